"""Randomised quasi-Monte Carlo points. Independent scramblings give an honest error."""

from functools import lru_cache

import numpy as np

from trussopt.arrays import Floats

REPLICATES = 8


def uniform_points(dimension: int, start: int, stop: int, seed: int) -> Floats:
    """Points `start` to `stop` of each scrambled Sobol sequence: (dimension, replicate, point)."""
    small = stop * dimension <= 150_000
    return (_cached if small else _generate)(dimension, stop, seed)[:, :, start:]


def _generate(dimension: int, count: int, seed: int) -> Floats:
    from scipy.stats.qmc import Sobol

    sequences = [
        Sobol(dimension, rng=np.random.default_rng([seed, replicate])).random(count)
        for replicate in range(REPLICATES)
    ]
    return np.clip(np.transpose(sequences, (2, 0, 1)), 1e-12, 1 - 1e-12)


_cached = lru_cache(maxsize=32)(_generate)


def standard_error(replicates: Floats) -> Floats:
    """Of the mean over the last axis."""
    return replicates.std(axis=-1, ddof=1) / np.sqrt(replicates.shape[-1])
