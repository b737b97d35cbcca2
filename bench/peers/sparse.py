"""CP-ALS sweeps over a sparse tensor, from a given start, by each peer."""

import functools

import numpy as np
import pyttb as ttb
from cp_inputs import load_start
from serve import serve, timed


@functools.cache
def as_sparse(tensor, shape):
    indices = np.fromfile(f"{tensor}.indices", dtype=np.int32).reshape(-1, len(shape)).astype(np.int64)
    return ttb.sptensor(indices, np.fromfile(f"{tensor}.values").reshape(-1, 1), shape, copy=False)


def pyttb(tensor, shape, start):
    """One sweep, which needs no set-up."""
    x = as_sparse(tensor, tuple(shape))
    init = ttb.ktensor(load_start(start, x.ndims))
    (model, _, _), seconds = timed(lambda: ttb.cp_als(x, init.ncomponents, init=init, maxiters=1, printitn=0))
    return {"seconds": seconds, "norm": model.norm()}


def genten(tensor, shape, start, sweeps, mttkrp):
    """The time per sweep after the first, by its own clock, so that no conversion or sorting counts."""
    import pygenten

    x = as_sparse(tensor, tuple(shape))
    init = ttb.ktensor(load_start(start, x.ndims))
    settings = {"maxiters": sweeps, "tol": 0, "printitn": 0, "mttkrp_method": getattr(pygenten, mttkrp)}
    model, _, history = pygenten.cp_als(x, init=init, rank=init.ncomponents, **settings)
    first, last = history[1], history[history.size() - 1]
    return {"seconds": (last.cum_time - first.cum_time) / (last.iteration - first.iteration), "norm": model.norm()}


serve({"pyttb": pyttb, "genten": genten})
