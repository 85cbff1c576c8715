"""TensorLy's sampled decompositions of COIL-100, and NumPy's time for one pass over it."""
import numpy as np
import tensorly as tl
from common import finish, request, timed
from tensorly.decomposition import randomised_parafac, tensor_ring_als_sampled

X = np.load(request["file"]).astype(np.float32)
unfolding = X.reshape(-1, X.shape[-1])


def relative_error(left, right):
    """Of the model left @ right of the unfolding, in float64 and a block at a time."""
    residual = energy = 0.0
    for first in range(0, len(unfolding), 2048):
        block = unfolding[first : first + 2048].astype(np.float64)
        residual += np.sum((block - left[first : first + 2048] @ right) ** 2)
        energy += np.sum(block**2)
    return float(np.sqrt(residual / energy))


def one_pass(seed):
    thin = np.random.default_rng(seed).random((25, len(unfolding)), dtype=np.float32)
    return {"seconds": min(timed(lambda: thin @ unfolding)[0] for _ in range(3))}


def cp(seed):
    seconds, (weights, factors) = timed(
        lambda: randomised_parafac(X, 25, 2000, n_iter_max=request.get("sweeps", 40), init="random", tol=0, max_stagnation=0, random_state=seed)
    )
    return {"seconds": seconds, "error": relative_error(tl.tenalg.khatri_rao(factors[:3]) * weights, factors[3].T)}


def tr(seed):
    seconds, cores = timed(lambda: tensor_ring_als_sampled(X, [5] * 5, 1000, n_iter_max=40, tol=0, random_state=seed))
    left = np.einsum("aib,bjc,ckd->ijkda", *cores[:3], optimize=True).reshape(-1, 25)
    return {"seconds": seconds, "error": relative_error(left, cores[3].transpose(0, 2, 1).reshape(25, -1))}


cases = {"pass": one_pass, "cp": cp, "tr": tr}
finish({"version": tl.__version__, **{name: [cases[name](seed) for seed in request["seeds"]] for name in request["cases"]}})
