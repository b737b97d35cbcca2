"""TensorLy's time until a non-negative or masked CP fit reaches a target error. Checks are off its clock."""

import time

import numpy as np
import tensorly as tl
from cp_inputs import as_array, load_start
from serve import serve, timed
from tensorly.decomposition import non_negative_parafac, non_negative_parafac_hals, parafac

SWEEPS_PER_CHECK = 4


def observed_error(x, model):
    return np.sqrt(np.nansum((x - tl.cp_to_tensor(model)) ** 2) / np.nansum(x**2))


def start_model(start, order):
    factors = load_start(start, order)
    return tl.cp_tensor.CPTensor((np.ones(factors[0].shape[1]), factors))


def non_negative(tensor, start, target, timeLimit, hals):
    """Neither method has a callback or a memory, so each runs a few sweeps at a time."""
    x = as_array(tensor)
    method = non_negative_parafac_hals if hals else non_negative_parafac
    model, total, error = start_model(start, x.ndim), 0.0, 1.0
    while error > target and total < timeLimit:
        model, seconds = timed(lambda: method(x, model.rank, init=model, n_iter_max=SWEEPS_PER_CHECK, tol=0))
        total += seconds
        error = observed_error(x, model)
    return {"seconds": total, "error": error}


def masked(tensor, start, target, timeLimit, linesearch):
    x = as_array(tensor)
    filled, mask = np.nan_to_num(x), np.isfinite(x).astype(float)
    init = start_model(start, x.ndim)
    unpaid, began = 0.0, time.perf_counter()

    def watch(model, _):
        nonlocal unpaid
        error, seconds = timed(lambda: observed_error(x, model))
        unpaid += seconds
        return bool(error <= target or time.perf_counter() - began - unpaid > timeLimit)

    settings = {"n_iter_max": 10**6, "tol": 0, "linesearch": linesearch, "return_errors": True, "callback": watch}
    (model, _), seconds = timed(lambda: parafac(filled, init.rank, init=init, mask=mask, **settings))
    return {"seconds": seconds - unpaid, "error": observed_error(x, model)}


serve({"non_negative": non_negative, "masked": masked})
