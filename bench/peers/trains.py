"""torchTT, teneva and TensorLy on the inputs of suites/trains.mjs."""

import numpy as np
from serve import serve, timed


def read_cores(file):
    data = np.fromfile(file["path"])
    ends = np.cumsum([np.prod(shape) for shape in file["shapes"]])
    return [part.reshape(shape) for part, shape in zip(np.split(data, ends[:-1]), file["shapes"])]


def torch_train(cores):
    import torch
    import torchtt

    return torchtt.TT([torch.from_numpy(np.ascontiguousarray(core)) for core in cores])


def rank_of(cores):
    return max(core.shape[-1] for core in cores)


def amen(a, b, tolerance, **settings):
    import torch
    import torchtt

    if not torchtt.cpp_enabled():
        raise RuntimeError("torchTT's C++ back end did not build.")
    torch.manual_seed(0)
    operator, rhs = torch_train(read_cores(a)), torch_train(read_cores(b))
    x, seconds = timed(lambda: torchtt.solvers.amen_solve(operator, rhs, eps=tolerance, **settings))
    return {"seconds": seconds, "error": (operator @ x - rhs).norm() / rhs.norm(), "rank": rank_of(x.cores)}


def round_train(x, maxError, library, **settings):
    import teneva

    cores = read_cores(x)
    train = torch_train(cores)
    if library == "teneva":
        result, seconds = timed(lambda: teneva.truncate(cores, maxError, **settings))
        result = torch_train(result)
    else:
        result, seconds = timed(lambda: train.round(maxError))
    return {"seconds": seconds, "error": (result - train).norm() / train.norm(), "rank": rank_of(result.cores)}


FUNCTIONS = {
    "hilbert": (lambda i, n: i, lambda total: 1 / (1 + total)),
    "radial": (lambda i, n: (i / n) ** 2, lambda total: 1 / np.sqrt(0.1 + total)),
    "wave": (lambda i, n: i / n, lambda total: np.cos(total * total) / (1 + total)),
}


def interpolate(name, shape, tolerance, points, library, step):
    import teneva
    import torch
    import torchtt

    term, outer = FUNCTIONS[name]
    terms = term(np.arange(shape[0], dtype=float), shape[0])
    evaluations = 0

    def batch(indices):
        nonlocal evaluations
        evaluations += len(indices)
        return outer(terms[indices].sum(axis=1))

    def by_teneva():
        # It may stop as soon as 256 samples agree, with no sweep to confirm it.
        samples = np.random.default_rng(1).integers(0, shape[0], (256, len(shape)))
        start = teneva.rand(shape, step, seed=1)
        return teneva.cross(
            batch, start, nswp=24 // step, dr_min=step, dr_max=step, I_vld=samples, y_vld=batch(samples), e_vld=tolerance, info={}
        )

    def by_torchtt():
        torch.manual_seed(0)
        found = torchtt.interpolate.dmrg_cross(
            lambda indices: torch.from_numpy(batch(indices.numpy())), shape, eps=tolerance, kick=step, nswp=4
        )
        return [core.numpy() for core in found.cores]

    cores, seconds = timed(by_teneva if library == "teneva" else by_torchtt)
    reply = {"seconds": seconds, "rank": rank_of(cores), "evaluations": evaluations}
    exact = batch(np.array(points))
    return {**reply, "error": np.linalg.norm(teneva.get_many(cores, np.array(points)) - exact) / np.linalg.norm(exact)}


def decompose(x, maxRank):
    from tensorly.decomposition import tensor_train

    [dense] = read_cores(x)
    train, seconds = timed(lambda: tensor_train(dense, rank=maxRank))
    # The last core holds the norm.
    return {"seconds": seconds, "error": np.sqrt(1 - (np.linalg.norm(train[-1]) / np.linalg.norm(dense)) ** 2)}


def load():
    """Imports the libraries, so that no timed call does."""
    import teneva
    import torchtt

    teneva.truncate(teneva.rand([4] * 3, 2))
    torchtt.ones([4] * 3).round(1e-3)
    return {}


serve({"load": load, "amen": amen, "round": round_train, "interpolate": interpolate, "decompose": decompose})
