"""Bernoulli CP by pyttb's gcp_opt, with L-BFGS-B. Missing entries are NaN."""
import logging

import numpy as np
import pyttb as ttb
from common import finish, request, timed
from pyttb.gcp.fg_setup import Objectives
from pyttb.gcp.optimizers import LBFGSB

X = np.load(request['file']).astype(float)
observed = ~np.isnan(X)
data, mask = ttb.tensor(np.nan_to_num(X)), ttb.tensor(observed.astype(float))
np.random.seed(request['seed'])
# It would spend time on a warning at each iteration.
logging.disable(logging.WARNING)
optimizer = LBFGSB(maxiter=request['iterations'])
seconds, (model, *_) = timed(
    lambda: ttb.gcp_opt(data, request['rank'], Objectives.BERNOULLI_LOGIT, optimizer, mask=mask, printitn=0)
)
odds = model.full().data[observed]
finish({'seconds': seconds, 'logLikelihood': float(X[observed] @ odds - np.logaddexp(0, odds).sum())})
