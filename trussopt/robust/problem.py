"""The robust MILP as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from scipy.sparse import csr_array

from trussopt.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Variables:
    """Variable j is discrete if `value_set[j]` >= 0: it takes a value of that set, in bounds."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    value_set: Ints | None = None
    value_sets: tuple[Floats, ...] = ()
    names: Sequence[str] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class CertainRows:
    """lower <= matrix·x <= upper."""

    matrix: csr_array
    lower: Floats
    upper: Floats
    names: Sequence[str] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class UncertainRows:
    """mean·x + beta·sd(x) <= limit, where sd(x)² = variance·x² + limit_variance."""

    mean: csr_array
    limit: Floats
    beta: Floats
    variance: Floats | None = None  # of each stored entry of `mean`
    limit_variance: Floats | None = None
    names: Sequence[str] | None = None


class Separator(Protocol):
    """A constraint that is known through its cuts."""

    def holds(self, x: Floats) -> bool:
        """Whether a point that meets integrality satisfies the constraint."""

    def cuts(self, x: Floats) -> CertainRows | None:
        """Valid rows that `x`, fractional or not, violates. Never None where `holds` is false."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    variables: Variables
    certain: CertainRows | None = None
    uncertain: UncertainRows | None = None
    separators: tuple[Separator, ...] = ()
    sense: Literal["min", "max"] = "min"
    offset: float = 0.0
    title: str = ""
