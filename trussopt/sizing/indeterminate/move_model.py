"""Several moves at once, with their effects taken as additive."""

from dataclasses import dataclass

import numpy as np

from trussopt.arrays import Floats, Ints
from trussopt.sizing.candidates import Candidates
from trussopt.sizing.indeterminate.moves import Moves, neighbours, single_moves
from trussopt.sizing.indeterminate.surrogate import Surrogate, Trial
from trussopt.sizing.one_hot import OneHotModel

_MOST_BARS = 1500  # whose limit states are followed
_MOST_ROWS = 160
_ROWS_IN_A_GROUP = 4
_LARGEST_EFFECT = 3.0


@dataclass(frozen=True, eq=False)
class MoveModel:
    """Take at most one move for each group, such that Σ effects <= room. Both are usages."""

    start: Ints
    group: Ints  # by move, in rising order
    position: Ints
    cost: Floats  # the change in mass
    effects: Floats  # (limit, move)
    room: Floats

    @classmethod
    def around(cls, surrogate: Surrogate, trial: Trial, groups: Ints, most: int) -> "MoveModel":
        """Limits that `most` moves cannot break are left out."""
        tables = surrogate.tables
        group, position = neighbours(surrogate, trial, groups)
        bars = _watched_bars(surrogate, trial, groups)
        moves = single_moves(surrogate, trial, group, position, bars)
        cost = tables.cost[group, position] - tables.cost[group, trial.choice[group]]
        rows = _limit_rows(surrogate, trial, moves, bars, most)
        return cls(trial.choice, group, position, cost, *rows)

    def after(self, moves: Ints) -> Ints:
        choice = self.start.copy()
        choice[self.group[moves]] = self.position[moves]
        return choice

    def as_milp(self, candidates: Candidates, most: int) -> OneHotModel:
        moved = candidates.first[self.group] + self.position
        allowed = np.zeros(len(candidates.group), bool)
        allowed[candidates.first + self.start] = allowed[moved] = True
        model = OneHotModel(candidates, allowed)
        columns, rows = model.column[moved], np.arange(len(self.room))[:, None]
        # Per cent, so that the solver's tolerance is far below a usage that matters.
        model.add_rows(len(rows), rows, columns, 100 * self.effects, upper=100 * self.room + 1e-6)
        model.add_row((columns, 1), upper=most)
        return model


def _watched_bars(surrogate: Surrogate, trial: Trial, groups: Ints) -> Ints:
    usage = trial.usage.max(axis=(1, 2))
    if len(usage) <= _MOST_BARS:
        return np.arange(len(usage))
    group = surrogate.study.bars.group
    worst = surrogate.tables.largest_in_group(usage)[group]
    urgency = usage + np.isin(group, groups) * (usage >= 0.9 * worst)
    return np.sort(np.argsort(-urgency, kind="stable")[:_MOST_BARS])


def _limit_rows(
    surrogate: Surrogate, trial: Trial, moves: Moves, bars: Ints, most_moves: int
) -> tuple[Floats, Floats]:
    """effects (row, move) and room (row), for the limits that the moves could break."""
    tables, group = surrogate.tables, surrogate.study.bars.group[bars]
    own = (moves.group[:, None] == group)[:, :, None, None]
    moved_capacity = np.stack(
        [
            np.broadcast_to(tables.area[moves.group, moves.position][:, None], own.shape[:2]),
            surrogate.buckling_area[bars][:, moves.position].T,
        ],
        axis=-1,
    )[:, :, None]
    now, capacity = trial.usage[bars], trial.capacity[bars]
    force = np.einsum("bcsl,mbl->mbcs", trial.weights[bars], moves.tau) / capacity
    strength = np.where(own, moved_capacity / capacity, 1)
    # A bar's own section scales what the other moves add to its usage, so it goes on the side of
    # the limit. With next to no force that ratio means nothing, and forces are added instead.
    scales = own & (now > 0.1) & (force > 0.02)
    effects = np.where(
        scales, 1 - strength * now / np.maximum(force, 0.02), force - now - (strength - 1)
    ).reshape(len(moves.group), -1)
    deflected = np.einsum("jsl,mjl->mjs", trial.deflection_weights, moves.moved)
    deflected = (deflected - trial.deflection_usage).reshape(len(moves.group), -1)
    effects = np.hstack([effects, deflected]).T
    room = 1 - np.append(now, trial.deflection_usage)
    kinds = now[0].size
    family = np.append(np.repeat(group, kinds), np.full(deflected.shape[1], -1))
    rows = _rows_that_matter(effects, room, family, moves.group, most_moves)
    effects, room = effects[rows], room[rows]
    if system := surrogate.system:
        spread, target = trial.spread[bars], surrogate.target[bars]
        before = system.log_terms(now, spread, target)
        level = max((trial.system_usage - 1) * system.sensitivity, 0)
        after = system.log_terms(force / strength, spread, target)
        change = np.exp(np.minimum(after - level, 10)) - np.exp(before - level)
        spare = np.exp(-level) - np.exp((trial.system_usage - 1) * system.sensitivity - level)
        # Scaled so that the slack is the usage by which the target is missed.
        scale = (level / -np.expm1(-level) if level > 1e-9 else 1) / system.sensitivity
        effects = np.vstack([effects, scale * change.sum(axis=(1, 2, 3))])
        room = np.append(room, scale * spare)
    effects[np.abs(effects) < 1e-8] = 0
    return np.clip(effects, -_LARGEST_EFFECT, _LARGEST_EFFECT), room


def _rows_that_matter(
    effects: Floats, room: Floats, family: Ints, group: Ints, most_moves: int
) -> Ints:
    """Those that can be broken; of each group's, the few that are most easily broken."""
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    harm = np.maximum(np.maximum.reduceat(effects, starts, axis=1), 0)
    reach = np.sort(harm, axis=1)[:, -most_moves:].sum(axis=1)
    rows = np.flatnonzero(reach > room)
    # Symmetry repeats rows, and the repeats would crowd the others out.
    signature = np.round(effects[rows] @ np.cos(np.arange(len(group))) + room[rows], 7)
    rows = rows[np.unique(signature, return_index=True)[1]]
    ease = room[rows] / np.maximum(reach[rows], 1e-9)
    order = np.lexsort((ease, family[rows]))
    rows, ease = rows[order], ease[order]
    rank = np.arange(len(rows)) - np.searchsorted(family[rows], family[rows])
    rank = np.where(family[rows] < 0, rank // 4, rank)
    keep = np.lexsort((ease, rank))[:_MOST_ROWS]
    return rows[keep[rank[keep] < _ROWS_IN_A_GROUP]]
