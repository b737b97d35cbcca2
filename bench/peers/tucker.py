"""TensorLy and pyttb on Tucker decompositions. The first argument of each task names the library."""

import numpy as np
import pyttb
from serve import serve, timed
from tensorly.decomposition import partial_tucker
from tensorly.tenalg import multi_mode_dot

state = {}


def read(library, tensor, factors):
    # Each library gets the memory order that it prefers, outside the timing.
    x = np.load(tensor)
    state["norm"] = np.linalg.norm(x)
    state["x"] = pyttb.tensor(np.asfortranarray(x), copy=False) if library == "pyttb" else x
    state["start"] = [np.load(path) for path in factors]
    state["ranks"] = [factor.shape[1] for factor in state["start"]]
    return {}


def error_of(core):
    return np.sqrt(1 - (np.linalg.norm(core) / state["norm"]) ** 2)


def hosvd(library):
    x, ranks = state["x"], state["ranks"]
    # The modes that shrink the most go first. TensorLy has no sequential HOSVD.
    order = np.argsort([rank / size for rank, size in zip(ranks, x.shape)], kind="stable")
    model, seconds = timed(lambda: pyttb.hosvd(x, 0, verbosity=0, dimorder=order, ranks=np.array(ranks)))
    return {"seconds": seconds, "error": error_of(model.core.data)}


def hooi(library, count, tolerance):
    x, ranks, start = state["x"], state["ranks"], [factor.copy() for factor in state["start"]]
    if library == "pyttb":
        (model, _, output), seconds = timed(
            lambda: pyttb.tucker_als(x, ranks, stoptol=tolerance, maxiters=count, init=start, printitn=0)
        )
        return {"seconds": seconds, "error": error_of(model.core.data), "iterations": output["iters"] + 1}
    init = (multi_mode_dot(x, start, transpose=True), start)
    ((core, _), errors), seconds = timed(
        lambda: partial_tucker(x, ranks, n_iter_max=count, init=init, tol=tolerance)
    )
    return {"seconds": seconds, "error": error_of(core), "iterations": len(errors)}


serve(
    {
        "read": read,
        "hosvd": hosvd,
        "sweeps": lambda library, count: hooi(library, count, 0),
        "converge": lambda library, tolerance: hooi(library, 5000, tolerance),
    }
)
