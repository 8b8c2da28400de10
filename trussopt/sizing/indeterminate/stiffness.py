"""Factorising the stiffness matrix of one truss over and over."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse.csgraph import reverse_cuthill_mckee

from trussopt.arrays import Floats, ragged_ranges
from trussopt.structure.statics import factorise_symmetric

Solve = Callable[[Floats], Floats]
_MOST_BAND_ENTRIES = 8e6


class Stiffness:
    """In a band, whose pattern is worked out once, or by a general sparse method if it is wide."""

    def __init__(self, equilibrium: sparse.csc_array) -> None:
        self._equilibrium, size = equilibrium, equilibrium.shape[0]
        pattern = sparse.csr_array(abs(equilibrium) @ abs(equilibrium).T)
        self._order = reverse_cuthill_mckee(pattern, symmetric_mode=True)
        self._place = np.argsort(self._order)
        counts = np.diff(equilibrium.indptr)
        bar, pair = ragged_ranges(counts**2)
        first, second = (equilibrium.indptr[bar] + one for one in np.divmod(pair, counts[bar]))
        row, column = (self._place[equilibrium.indices[entry]] for entry in (first, second))
        lower = row >= column
        self._shape = size, int((row - column).max()) + 1
        self._slot = (column * self._shape[1] + row - column)[lower]
        self._bar = bar[lower]
        self._entry = (equilibrium.data[first] * equilibrium.data[second])[lower]

    def factorise(self, stiffness: Floats) -> Solve:
        """From each bar's EA/L to a function from loads to displacements."""
        entries = self._shape[0] * self._shape[1]
        if entries <= _MOST_BAND_ENTRIES:
            band = np.bincount(self._slot, self._entry * stiffness[self._bar], entries)
            factor, failed = dpbtrf(band.reshape(self._shape).T, lower=1, overwrite_ab=1)
            if not failed:
                return lambda loads: dpbtrs(factor, loads[self._order], lower=1)[0][self._place]
        return factorise_symmetric((self._equilibrium * stiffness) @ self._equilibrium.T).solve
