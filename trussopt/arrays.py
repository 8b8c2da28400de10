"""Array type names, and the few index tricks that several layers need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def sum_by(labels: Ints, values: Floats | Bools, count: int = 0) -> Floats:
    """The total of `values` for each label from 0 up, for at least `count` labels."""
    return np.bincount(labels, values, count).astype(float, copy=False)


def ragged_ranges(counts: Ints) -> tuple[Ints, Ints]:
    """For counts (2, 3): the owners (0, 0, 1, 1, 1) and the positions (0, 1, 0, 1, 2)."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
