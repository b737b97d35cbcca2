"""Each peer's time until its CP fit reaches a target error. Each stops as soon after that as it can."""

import time

import numpy as np
from cp_inputs import as_array, as_toolbox_tensor, load_start
from serve import serve, timed


def relative_error(x, factors, weights=None):
    import tensorly as tl

    return np.linalg.norm(x - tl.cp_to_tensor((weights, list(factors)))) / np.linalg.norm(x)


def outcome(seconds, error, target, **more):
    return {"seconds": seconds, "error": error, "reached": bool(error <= target), **more}


def tensorly(tensor, start, rank, target, timeLimit, linesearch, **_):
    import tensorly as tl
    from tensorly.decomposition import parafac

    x = as_array(tensor)
    init = tl.cp_tensor.CPTensor((np.ones(rank), load_start(start, x.ndim)))
    sweeps, unpaid, began = -1, 0.0, time.perf_counter()

    def watch(model, error):
        nonlocal sweeps, unpaid
        sweeps += 1
        # Its own estimate cannot see below 1e-8, so we compute the error, off its clock.
        if error < 1e-6:
            error, seconds = timed(lambda: relative_error(x, model.factors, model.weights))
            unpaid += seconds
        return bool(error <= target or time.perf_counter() - began > timeLimit)

    model, seconds = timed(
        lambda: parafac(
            x, rank, init=init, n_iter_max=10**6, tol=0, linesearch=linesearch, return_errors=True, callback=watch
        )[0]
    )
    return outcome(seconds - unpaid, relative_error(x, model.factors, model.weights), target, sweeps=sweeps)


def pyttb(tensor, start, rank, target, sweeps, **_):
    """It has no callback, but takes the same steps as TensorLy's plain ALS, whose count it is given."""
    import pyttb as ttb

    x = as_toolbox_tensor(tensor)
    init = ttb.ktensor(load_start(start, x.ndims))
    (model, _, _), seconds = timed(lambda: ttb.cp_als(x, rank, init=init, maxiters=sweeps, stoptol=0, printitn=0))
    return outcome(seconds, relative_error(x.data, model.factor_matrices, model.weights), target)


def quickest(fit, x, target, time_limit):
    """The first of ever tighter tolerances that reaches the target."""
    from pytensorlab import CPDNlsOptions

    began = time.perf_counter()
    for tolerance in (1e-8, 1e-12, 1e-16, 1e-26):
        settings = {"tol_relfval": tolerance, "tol_relstep": min(1e-8, tolerance**0.5), "display": 0}
        model, seconds = timed(lambda: fit(lambda: CPDNlsOptions(**settings)))
        error = relative_error(x, model.factors)
        if error <= target or time.perf_counter() - began > time_limit:
            break
    return outcome(seconds, error, target)


def tensorlab(tensor, rank, seed, target, timeLimit, **_):
    """Its default driver: compression, an algebraic start, Gauss-Newton and refinement."""
    import pytensorlab as ptl

    x = as_array(tensor)

    def fit(options):
        ptl.set_rng(np.random.default_rng(seed))
        return ptl.cpd(x, rank, optimization_options=options(), refinement_options=options(), print_steps=False)[0]

    return quickest(fit, x, target, timeLimit)


def tensorlab_nls(tensor, start, target, timeLimit, **_):
    import pytensorlab as ptl

    x = as_array(tensor)
    return quickest(
        lambda options: ptl.cpd_nls(x, ptl.PolyadicTensor(load_start(start, x.ndim)), options())[0], x, target, timeLimit
    )


serve({"tensorly": tensorly, "pyttb": pyttb, "tensorlab": tensorlab, "tensorlab_nls": tensorlab_nls})
