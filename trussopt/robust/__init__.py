"""A generic engine for mixed-integer linear problems with normally distributed coefficients."""

from trussopt.control import Options
from trussopt.robust.builder import ProblemBuilder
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
from trussopt.robust.pyomo_model import RobustModel
from trussopt.robust.solution import Solution

__all__ = [
    "CertainRows",
    "Factors",
    "Options",
    "Problem",
    "ProblemBuilder",
    "RobustModel",
    "Separator",
    "Solution",
    "UncertainCost",
    "UncertainRows",
    "Variables",
    "solve",
]
