"""Exact CP of the sparse flights tensor by pygenten and pyttb."""
import numpy as np
import pygenten as gt
import pyttb as ttb
from common import finish, request, timed

table = np.loadtxt(request["file"], dtype=np.int64)
X = ttb.sptensor(table[:, :-1] - 1, table[:, -1:].astype(float), tuple(table[:, :-1].max(axis=0)))


def genten(seed):
    data = gt.make_gt_sptensor(X)
    seconds, (_, _, history) = timed(
        lambda: gt.cp_als(data, rank=25, maxiters=40, tol=0, printitn=0, seed=seed, mttkrp_method=gt.MttkrpPerm)
    )
    return {"seconds": seconds, "error": 1 - history[history.size() - 1].fit}


np.random.seed(1)
pyttb_sweep, _ = timed(lambda: ttb.cp_als(X, 25, maxiters=1, printitn=0))
finish({"pygenten": [genten(seed) for seed in request["seeds"]], "pyttbSweep": pyttb_sweep})
