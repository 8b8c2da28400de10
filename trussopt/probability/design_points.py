"""Most likely failure points, for many limit states at once.

Their distance from the origin is the first-order β, which is exact only for a linear margin.
"""

from dataclasses import dataclass

import numpy as np

from trussopt.arrays import Bools, Floats, Ints
from trussopt.probability.space import LimitStates, margin_and_gradient, margin_and_score_gradient

LARGEST_BETA = 36.0  # the search ends here, at a probability of 4e-284
CERTAIN_TOLERANCE = 1e-9  # a margin with nothing random in it may be this far below zero
_LONGEST_STEP = 3.0
_ITERATIONS = 80
_FAR = 14.0  # beyond any probability that matters
_SAME_DIRECTION = 0.98  # cosine
_IRRELEVANT_BEHIND = 2.0  # in β; a point this far behind the nearest adds next to nothing
_BATCH = 20_000


@dataclass(frozen=True, eq=False)
class DesignPoints:
    """Point k belongs to state `rows[k]` and lies at `beta[k]` along `direction[:, k]`."""

    rows: Ints
    beta: Floats
    direction: Floats

    @property
    def points(self) -> Floats:
        return np.where(np.isfinite(self.beta), self.beta, 0) * self.direction

    def take(self, index: Ints | Bools | slice) -> "DesignPoints":
        return DesignPoints(self.rows[index], self.beta[index], self.direction[:, index])

    def nearest(self) -> "DesignPoints":
        """One point for each state, from points sorted as `all_design_points` sorts them."""
        return self.take(np.diff(self.rows, prepend=-1) > 0)


def _joined(parts: list[DesignPoints]) -> DesignPoints:
    return DesignPoints(
        np.concatenate([part.rows for part in parts]),
        np.concatenate([part.beta for part in parts]),
        np.concatenate([part.direction for part in parts], axis=1),
    )


def first_design_points(states: LimitStates) -> DesignPoints:
    """For each state, the point that a search from the origin finds."""
    parts = []
    for rows in np.array_split(np.arange(states.count), states.count // _BATCH + 1):
        margin, gradient = margin_and_gradient(
            states, np.zeros((states.space.dimension, len(rows))), rows
        )
        slope = np.linalg.norm(gradient, axis=0)
        varies = slope > 1e-14
        slope = np.where(varies, slope, 1)
        certain = np.where(margin >= -CERTAIN_TOLERANCE, np.inf, -np.inf)
        found = DesignPoints(rows, np.where(varies, margin / slope, certain), -gradient / slope)
        if not states.is_linear:
            start = DesignPoints(rows, np.clip(found.beta, -3, 3), found.direction).take(varies)
            refined = _search(states, start, 1e-4)
            found.beta[varies], found.direction[:, varies] = refined.beta, refined.direction
        parts.append(found)
    return _joined(parts)


def all_design_points(states: LimitStates) -> DesignPoints:
    """Every point that matters, sorted by state and then by β.

    A search also starts along every axis: two heavy-tailed loads can each fail a bar alone, and
    a variable can be idle at the origin, as the yield stress is in elastic buckling.
    """
    first = first_design_points(states)
    dimension = states.space.dimension
    if states.is_linear:
        return first
    parts = [first]
    open_rows = np.flatnonzero(first.beta > 0)
    for rows in np.array_split(open_rows, len(open_rows) * dimension // _BATCH + 1):
        # Along each axis, start on the side that is worse.
        owner, axis = np.repeat(rows, dimension), np.tile(np.arange(dimension), len(rows))
        radius, direction = np.minimum(first.beta[owner] + 2, _FAR), np.eye(dimension)[:, axis]
        ahead = states.margin(states.space.values(radius * direction), owner)
        behind = states.margin(states.space.values(-radius * direction), owner)
        start = DesignPoints(owner, radius, direction * np.where(ahead <= behind, 1, -1))
        promising = np.where(radius < _FAR, ahead != behind, np.minimum(ahead, behind) < 0)
        found = _search(states, start.take(promising), 1e-4, known=first)
        parts.append(found.take(~_repeats(found, first)))
    return _distinct(_joined(parts))


def _repeats(found: DesignPoints, known: DesignPoints) -> Bools:
    return np.einsum("dk,dk->k", found.direction, known.direction[:, found.rows]) > _SAME_DIRECTION


def _distinct(found: DesignPoints) -> DesignPoints:
    found = found.take(np.lexsort((found.beta, found.rows)))
    nearest = found.nearest()
    found = found.take(found.beta <= nearest.beta[found.rows] + _IRRELEVANT_BEHIND)
    repeated = np.zeros(len(found.rows), dtype=bool)
    for lag in range(1, len(found.rows)):
        same_state = found.rows[lag:] == found.rows[:-lag]
        if not same_state.any():
            break
        cosine = np.einsum("dk,dk->k", found.direction[:, lag:], found.direction[:, :-lag])
        repeated[lag:] |= same_state & (cosine > _SAME_DIRECTION)
    return found.take(~repeated)


def _search(
    states: LimitStates, start: DesignPoints, tolerance: float, known: DesignPoints | None = None
) -> DesignPoints:
    """Hasofer-Lind-Rackwitz-Fiessler steps, shortened for each state that oscillates."""
    found = DesignPoints(start.rows, start.beta.copy(), start.direction.copy())
    damping = np.ones(len(found.rows))
    last_step = np.zeros_like(found.direction)
    active = np.arange(len(found.rows))
    for _ in range(_ITERATIONS):
        if not len(active):
            break
        beta, direction = found.beta[active], found.direction[:, active]
        point = beta * direction
        margin, gradient = margin_and_gradient(states, point, found.rows[active])
        slope = np.linalg.norm(gradient, axis=0)
        steepest = np.where(slope > 1e-100, -gradient / np.maximum(slope, 1e-100), direction)
        reach = margin / np.maximum(slope, 1e-100) + np.einsum("dk,dk->k", steepest, point)
        reach = np.clip(reach, beta - _LONGEST_STEP, beta + _LONGEST_STEP)
        reach = np.clip(reach, -LARGEST_BETA, LARGEST_BETA)
        step = reach * steepest - point
        reversed_ = np.einsum("dk,dk->k", step, last_step[:, active]) < 0
        damping[active] = np.minimum(damping[active] * np.where(reversed_, 0.6, 1.15), 1)
        last_step[:, active] = step
        share = damping[active]
        turned = direction + share * (steepest - direction)
        found.direction[:, active] = turned / np.maximum(np.linalg.norm(turned, axis=0), 1e-100)
        found.beta[active] = beta + share * (reach - beta)
        # Points far beyond any probability that matters need no polish.
        limit = np.where(np.abs(beta) > _FAR, 300 * tolerance, tolerance)
        moving = share * np.linalg.norm(step, axis=0) > limit
        if known is not None:
            moving &= ~_repeats(found.take(active), known)
        active = active[moving]
    return found


def variance_shares(states: LimitStates, found: DesignPoints) -> Floats:
    """Each variable's share α² of the margin's variance at the design point: (variable, point)."""
    _, gradient = margin_and_score_gradient(states, found.points, found.rows)
    return gradient**2 / np.maximum((gradient**2).sum(axis=0), 1e-300)
