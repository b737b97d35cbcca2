"""A fixed number of CP-ALS sweeps from a given start, by each peer."""

import numpy as np
from cp_inputs import as_array, as_toolbox_tensor, load_start
from serve import serve, timed


def reply(seconds, x, weights, factors, check):
    if not check:
        return {"seconds": seconds}
    # The residual by the Gram formula, so that checking does not form the model.
    if x.flags.f_contiguous:
        x, factors = x.T, factors[::-1]
    partial = x @ factors[-1].conj()
    for factor in factors[-2::-1]:
        partial = np.einsum("...ir,ir->...r", partial, factor.conj())
    overlap = (partial @ weights).real
    model = (weights @ np.prod([f.conj().T @ f for f in factors], axis=0) @ weights).real
    return {"seconds": seconds, "error": np.sqrt(1 + (model - 2 * overlap) / np.linalg.norm(x) ** 2)}


def tensorly(tensor, start, sweeps, check, algebra):
    import tensorly as tl
    from tensorly.decomposition import parafac

    tl.tenalg.set_backend(algebra)
    x = as_array(tensor)
    factors = [factor.astype(x.dtype) for factor in load_start(start, x.ndim)]
    rank = factors[0].shape[1]
    init = tl.cp_tensor.CPTensor((np.ones(rank), factors))
    model, seconds = timed(lambda: parafac(x, rank, init=init, n_iter_max=sweeps, tol=0))
    return reply(seconds, x, model.weights, model.factors, check)


def pyttb(tensor, start, sweeps, check):
    import pyttb as ttb

    x = as_toolbox_tensor(tensor)
    init = ttb.ktensor(load_start(start, x.ndims))
    (model, _, _), seconds = timed(
        lambda: ttb.cp_als(x, init.ncomponents, init=init, maxiters=sweeps, stoptol=0, printitn=0)
    )
    return reply(seconds, x.data, model.weights, model.factor_matrices, check)


def genten(tensor, start, sweeps, check, mttkrp):
    import pygenten
    import pyttb as ttb

    x = as_toolbox_tensor(tensor)
    init = ttb.ktensor(load_start(start, x.ndims))
    settings = {"maxiters": sweeps, "tol": 0, "printitn": 0, "mttkrp_method": getattr(pygenten, mttkrp)}
    (model, _, _), seconds = timed(lambda: pygenten.cp_als(x, init=init, rank=init.ncomponents, **settings))
    return reply(seconds, x.data, model.weights, model.factor_matrices, check)


serve({"tensorly": tensorly, "pyttb": pyttb, "genten": genten})
