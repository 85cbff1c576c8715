"""Non-negative CP by TensorLy's HALS, and Poisson CP by pyttb and pygenten."""
import numpy as np
from common import finish, request, timed


def hals():
    import tensorly as tl
    from tensorly.decomposition import non_negative_parafac_hals

    X = np.load(request['file']).astype(float)
    seconds, model = timed(lambda: non_negative_parafac_hals(X, request['rank'], tol=1e-6, random_state=1))
    return {'seconds': seconds, 'error': float(np.linalg.norm(X - tl.cp_to_tensor(model)) / np.linalg.norm(X))}


def counts():
    import pyttb as ttb

    table = np.loadtxt(request['file'], dtype=np.int64)
    return ttb.sptensor(table[:, :-1] - 1, table[:, -1:].astype(float), tuple(table[:, :-1].max(axis=0)))


def scored(X, seconds, model):
    rates = np.prod([factor[column] for factor, column in zip(model.factor_matrices, X.subs.T)], axis=0) @ model.weights
    total = np.prod([factor.sum(axis=0) for factor in model.factor_matrices], axis=0) @ model.weights
    # GCP's own loss has this floor.
    return {'seconds': seconds, 'logLikelihood': float(X.vals[:, 0] @ np.log(rates + 1e-10) - total)}


def apr():
    import pyttb as ttb

    X = counts()
    np.random.seed(1)
    seconds, (model, *_) = timed(lambda: ttb.cp_apr(X, request['rank'], stoptime=request['seconds'], printitn=0))
    return scored(X, seconds, model)


def gcp():
    import pygenten as gt

    X = counts()
    data = gt.make_gt_sptensor(X)
    # By default each step samples as many entries as there are nonzeros, and no epoch ends within a minute.
    tuned = {'sampling': 'semi-stratified', 'fuse': True, 'rate': 0.01, 'num_samples_nonzeros_grad': 3000, 'num_samples_zeros_grad': 3000}
    seconds, (model, *_) = timed(
        lambda: gt.gcp_sgd(data, rank=request['rank'], type='poisson', maxiters=request['epochs'], printitn=0, seed=1, gcp_seed=1, **tuned)
    )
    return scored(X, seconds, gt.make_ttb_ktensor(model))


finish({'hals': hals, 'apr': apr, 'gcp': gcp}[request['case']]())
