"""Looking for light designs: resize, walk downhill, then jolt the design and walk again."""

import numpy as np

from trussopt.arrays import Ints
from trussopt.sizing.indeterminate.descent import MOST_GROUPS, Descent, merit, standing
from trussopt.sizing.indeterminate.referee import Referee
from trussopt.sizing.indeterminate.resizing import Resizer
from trussopt.sizing.indeterminate.surrogate import Surrogate, Trial

_CHEAP_VERIFICATION = 2500  # limit states that need sampling
_LARGE_MARGIN = 0.005  # in β; it saves verifying a large truss again for a near miss
_ATTEMPTS = 7
_IDLE_ROUNDS_PER_GROUP = 25
_MOST_ROUNDS = 2500
_BAR_ROUNDS = 500_000  # a round's cost grows with the truss, so a large one gets fewer
_SAMPLED_COST = 4  # of a round where the worst points move with the design
_FEWEST_ROUNDS = 15
_MOST_ANNEALINGS = 10
_STEP_BACK, _FURTHEST_BACK = 1.002, 1.01  # of the present design's mass, and of the best's
_RESTART_EVERY = 10
_MOST_POLISHES = 3


class Explorer:
    def __init__(self, referee: Referee, surrogate: Surrogate) -> None:
        self._referee, self._surrogate, self._tables = referee, surrogate, surrogate.tables
        self._search, self._task, tables = referee.search, referee.search.task, surrogate.tables
        self._random = np.random.default_rng(self._task.options.seed)
        self._resizer = Resizer(surrogate, self._task.clock)
        # The best design by the surrogate, which may wait for its verification.
        self._leader = surrogate.analyse(tables.cheapest(tables.cost))
        self._is_cheap = surrogate.sampled_states <= _CHEAP_VERIFICATION
        surrogate.margin = 0 if self._is_cheap else _LARGE_MARGIN
        self._descent = Descent(referee, surrogate, self._random)
        self._free = np.flatnonzero(tables.allowed.sum(axis=1) > 1)
        size = len(tables.bars) * (1 if surrogate.is_certain else _SAMPLED_COST)
        self._most_rounds = int(np.clip(_BAR_ROUNDS / size, _FEWEST_ROUNDS, _MOST_ROUNDS))
        self._improved_at, self._jolts = 0.0, 0
        self._nudges: list[tuple[int, int]] = []

    @property
    def best(self) -> Trial:
        """The best verified design, or else the nearest miss."""
        found = self._search.best
        return self._leader if found is None else self._surrogate.analyse(found.choice)

    def begin(self) -> None:
        """A first verified design, from the loop that picks each lightest adequate section."""
        tables = self._tables
        for choice in sorted(self._task.starts, key=tables.mass):
            if not self._task.clock.stop_reason:
                self._referee.verify(np.asarray(choice))
        trial = self._resizer.settle(self._leader.choice, np.ones(4))
        self._surrogate.calibrate(trial)
        self._secure(self._resizer.settle(trial.choice, np.ones(20)))
        if self._search.best is None:
            self._secure(self._surrogate.analyse(tables.cheapest(-tables.area)))
        self._leader = self.best
        self._referee.record("first design")

    def explore(self, effort: float) -> None:
        """Until this share of the rounds allowed, in all or without an improvement, is used."""
        if self._referee.is_over:
            return
        if self._search.best and not self._referee.improves(self._leader.mass):
            self._leader = self.best
        if len(self._free) > MOST_GROUPS:
            self._explore_by_regions(effort)
        else:
            self._explore_by_jolts(effort)
        if effort < 1:  # a time limit keeps only what has been verified
            self._secure(self._leader)

    def _explore_by_jolts(self, effort: float) -> None:
        descent, patience = self._descent, effort * _IDLE_ROUNDS_PER_GROUP * len(self._free)
        present = self._walk(self._leader, 3)
        while descent.rounds < min(self._improved_at + patience, effort * self._most_rounds):
            if self._referee.is_over:
                return
            found = self._jolt(present)
            nearby = merit(found) < min(
                merit(present) * _STEP_BACK, merit(self._leader) * _FURTHEST_BACK
            )
            if nearby and found.fits >= present.fits:
                present = found

    def finish(self) -> None:
        """Ask the MILP for what the walks have missed, and verify what is still unverified."""
        for _ in range(_MOST_POLISHES):
            if not self._note(self._descent.polish(self._leader)):
                break
            self._walk(self._leader, 2)
        self._secure(self._leader)
        self._referee.record("search")

    def _explore_by_regions(self, effort: float) -> None:
        """With many groups, annealed resizing gains most, and walks in one region a little more."""
        for _ in range(int(np.clip(effort * self._most_rounds / 15, 1, _MOST_ANNEALINGS))):
            if not self._referee.is_over:
                allowances = np.append(np.linspace(self._random.uniform(1.1, 1.3), 1, 24), [1] * 6)
                settled = self._resizer.settle(self._leader.choice, allowances)
                self._note(self._resizer.repair(settled))
        patience = int(effort * len(self._free)) + 3
        rounds = int(effort * self._most_rounds - self._descent.rounds)
        self._note(self._descent.walk(self._leader, patience, rounds))

    def _note(self, trial: Trial) -> bool:
        """Whether this design takes the lead. Where that is cheap, it must pass verification."""
        best = self._search.best
        if self._is_cheap and trial.fits and not self._surrogate.is_certain:
            better = not self._referee.is_over and self._referee.verify(trial.choice)
        else:
            trusted = trial.fits or best is None
            better = trusted and standing(trial) < standing(self._leader)
        if better:
            self._leader, self._improved_at = trial, self._descent.rounds
        return better

    def _walk(self, trial: Trial, patience: int) -> Trial:
        """A failed verification corrects the surrogate, so the walk goes on from there."""
        for _ in range(_ATTEMPTS):
            found = self._descent.walk(trial, patience, self._most_rounds // 4)
            known = self._referee.has_failed(found.choice)
            if self._note(found) or known or not self._referee.has_failed(found.choice):
                break
            trial = found = self._surrogate.analyse(found.choice)
        return found

    def _jolt(self, present: Trial) -> Trial:
        """The end of a walk from some design that the walks around `present` would not reach."""
        self._jolts += 1
        if self._jolts % _RESTART_EVERY == 0:
            return self._walk(self._fresh_start(), 2)
        if self._jolts % 3 == 0:
            return self._walk(self._surrogate.analyse(self._shaken(present)), 2)
        # A heavy group's step takes many light ones to make up for: hold it while they do.
        group, choice = self._nudged(present)
        found = self._descent.walk(self._surrogate.analyse(choice), 2, 4, held=group)
        return self._walk(found, 1) if merit(found) < merit(present) * _FURTHEST_BACK else found

    def _nudged(self, present: Trial) -> tuple[int, Ints]:
        """One group a step lighter or heavier. Each gets its turn, the heavy steps first."""
        tables, choice = self._tables, present.choice.copy()
        cost = tables.cost[tables.groups, choice]
        usage = self._surrogate.section_usage(present)
        for _ in range(4 * len(self._free)):
            if not self._nudges:
                turns = [(group, way) for group in self._free for way in (-1, 1)]
                urgency = [cost[group] * (2 - way) for group, way in turns]
                order = np.argsort(urgency * self._random.exponential(size=len(turns)))
                self._nudges = [turns[index] for index in order[len(order) // 3 :]]
            group, way = self._nudges.pop()
            step = (tables.cost[group] - cost[group]) * way
            # The next lighter section may be far weaker, so steps and strength are weighed alike.
            apart = np.abs(
                np.log(np.maximum(usage[group], 1e-9) / max(usage[group, choice[group]], 1e-9))
            )
            apart = np.where(tables.allowed[group] & (step > 0), apart + step / cost[group], np.inf)
            if np.isfinite(apart).any():
                choice[group] = apart.argmin()
                break
        return group, choice

    def _shaken(self, present: Trial) -> Ints:
        """Every group's mass changes by a like amount, so the light ones change most."""
        tables = self._tables
        cost = np.maximum(tables.cost[tables.groups, present.choice], 1e-300)
        spread = np.minimum(0.06 * present.mass / cost / np.sqrt(len(self._free)), 1)
        shift = spread * self._random.uniform(0.5, 1.5) * self._random.normal(size=len(cost))
        return self._scaled(present, shift)

    def _scaled(self, trial: Trial, shift: np.ndarray) -> Ints:
        """The sections nearest to exp(shift) times the present ones, in area and in strength."""
        tables, now = self._tables, (self._tables.groups, trial.choice)
        strength = -np.log(np.maximum(self._surrogate.section_usage(trial), 1e-9))
        apart = np.abs(np.log(tables.area / tables.area[now][:, None]) - shift[:, None])
        return tables.cheapest(
            apart + np.maximum(strength[now][:, None] + shift[:, None] - strength, 0)
        )

    def _fresh_start(self) -> Trial:
        tables, leader = self._tables, self._leader
        area = tables.area[tables.groups, leader.choice]
        noise = self._random.normal(size=len(area))
        choice = self._scaled(leader, np.log(area.mean() / area) / 2 + noise)
        allowances = np.linspace(self._random.uniform(1, 1.3), 1, 15)
        return self._resizer.repair(self._resizer.settle(choice, allowances))

    def _secure(self, trial: Trial) -> None:
        """Verify the design. While it fails, learn from that and strengthen it."""
        surrogate, margin = self._surrogate, self._surrogate.margin
        for attempt in range(_ATTEMPTS):
            trial = self._resizer.repair(trial)
            if self._search.best is None and standing(trial) < standing(self._leader):
                self._leader = trial
            if self._task.clock.stop_reason or not self._referee.improves(trial.mass):
                break
            if self._referee.verify(trial.choice) or surrogate.is_certain:
                break
            if attempt and not trial.fits:
                break
            surrogate.margin += 0.002 * 3**attempt
            trial = surrogate.analyse(trial.choice)
        surrogate.margin = margin
