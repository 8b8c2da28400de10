"""Flexural buckling: the reduction χ by EN 1993-1-1 6.3.1, AISC 360 E3 or Euler."""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw

from trussopt.arrays import Floats


class Curve(IntEnum):
    NONE = 0
    EULER = 1
    AISC = 2
    EN_A0 = 3
    EN_A = 4
    EN_B = 5
    EN_C = 6
    EN_D = 7


IMPERFECTION = np.array([0, 0, 0, 0.13, 0.21, 0.34, 0.49, 0.76])
CURVE_NAMES = (
    "none",
    "Euler",
    "AISC 360 E3",
    *(f"EN 1993-1-1 curve {letter}" for letter in ("a0", "a", "b", "c", "d")),
)
_AISC_BASE, _AISC_ELASTIC, _AISC_TRANSITION = 0.658, 0.877, 2.25


def squared_slenderness(ratio: ArrayLike, yield_stress: ArrayLike, modulus: ArrayLike) -> Floats:
    """λ² for L_cr/r = `ratio`. Normal quantities can be drawn below zero, hence the floors."""
    stiffness = np.pi**2 * np.maximum(modulus, 1e-100)
    return np.minimum(np.square(ratio) * np.maximum(yield_stress, 0) / stiffness, 1e100)


def reduction(curve: ArrayLike, squared: Floats) -> Floats:
    """χ for λ² = `squared`; the two broadcast together."""
    curve = np.asarray(curve)
    chi = np.ones(np.broadcast_shapes(curve.shape, np.shape(squared)))
    if (european := curve >= Curve.EN_A0).any():
        phi = (1 + IMPERFECTION[curve] * (np.sqrt(squared) - 0.2) + squared) / 2
        perry = 1 / (phi + np.sqrt(np.maximum(phi * phi - squared, 0)))
        chi = np.where(european, np.minimum(perry, 1), chi)
    if (american := curve == Curve.AISC).any():
        elastic = _AISC_ELASTIC / np.maximum(squared, _AISC_TRANSITION)
        inelastic = np.exp(np.log(_AISC_BASE) * np.minimum(squared, _AISC_TRANSITION))
        chi = np.where(american, np.where(squared <= _AISC_TRANSITION, inelastic, elastic), chi)
    if (ideal := curve == Curve.EULER).any():
        chi = np.where(ideal, 1 / np.maximum(squared, 1), chi)
    return chi


def yield_needed(curve: int, ratio: ArrayLike, stress: Floats, modulus: ArrayLike) -> Floats:
    """The yield stress at which χ·f_y equals `stress`; infinite where none is enough."""
    if curve == Curve.NONE:
        return stress
    share = np.maximum(squared_slenderness(ratio, stress, modulus), 1e-100)  # of the Euler stress
    if curve == Curve.EULER:
        return np.where(share <= 1, stress, np.inf)
    if curve == Curve.AISC:
        rate = np.log(_AISC_BASE)
        squared = lambertw(rate * np.minimum(share, _AISC_ELASTIC)).real / rate
        return np.where(share <= _AISC_ELASTIC, stress * squared / share, np.inf)
    bow = IMPERFECTION[curve] * share / np.maximum(1 - share, 1e-100)
    slenderness = bow / 2 + np.sqrt(np.maximum(bow * bow / 4 - 0.2 * bow + share, 0))
    return np.where(share < 1, stress * np.where(share > 0.04, slenderness**2 / share, 1), np.inf)
