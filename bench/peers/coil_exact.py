"""One exact CP sweep over COIL-100 by pyttb."""
import numpy as np
import pyttb as ttb
from common import finish, request, timed

X = ttb.tensor(np.asfortranarray(np.load(request["file"])).astype(float), copy=False)
np.random.seed(1)
seconds, _ = timed(lambda: ttb.cp_als(X, 25, maxiters=2, stoptol=0, printitn=0))
finish({"seconds": seconds / 2})
