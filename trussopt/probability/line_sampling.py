"""Line sampling around design points.

Each line runs parallel to a design point's direction and is integrated exactly from where it
enters the failure domain. Lines are placed by importance sampling, spread to suit the curvature.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from trussopt.arrays import Floats, Ints
from trussopt.probability.design_points import DesignPoints
from trussopt.probability.roots import falling_roots
from trussopt.probability.space import LimitStates, margin_and_gradient

_CURVATURE_STEP = 0.4  # wide, so that a kink in a buckling curve is not taken for a sharp bend
_PRECISION_RANGE = (0.25, 1.5)
_REACH = 12.0


@dataclass(frozen=True, eq=False)
class Lines:
    """Arrays over (design point, line). The mean of `mass` is the point's share of pf."""

    mass: Floats
    control: Floats  # has mean one, and varies as `mass` would on a parabolic boundary
    depth: Floats  # where the line enters the failure domain
    offset: Floats  # (dimension, design point, line)


class LineSampler:
    """Holds each design point's tangent frame. `found` is sorted by state."""

    def __init__(self, states: LimitStates, found: DesignPoints) -> None:
        self._states, self._found = states, found
        self._widening = 1 + 0.3 / np.sqrt(states.space.dimension)
        self._first = np.searchsorted(found.rows, found.rows, side="left")
        self._siblings = np.searchsorted(found.rows, found.rows, side="right") - self._first
        pieces = len(found.rows) * states.space.dimension // 10_000 + 1
        frames = [self._frame(part) for part in np.array_split(np.arange(len(found.rows)), pieces)]
        self._slope, self._precision, self._axes = map(np.concatenate, zip(*frames, strict=True))

    def _frame(self, index: Ints) -> tuple[Floats, Floats, Floats]:
        """The margin's slope, and the principal axes of the failure mass across the lines."""
        found, size = self._found.take(index), self._states.space.dimension
        steps = _CURVATURE_STEP * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])
        points = found.points[:, :, None] + steps[:, None, :]
        _, gradient = margin_and_gradient(
            self._states, points.reshape(size, -1), np.repeat(found.rows, steps.shape[1])
        )
        gradient = gradient.reshape(points.shape).transpose(1, 0, 2)
        slope = np.maximum(np.linalg.norm(gradient[:, :, 0], axis=1), 1e-100)
        hessian = (gradient[:, :, 1 : size + 1] - gradient[:, :, size + 1 :]) / _CURVATURE_STEP / 2
        mean_depth = np.exp(-(found.beta**2) / 2 - log_ndtr(-found.beta)) / np.sqrt(2 * np.pi)
        bend = (hessian + hessian.transpose(0, 2, 1)) * (mean_depth / slope / 2)[:, None, None]
        along = np.einsum("ik,jk->kij", found.direction, found.direction)
        across = np.eye(size) - along
        # The large last eigenvalue sets the line's own direction apart from the other axes.
        matrix = across @ (np.eye(size) + np.clip(bend, -10, 10)) @ across + 1e5 * along
        precision, axes = np.linalg.eigh(matrix)
        return slope, np.clip(precision[:, :-1], *_PRECISION_RANGE), axes[:, :, :-1]

    def sample(self, index: Ints, uniforms: Floats) -> Lines:
        """One line for each column of `uniforms`, (dimension, line), at the points `index`."""
        found, precision = self._found.take(index), self._precision[index]
        normals = ndtri(uniforms[:-1])
        spread = self._widening / np.sqrt(precision)
        offset = ((self._axes[index] * spread[:, None, :]) @ normals).transpose(1, 0, 2)
        squares = normals**2
        weight = np.exp((1 - spread**2) @ squares / 2 + np.log(spread).sum(axis=1)[:, None])
        control = np.exp((1 - self._widening**2) * squares.sum(axis=0) / 2)
        control *= self._widening ** len(normals)

        space, lines = self._states.space, uniforms.shape[1]
        owner = np.repeat(np.arange(len(index)), lines)
        origin = space.factor @ offset.reshape(len(offset), -1)
        heading = (space.factor @ found.direction)[:, owner]
        rows, beta = found.rows[owner], found.beta[owner]

        def margin(depth: Floats, line: Ints) -> Floats:
            pick = slice(None) if len(line) == len(rows) else line
            scores = origin[:, pick] + depth * heading[:, pick]
            return self._states.margin(space.values_at_scores(scores), rows[pick])

        bracket = (np.minimum(beta, 0) - _REACH, np.maximum(beta, 0) + _REACH)
        depth = falling_roots(margin, beta, self._slope[index][owner], bracket, 1e-3)
        depth = depth.reshape(len(index), lines)
        tail = log_ndtr(-depth)
        mass = weight * np.exp(tail)
        for position in np.flatnonzero(self._siblings[index] > 1):
            beyond = -ndtri_exp(tail[position] + np.log(uniforms[-1]))
            failures = offset[:, position] + beyond * found.direction[:, position, None]
            mass[position] *= self._ownership(int(index[position]), failures)
        return Lines(mass, np.broadcast_to(control, mass.shape), depth, offset)

    def _ownership(self, point: int, failures: Floats) -> Floats:
        """A state's design points share each failure between them, so none is counted twice."""
        first = self._first[point]
        siblings = self._found.take(slice(first, first + self._siblings[point]))
        affinity = siblings.points.T @ failures - siblings.beta[:, None] ** 2
        affinity = np.exp(affinity - affinity.max(axis=0))
        return affinity[point - first] / affinity.sum(axis=0)
