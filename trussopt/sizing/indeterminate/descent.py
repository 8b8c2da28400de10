"""Walking from design to design by the model of additive moves, never to the same one twice."""

import numpy as np

from trussopt.arrays import Ints
from trussopt.sizing.indeterminate.beam import beam_search
from trussopt.sizing.indeterminate.engine import solve_within
from trussopt.sizing.indeterminate.move_model import MoveModel
from trussopt.sizing.indeterminate.referee import Referee
from trussopt.sizing.indeterminate.surrogate import Surrogate, Trial

MOST_GROUPS = 40  # that may move in one round
_PENALTY = 3.0  # mass for a missed limit, both as shares
_MOST_MOVES = 8
_TRIES = 6  # proposals analysed in a round
_COST_OF_A_RETURN = 0.25  # in rounds
_MILP_ROUNDS = 2
_MILP_MOVES = 6
_MILP_SIZE = 50  # the most promising moves
_MILP_NODES = 20
_MILP_GAP = 1e-3


def merit(trial: Trial) -> float:
    """Mass, and more of it for a missed limit."""
    return trial.mass * (1 if trial.fits else 1 + _PENALTY * trial.excess)


def standing(trial: Trial) -> tuple[bool, float]:
    """Orders designs, with every one that fits before any that does not."""
    return not trial.fits, round(merit(trial), 9)


class Descent:
    def __init__(self, referee: Referee, surrogate: Surrogate, random: np.random.Generator) -> None:
        self._referee, self._surrogate, self._random = referee, surrogate, random
        self._task, self._tables = referee.search.task, surrogate.tables
        self._free = np.flatnonzero(self._tables.allowed.sum(axis=1) > 1)
        self._seen: set[bytes] = set()
        self._left: set[tuple[bytes, int]] = set()
        self.rounds = 0.0

    @property
    def _is_over(self) -> bool:
        return not len(self._free) or self._referee.is_over

    def walk(self, trial: Trial, patience: int, most_rounds: int, held: int = -1) -> Trial:
        """The best design met before `patience` rounds in a row find no better one.

        Each round goes to the best of a few proposals, even if that is a step back. The group `held`
        keeps its section.
        """
        best, idle = trial, 0
        self._seen = {trial.choice.tobytes()}
        for _ in range(most_rounds):
            if idle >= patience or self._is_over:
                break
            place = trial.choice.tobytes(), held
            if len(self._free) <= MOST_GROUPS:
                if place in self._left:  # an earlier walk has gone on from here
                    self.rounds += _COST_OF_A_RETURN
                    break
                self._left.add(place)
            self.rounds += 1
            trials = [self._surrogate.analyse(one, trial) for one in self._proposals(trial, held)]
            if not trials:
                break
            step, leader, idle = min(trials, key=merit), min(trials, key=standing), idle + 1
            trial = self._confirm(step)
            if leader is step or standing(leader) < standing(best):
                leader = trial if leader is step else self._confirm(leader)
            if standing(leader) < standing(best):
                best, idle = leader, 0
            if len(self._free) > MOST_GROUPS and merit(trial) > merit(best):
                trial = best  # the next round is elsewhere, and would not undo a step back
            self._referee.record("search")
        return best

    def polish(self, trial: Trial) -> Trial:
        """Ask the MILP, which overlooks no set of a few moves, for a lighter design that fits."""
        if self._is_over:
            return trial
        moves = MoveModel.around(self._surrogate, trial, self._groups(trial), _MILP_MOVES)
        model = moves.most_promising(_MILP_SIZE, _PENALTY * trial.mass).as_milp(
            self._tables.candidates, _MILP_MOVES
        )
        if trial.fits:
            model.limit_objective(trial.mass)
        for _ in range(_MILP_ROUNDS):
            problem, clock = model.problem(), self._task.clock
            solution = solve_within(self._task, problem, clock, _MILP_GAP, _MILP_NODES)
            if solution.x is None:
                break
            proposed = self._confirm(self._surrogate.analyse(model.choice(solution.x), trial))
            self._referee.record("search")
            if standing(proposed) < standing(trial):
                return proposed
            model.forbid(proposed.choice)
        return trial

    def _confirm(self, trial: Trial) -> Trial:
        """Judge a proposal at its own worst points. If that is final, verify it at once."""
        if not self._surrogate.is_certain:
            return self._surrogate.analyse(trial.choice)
        if trial.fits:
            self._referee.verify(trial.choice)
        return trial

    def _proposals(self, trial: Trial, held: int) -> list[Ints]:
        """The more groups move, the less their effects add up, so every number gets its turn."""
        groups = self._groups(trial)
        if (groups == held).all():
            return []
        model = MoveModel.around(self._surrogate, trial, groups[groups != held], _MOST_MOVES)
        penalty = _PENALTY * trial.mass * float(np.exp(self._random.uniform(0, 2)))
        ranked = []
        for sets in beam_search(model, _MOST_MOVES, penalty, self._random):
            turn = 0
            for value, moves in sets:
                choice = model.after(moves)
                key = choice.tobytes()
                if key not in self._seen and not self._referee.has_failed(choice):
                    ranked.append((turn, value, key, choice))
                    turn += 1
                    if turn > _TRIES // 4:
                        break
        ranked = sorted(ranked, key=lambda entry: entry[:2])[:_TRIES]
        self._seen.update(entry[2] for entry in ranked)
        return [entry[3] for entry in ranked]

    def _groups(self, trial: Trial) -> Ints:
        """All, or those nearest to one that is over its limit or has mass to spare."""
        if len(self._free) <= MOST_GROUPS:
            return self._free
        tables, geometry = self._tables, self._surrogate.frame.geometry
        usage = tables.largest_in_group(trial.usage.max(axis=(1, 2)))
        spare = tables.cost[tables.groups, trial.choice]
        spare = spare - np.where(tables.allowed, tables.cost, np.inf).min(axis=1)
        odds = np.where(usage > 1 + 1e-9, trial.mass, spare)[self._free] + 1e-9 * trial.mass
        centre = self._random.choice(self._free, p=odds / odds.sum())
        bar = self._random.choice(np.flatnonzero(tables.study.bars.group == centre))
        middles = geometry.coordinates[geometry.ends].mean(axis=1)
        apart = np.linalg.norm(middles - middles[bar], axis=1)
        apart = -tables.largest_in_group(-apart)[self._free]
        apart *= self._random.uniform(1, 2, len(apart))
        return np.sort(self._free[np.argsort(apart, kind="stable")[:MOST_GROUPS]])
