"""Many small CP-ALS fits by TensorLy, on a pool of processes."""

import multiprocessing

import numpy as np
import tensorly as tl
from cp_inputs import as_array, load_start
from serve import serve, timed
from tensorly.decomposition import parafac

# Forked workers inherit the inputs, so only an index and a model travel.
shared = {}


def fit(index):
    tensors, factors = shared["tensors"], shared["factors"]
    rank = factors[0].shape[1]
    init = tl.cp_tensor.CPTensor((np.ones(rank), [factor.copy() for factor in factors]))
    return tuple(parafac(tensors[index % len(tensors)], rank, init=init, n_iter_max=shared["sweeps"], tol=0))


def small_fits(tensors, start, fits, sweeps, workers, algebra):
    tl.tenalg.set_backend(algebra)
    stack = as_array(tensors)
    shared.update(tensors=stack, factors=load_start(start, stack.ndim - 1), sweeps=sweeps)
    with multiprocessing.get_context("fork").Pool(workers) as pool:
        pool.map(fit, range(2 * workers), chunksize=1)
        models, seconds = timed(lambda: pool.map(fit, range(fits)))
    errors = [np.linalg.norm(x - tl.cp_to_tensor(model)) / np.linalg.norm(x) for x, model in zip(stack, models)]
    return {"seconds": seconds, "errors": errors}


serve({"smallFits": small_fits})
