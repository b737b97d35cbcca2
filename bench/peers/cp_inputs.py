"""The input files of the CP benchmarks, each read once."""

import functools
import logging

import numpy as np

# pyttb logs a warning whenever it copies a factor.
logging.disable(logging.WARNING)


def load_start(start, order):
    return [np.load(f"{start}-{mode}.npy") for mode in range(order)]


@functools.cache
def as_array(tensor):
    return np.load(tensor)


@functools.cache
def as_toolbox_tensor(tensor):
    import pyttb

    return pyttb.tensor(np.asfortranarray(np.load(tensor)), copy=False)
