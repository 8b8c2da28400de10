"""What every search shares: options, statuses, the clock and Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum

from trussopt.errors import InputError, Mistake

METHODS = ("auto", "paper")


class Status(StrEnum):
    OPTIMAL = "optimal"  # proven within the gap
    FEASIBLE = "feasible"  # every constraint verified, no proof
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"  # ended before any solution was found
    PASS = "pass"
    FAIL = "fail"


class StopReason(StrEnum):
    """Why a search ended before it had a proof."""

    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"


@dataclass(frozen=True)
class Progress:
    phase: str
    iteration: int = 0
    objective: float | None = None
    bound: float | None = None


@dataclass(frozen=True, kw_only=True)
class Options:
    method: str = "auto"
    solver: str | None = None  # a Pyomo solver's name; None is HiGHS, called directly
    gap: float = 1e-4
    time_limit: float | None = None
    seed: int = 0
    progress: Callable[[Progress], None] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        rules = (
            ("method", self.method in METHODS, "Use auto or paper."),
            ("gap", 0 <= self.gap < 1, "Give a fraction from 0 to below 1, such as 1e-4."),
            ("time_limit", self.time_limit is None or self.time_limit >= 0, "Give seconds."),
            ("seed", 0 <= self.seed < 2**31, "Give a whole number from 0 to 2147483647."),
        )
        mistakes = [
            Mistake(f"{getattr(self, name)!r} is not allowed", "--" + name.replace("_", "-"), fix)
            for name, holds, fix in rules
            if not holds
        ]
        if mistakes:
            raise InputError(mistakes)

    def report(self, progress: Progress) -> None:
        if self.progress is not None:
            self.progress(progress)


class Clock:
    """A time limit and a Ctrl-C flag. Loops and solver callbacks ask `stop_reason`."""

    def __init__(self, time_limit: float | None = None, parent: "Clock | None" = None) -> None:
        self._start = time.perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self._interrupt: threading.Event = parent._interrupt if parent else threading.Event()
        if parent:
            self._limit = min(self._limit, parent.remaining)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self._limit - self.elapsed)

    @property
    def stop_reason(self) -> StopReason | None:
        if self._interrupt.is_set():
            return StopReason.INTERRUPTED
        return StopReason.TIME_LIMIT if self.remaining <= 0 else None

    def interrupt(self) -> None:
        self._interrupt.set()

    @contextmanager
    def catching_interrupts(self) -> Iterator["Clock"]:
        """The first Ctrl-C asks the search to stop and keep its best; a second one raises."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield self
            return

        def handle(*_: object) -> None:
            if self._interrupt.is_set():
                raise KeyboardInterrupt
            self.interrupt()

        signal.signal(signal.SIGINT, handle)
        try:
            yield self
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None or not math.isfinite(bound):
        return None
    difference = abs(objective - bound)
    scale = abs(objective) or 1.0
    return 0.0 if difference <= 1e-12 * scale else difference / scale
