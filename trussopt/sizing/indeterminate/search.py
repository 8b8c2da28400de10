"""Sizing a statically indeterminate truss: search on a surrogate, verify, then bound."""

import os
import numpy as np

from trussopt.arrays import Ints
from trussopt.sizing.indeterminate.descent import MOST_GROUPS, Descent, merit
from trussopt.sizing.indeterminate.proof import Proof
from trussopt.sizing.indeterminate.referee import Referee
from trussopt.sizing.indeterminate.resizing import Resizer
from trussopt.sizing.indeterminate.surrogate import Surrogate, Trial
from trussopt.sizing.indeterminate.tables import Tables
from trussopt.sizing.outcome import Search, Task

_CHEAP_VERIFICATION = 400  # limit states that need sampling
_LARGE_MARGIN = 0.01  # in β; it saves verifying a large truss again for a near miss
_ATTEMPTS = 7
_PATIENCE = int(os.environ.get("PAT", 6))
_MOST_ROUNDS = 60
_IDLE_RESTARTS = int(os.environ.get("IDL", 4))
_MOST_RESTARTS = 12


def size_indeterminate(task: Task) -> Search:
    search, tables = Search(task), Tables(task.study)
    if not tables.allowed.any(axis=1).all():
        search.exhaust()
        return search
    search.raise_bound(tables.mass(tables.cheapest(tables.cost)))
    assert task.analysis.frame is not None
    surrogate = Surrogate(tables, task.analysis.frame, task.options.seed)
    referee = Referee(search, surrogate)
    explorer = _Explorer(referee, surrogate)
    explorer.begin()
    if task.clock.stop_reason:
        return search
    explorer.descend()
    proof = Proof(referee, surrogate, explorer.best)
    proof.by_cuts()
    explorer.restart()
    if not os.environ.get("NOPROOF"): proof.by_default()
    if task.prove:
        proof.at_length()
    return search


class _Explorer:
    """`best` is the best verified design, or else the nearest miss."""

    def __init__(self, referee: Referee, surrogate: Surrogate) -> None:
        self._referee, self._surrogate, self._tables = referee, surrogate, surrogate.tables
        self._search, self._task = referee.search, referee.search.task
        self._random = np.random.default_rng(self._task.options.seed)
        self._resizer = Resizer(surrogate, self._task.clock)
        self._nearest = surrogate.analyse(self._tables.cheapest(self._tables.cost))
        self._is_cheap = surrogate.sampled_states <= _CHEAP_VERIFICATION
        self._descent = Descent(referee, surrogate, self._random, self._is_cheap)
        surrogate.margin = 0 if self._is_cheap else _LARGE_MARGIN

    @property
    def best(self) -> Trial:
        found = self._search.best
        return self._nearest if found is None else self._surrogate.analyse(found.choice)

    @property
    def _is_over(self) -> bool:
        return bool(self._search.proven or self._search.infeasible or self._task.clock.stop_reason)

    def begin(self) -> None:
        """A first verified design, from the loop that picks each lightest adequate section."""
        for choice in sorted(self._task.starts, key=self._tables.mass):
            self._referee.verify(np.asarray(choice))
        trial = self._resizer.settle(self._nearest.choice, np.ones(4))
        self._surrogate.calibrate(trial)
        self._secure(self._resizer.settle(trial.choice, np.ones(12)))
        if self._search.best is None and not self._is_over:
            self._secure(self._surrogate.analyse(self._tables.cheapest(-self._tables.area)))
        self._referee.record("first design")

    def descend(self) -> None:
        self._walk(self.best)

    def restart(self) -> None:
        idle = 0
        for _ in range(_MOST_RESTARTS):
            if idle >= _IDLE_RESTARTS or self._is_over:
                return
            before = self._search.incumbent
            trials = [self._fresh_start() for _ in range(6)]
            self._walk(min(trials, key=merit))
            idle = idle + 1 if self._search.incumbent == before else 0

    def _fresh_start(self) -> Trial:
        tables, now = self._tables, self.best.choice
        area = tables.area[tables.groups, now]
        wanted = np.sqrt(area * area.mean()) * np.exp(self._random.normal(size=len(area)))
        choice = tables.cheapest(np.abs(np.log(tables.area / wanted[:, None])))
        allowances = np.linspace(self._random.uniform(1, 1.3), 1, 15)
        return self._resizer.repair(self._resizer.settle(choice, allowances))

    def _walk(self, trial: Trial) -> None:
        if os.environ.get("TRACE"): print("start", trial.mass, trial.excess)
        self._secure(self._descent.walk(trial, _PATIENCE, _MOST_ROUNDS, 8))

    def _secure(self, trial: Trial) -> None:
        """Verify the design. While it fails, learn from that and strengthen it."""
        surrogate, margin = self._surrogate, self._surrogate.margin
        for attempt in range(_ATTEMPTS):
            trial = self._resizer.repair(trial)
            if merit(trial) < merit(self._nearest):
                self._nearest = trial
            if not self._referee.improves(trial.mass) or self._task.clock.stop_reason:
                break
            if self._referee.verify(trial.choice) or surrogate.is_certain:
                break
            if not trial.fits and attempt:
                break
            surrogate.margin += 0.003 * 3**attempt
            trial = surrogate.analyse(trial.choice)
        surrogate.margin = margin
