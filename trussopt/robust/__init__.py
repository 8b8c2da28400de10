"""A generic engine for mixed-integer linear problems with normally distributed coefficients."""

from trussopt.control import Options
from trussopt.robust.driver import solve
from trussopt.robust.problem import (
    CertainRows,
    Factors,
    Problem,
    Separator,
    UncertainCost,
    UncertainRows,
    Variables,
)
from trussopt.robust.solution import Solution

__all__ = [
    "CertainRows",
    "Factors",
    "Options",
    "Problem",
    "Separator",
    "Solution",
    "UncertainCost",
    "UncertainRows",
    "Variables",
    "solve",
]
