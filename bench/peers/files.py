"""Loads a file as a Python user would, as far as numbered indices and values."""

import numpy as np
import pandas as pd
import scipy.io
from serve import serve, timed


def read(path):
    if path.endswith(".npy"):
        return np.load(path)
    if path.endswith(".npz"):
        return np.load(path)["array"]
    if path.endswith(".mat"):
        return scipy.io.loadmat(path)["X"]
    if path.endswith(".txt"):
        return pd.read_csv(path, header=None, skiprows=3)[0].to_numpy()
    if ".tns" in path:
        return pd.read_csv(path, sep=" ", header=None)[3].to_numpy()
    labels = dict.fromkeys(["user", "item", "day"], "category")
    return pd.read_csv(path, dtype=labels)["count"].to_numpy()


def load(path):
    values, seconds = timed(lambda: read(path))
    return {"seconds": seconds, "total": values.sum()}


serve({"load": load})
