"""Exact CP of rank 25 in float64 by pyttb or pygenten, for each of several numbers of sweeps."""
import numpy as np
import pyttb as ttb
from common import finish, request, timed

if request["file"].endswith(".npy"):
    X = ttb.tensor(np.asfortranarray(np.load(request["file"])).astype(float), copy=False)
else:
    table = np.loadtxt(request["file"], dtype=np.int64)
    X = ttb.sptensor(table[:, :-1] - 1, table[:, -1:].astype(float), tuple(table[:, :-1].max(axis=0)))


def pyttb():
    def fit(sweeps):
        np.random.seed(1)
        return ttb.cp_als(X, 25, maxiters=sweeps, stoptol=0, printitn=0)[2]["fit"]

    return fit


def pygenten():
    import pygenten as gt

    # Each is the fastest of its methods on these tensors.
    dense = isinstance(X, ttb.tensor)
    data, method = (gt.make_gt_tensor(X), gt.MttkrpPhan) if dense else (gt.make_gt_sptensor(X), gt.MttkrpPerm)

    def fit(sweeps):
        history = gt.cp_als(data, rank=25, maxiters=sweeps, tol=0, printitn=0, seed=1, mttkrp_method=method)[2]
        return history[history.size() - 1].fit

    return fit


fit = {"pyttb": pyttb, "pygenten": pygenten}[request["library"]]()
# A first run pays for fresh memory, which would hide the cost of its sweeps.
fit(1)
runs = [timed(lambda: fit(sweeps)) for sweeps in request["sweeps"]]
finish([{"seconds": seconds, "error": float(1 - reached)} for seconds, reached in runs])
