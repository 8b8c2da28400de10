"""Weighted points of standard normal space, by quadrature or by importance sampling."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtri

from trussopt.arrays import Floats
from trussopt.probability.points import uniform_points

_MOST_CENTRES = 200
_SAME_CENTRE = 0.7  # distance
_WIDE_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The sum of weight × f(point) estimates the mean of f."""

    points: Floats  # (dimension, scenario)
    weights: Floats


def grid(dimension: int, step: float, radius: float) -> Scenarios:
    """The trapezoidal rule on a ball. It converges exponentially for a smooth integrand."""
    if dimension == 0:
        return Scenarios(np.zeros((0, 1)), np.ones(1))
    half = int(radius / step)
    axis = step * np.arange(-half, half + 1)
    points = np.reshape(np.meshgrid(*[axis] * dimension), (dimension, -1))
    squares = (points**2).sum(axis=0)
    inside = squares <= radius**2
    weights = np.exp(-squares[inside] / 2)
    return Scenarios(points[:, inside], weights / weights.sum())


@dataclass(frozen=True, eq=False)
class Mixture:
    """Unit normals at `centres`, each with a wider twin that covers a curved boundary."""

    centres: Floats  # (dimension, centre)
    shares: Floats

    @classmethod
    def around(cls, points: Floats, importance: Floats) -> "Mixture":
        """Merge points that lie close together, the most important first."""
        importance = importance / importance.max() + 1e-12
        centres, totals = [], []
        left = np.argsort(-importance, kind="stable")
        reach = _SAME_CENTRE
        while len(left):
            near = np.linalg.norm(points[:, left] - points[:, left[:1]], axis=0) <= reach
            members, left = left[near], left[~near]
            centres.append(np.average(points[:, members], axis=1, weights=importance[members]))
            # Failures with one cause overlap, so their probabilities do not simply add.
            totals.append(np.sqrt(importance[members].sum() * importance[members[0]]))
            if len(centres) >= _MOST_CENTRES:
                reach *= 1.03
        shares = np.array(totals) ** 0.8
        return cls(np.transpose(centres), shares / shares.sum())

    def draw(self, start: int, stop: int, seed: int) -> Scenarios:
        """Points `start` to `stop` of each replicate, replicate after replicate.

        The weights are density ratios: divide by the number of points drawn in all.
        """
        dimension = len(self.centres)
        uniforms = uniform_points(dimension + 1, start, stop, seed).reshape(dimension + 1, -1)
        wide = np.sqrt(1 + min(1.5, 3 / np.sqrt(dimension)))
        shares = np.outer(self.shares, [1 - _WIDE_SHARE, _WIDE_SHARE]).ravel()
        picked = np.minimum(np.searchsorted(np.cumsum(shares), uniforms[0]), len(shares) - 1)
        # The sequence is most even in its first coordinates: turn them to where the centres lie.
        axes = np.linalg.eigh((self.centres * self.shares) @ self.centres.T)[1][:, ::-1]
        noise = axes @ ndtri(uniforms[1:]) * np.where(picked % 2, wide, 1)
        points = self.centres[:, picked // 2] + noise
        pieces = points.shape[1] * len(self.shares) // 500_000 + 1
        weights = [self._ratio(part, wide) for part in np.array_split(points, pieces, axis=1)]
        return Scenarios(points, np.concatenate(weights))

    def _ratio(self, points: Floats, wide: float) -> Floats:
        squares = (points**2).sum(axis=0)
        apart = squares - 2 * self.centres.T @ points + (self.centres**2).sum(axis=0)[:, None]
        shares = np.log(self.shares)[:, None]
        narrow = logsumexp(shares - apart / 2, axis=0) + np.log(1 - _WIDE_SHARE)
        broad = logsumexp(shares - apart / (2 * wide**2), axis=0) + np.log(_WIDE_SHARE)
        return np.exp(-squares / 2 - np.logaddexp(narrow, broad - len(points) * np.log(wide)))
