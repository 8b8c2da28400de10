"""What the decomposition asks of a MILP solver."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from trussopt.arrays import Floats
from trussopt.control import Clock
from trussopt.robust.formulation import Milp


class Ending(Enum):
    SOLVED = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()  # or infeasible: solvers do not always tell them apart
    STOPPED = auto()
    FAILED = auto()


@dataclass(frozen=True, kw_only=True)
class Request:
    gap: float
    clock: Clock
    seed: int = 0
    start: Floats | None = None
    node_limit: int | None = None
    careful: bool = False  # tighter tolerances and no presolve
    watch: Callable[[float], None] | None = None  # called with the bound while the solver runs


@dataclass(frozen=True)
class Answer:
    ending: Ending
    points: tuple[Floats, ...] = ()  # every incumbent, the best last
    bound: float = -np.inf


MasterSolver = Callable[[Milp, Request], Answer]
