"""Placing labels so that none covers another. One that finds no room is left out."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from trussopt.arrays import Floats
from trussopt.report.figures.drawing import INK
from trussopt.report.wording import short

SIZE = 5.8
_RADIUS = 0.56 * SIZE  # a label is taken as a row of discs this large
_LONGEST = 16
_ALONG_BAR = (0.5, 0.36, 0.64, 0.25, 0.75)
_AROUND_POINT = np.radians([90, 270, 45, 135, 315, 225, 0, 180])
_BACKING = {"boxstyle": "square,pad=0.04", "facecolor": "white", "linewidth": 0, "alpha": 0.85}


def _width(text: str) -> float:
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=SIZE), False)[0]


class Labeller:
    """Works in points. Labels keep off other labels and symbols, and off bars where they can."""

    def __init__(self, axes: Axes, box: Bbox, bars: Floats) -> None:
        self._axes, (self._low, self._high) = axes, box.get_points()
        self._starts, self._spans = bars[:, 0], bars[:, 1] - bars[:, 0]
        self._taken = np.empty((0, 2))

    def reserve(self, points: Floats) -> None:
        self._taken = np.vstack([self._taken, points.reshape(-1, 2)])

    def beside_point(self, text: str, point: Floats, colour: str = INK, bold: bool = False) -> None:
        text = short(text, _LONGEST)
        width = _width(text) * (1.15 if bold else 1)
        ways = np.column_stack([np.cos(_AROUND_POINT), np.sin(_AROUND_POINT)])
        shift = np.sign(ways.round(3)) * [max(width / 2 - _RADIUS, 0), 0]
        centres = [point + ways * reach * _RADIUS + shift for reach in (2.1, 3.2)]
        weight = "bold" if bold else "normal"
        self._place(text, width, np.vstack(centres), 0.0, color=colour, fontweight=weight)

    def along_bar(self, text: str, ends: Floats, thickness: float = 1.0) -> None:
        text, span = short(text, _LONGEST), ends[1] - ends[0]
        width, length = _width(text), float(np.hypot(*span))
        if width > length - 3:
            return
        angle = np.pi / 2 - (np.pi / 2 - np.arctan2(span[1], span[0]) + 1e-6) % np.pi
        aside = np.array([-np.sin(angle), np.cos(angle)]) * (_RADIUS + thickness / 2 + 0.8)
        shares = [share for share in _ALONG_BAR if width / 2 <= min(share, 1 - share) * length]
        centres = [ends[0] + share * span + side * aside for share in shares for side in (1, -1)]
        self._place(text, width, centres, angle)

    def _place(
        self,
        text: str,
        width: float,
        centres: Sequence[Floats] | Floats,
        angle: float,
        color: str = INK,
        fontweight: str = "normal",
    ) -> None:
        half = max(width / 2 - 0.6 * _RADIUS, 0)
        steps = np.linspace(-half, half, int(2 * half / _RADIUS) + 2)
        discs = np.array(centres)[:, None] + np.outer(steps, [np.cos(angle), np.sin(angle)])
        inside = (discs >= self._low + _RADIUS) & (discs <= self._high - _RADIUS)
        apart = np.linalg.norm(discs[:, :, None] - self._taken, axis=-1) >= 2 * _RADIUS
        free = np.flatnonzero(inside.all(axis=(1, 2)) & apart.all(axis=(1, 2)))
        if not len(free):
            return
        crossings = self._crossings(discs[free])
        best = free[np.argmin(crossings)]
        self.reserve(discs[best])
        self._axes.text(
            centres[best][0],
            centres[best][1],
            text,
            size=SIZE,
            color=color,
            fontweight=fontweight,
            ha="center",
            va="center_baseline",
            rotation=float(np.degrees(angle).round(2)),
            rotation_mode="anchor",
            bbox=_BACKING if crossings.min() else None,
            zorder=6,
        )

    def _crossings(self, discs: Floats) -> Floats:
        """How many bars run through each candidate."""
        offsets = discs[:, :, None] - self._starts
        squares = np.maximum((self._spans**2).sum(axis=1), 1e-9)
        along = np.clip((offsets * self._spans).sum(axis=-1) / squares, 0, 1)
        distance = np.linalg.norm(offsets - along[..., None] * self._spans, axis=-1)
        return (distance < _RADIUS).any(axis=1).sum(axis=1, dtype=float)
