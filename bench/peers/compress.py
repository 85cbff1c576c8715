"""Compress-then-fit and the sequentially truncated HOSVD in NumPy, and Tucker in TensorLy and pyttb."""
import os

# Finding huge pages for short-lived arrays can take a virtual machine several times as long as the products.
os.environ["NUMPY_MADVISE_HUGEPAGE"] = "0"

import numpy as np
import scipy.linalg
from common import finish, request, timed

X = np.load(request["file"]).astype(np.float32)


def as_slabs(T, mode):
    return T.reshape(int(np.prod(T.shape[:mode])), T.shape[mode], -1)


def times(T, matrix, mode):
    """T times the matrix's transpose along a mode, without a transposed copy of T."""
    slabs = as_slabs(T, mode)
    result = slabs[:, :, 0] @ matrix if slabs.shape[2] == 1 else matrix.T @ slabs
    return result.reshape(*T.shape[:mode], -1, *T.shape[mode + 1 :])


def top_vectors(gram, count):
    return scipy.linalg.eigh(gram, subset_by_index=[len(gram) - count, len(gram) - 1])[1][:, ::-1].copy()


def leading(T, mode, count):
    """Leading singular vectors of a mode, from the Gram matrix of the shorter side of its unfolding."""
    slabs = as_slabs(T, mode)
    outer, length, inner = slabs.shape
    if outer > 1 and inner >= 1024:
        return top_vectors(sum(slab @ slab.T for slab in slabs), count)
    A = slabs[:, :, 0].T if inner == 1 else slabs.transpose(1, 0, 2).reshape(length, -1)
    if length <= A.shape[1]:
        return top_vectors(A @ A.T, count)
    image = A @ top_vectors(A.T @ A, count)
    return image / np.sqrt(np.einsum("ij,ij->j", image, image))


def error_of(core, factors):
    """In float64, and a block of the first mode at a time."""
    rest = core.astype(np.float64)
    for mode in sorted(range(1, X.ndim), key=lambda mode: X.shape[mode])[:-1]:
        rest = times(rest, factors[mode].T.astype(np.float64), mode)
    last = sorted(range(1, X.ndim), key=lambda mode: X.shape[mode])[-1]
    residual = energy = 0.0
    step = max(1, 2**23 * len(X) // X.size)
    for first in range(0, len(X), step):
        block = X[first : first + step].astype(np.float64)
        model = times(times(rest, factors[0][first : first + step].T.astype(np.float64), 0), factors[last].T.astype(np.float64), last)
        residual += np.sum((block - model) ** 2)
        energy += np.sum(block**2)
    return float(np.sqrt(residual / energy))


def hosvd(order):
    core, factors = X, [np.eye(size, dtype=np.float32) for size in X.shape]
    for mode in order:
        if request["rank"][mode] < X.shape[mode]:
            factors[mode] = leading(core, mode, request["rank"][mode])
            core = times(core, factors[mode], mode)
    return core, factors


def tensorly_tucker(seed):
    from tensorly.decomposition import tucker

    return lambda: tucker(X, request["rank"], n_iter_max=1, svd="randomized_svd", random_state=seed)


def pyttb_hosvd(_):
    import pyttb

    data = pyttb.tensor(X)

    def work():
        model = pyttb.hosvd(data, 0, verbosity=0, dimorder=np.argsort(X.shape, kind="stable"), ranks=np.array(request["rank"]))
        return model.core.data, model.factor_matrices

    return work


def cp_on_a_core(seed, rank=25, sizes=(32, 32, 3, 100), images=300, sweeps=request.get("sweeps", 100)):
    """For images along the last mode: bases from a few of them, one projection, and ALS on the core."""
    random = np.random.default_rng(seed)

    def work():
        sample = np.ascontiguousarray(X[..., np.sort(random.choice(X.shape[-1], images, replace=False))])
        bases = [leading(sample, 0, sizes[0]), leading(sample, 1, sizes[1]), np.eye(sizes[2], dtype=np.float32)]
        partial = times(times(X, bases[0], 0), bases[1], 1).reshape(-1, X.shape[-1])
        bases.append(np.linalg.qr(partial.T @ (partial @ random.standard_normal((X.shape[-1], sizes[3]), dtype=np.float32)))[0])
        core = (partial @ bases[3]).astype(np.float64)
        A, B, C, D = factors = [random.standard_normal((size, rank)) for size in sizes]

        def solve(mode, right_side):
            gram = np.prod([factor.T @ factor for other, factor in enumerate(factors) if other != mode], axis=0)
            factors[mode][:] = np.linalg.solve(gram, right_side.T).T

        for _ in range(sweeps):
            front = (core @ D).reshape(*sizes[:3], rank)
            plane = np.einsum("ijkr,kr->ijr", front, C)
            solve(0, np.einsum("ijr,jr->ir", plane, B))
            solve(1, np.einsum("ijr,ir->jr", plane, A))
            solve(2, np.einsum("ijkr,ijr->kr", front, A[:, None] * B))
            solve(3, core.T @ ((A[:, None] * B)[:, :, None] * C).reshape(-1, rank))
        diagonal = np.zeros((rank,) * 4)
        diagonal[(np.arange(rank),) * 4] = 1
        return diagonal, [basis @ factor for basis, factor in zip(bases, factors)]

    return work


CASES = {
    "cp": cp_on_a_core,
    "numpy": lambda _: lambda: hosvd(np.argsort(X.shape, kind="stable")),
    "tensorly": tensorly_tucker,
    "pyttb": pyttb_hosvd,
}


def measure(name):
    runs = [timed(CASES[name](seed)) for seed in request["seeds"]]
    return {"seconds": float(np.median([seconds for seconds, _ in runs])), "error": error_of(*runs[0][1])}


finish({name: measure(name) for name in request["cases"]})
