"""Bars fail independently once the shared variables are given: the probability that each does.

Shared are the loads, each material's modulus, and the part of its yield stress that its bars have
in common. A bar's own are the rest of its yield stress, and its model factor.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr

from trussopt.arrays import Floats, Ints
from trussopt.probability.design_points import DesignPoints
from trussopt.probability.distributions import ONE, Distribution
from trussopt.sizing.limit_states import MemberStates, load_space
from trussopt.structure.buckling import Curve, reduction, squared_slenderness, yield_needed
from trussopt.structure.model import Material, Study

_CERTAIN_FAILURE = 40.0  # a hazard at which survival is lost in round-off
_OWN_RANGE = (-8.0, 5.5)


def _has_own_yield(material: Material) -> bool:
    return material.yield_stress.is_random and material.correlation < 1


def _own_yield_rule(material: Material) -> tuple[Floats, Floats]:
    """Scores and weights to integrate over a bar's own yield, close enough for its model factor."""
    if not (_has_own_yield(material) and material.model_factor.is_random):
        return np.zeros(1), np.ones(1)
    strength, factor = material.yield_stress, material.model_factor
    logarithms = np.log(np.maximum(strength.value(np.arange(-5, 3)), strength.mean / 20))
    steepness = np.diff(logarithms).max() * np.sqrt(1 - material.correlation)
    step = max(1.4 / np.hypot(1, steepness * factor.mean / factor.sd), 0.02)
    scores = np.arange(*_OWN_RANGE, step)
    weights = np.exp(-(scores**2) / 2)
    return scores, weights / weights.sum()


@dataclass(frozen=True, eq=False)
class Demands:
    """Bars with a section each. The two τ differ only where self-weight is known as a range."""

    bar: Ints
    row: Ints
    tension_tau: Floats  # (bar, combination, load), with the combinations' factors
    compression_tau: Floats


class SharedVariables:
    """Loads' magnitudes, their model factors, materials' moduli, then their common yield scores."""

    def __init__(self, study: Study, rows: Ints, bars: Ints) -> None:
        """`bars` and `rows` are the bars and sections that will be asked about."""
        self._study = study
        self._loads = np.flatnonzero(study.loading.factors.any(axis=0))
        material = study.bars.material[bars]
        buckling = set(material[study.sections.curve[rows] != Curve.NONE].tolist())
        self._used = set(material.tolist())
        moduli, common = [], []
        for index, one in enumerate(study.materials):
            moduli.append(one.modulus if index in buckling and one.modulus else ONE)
            shared = index in self._used and one.yield_stress.is_random and one.correlation > 0
            common.append(Distribution(0.0, float(shared)))
        self.space = load_space(study, self._loads, moduli + common)
        self._rules = {index: _own_yield_rule(study.materials[index]) for index in self._used}

    @property
    def smooth(self) -> bool:
        """Whether every bar has some randomness of its own."""
        materials = (self._study.materials[index] for index in self._used)
        return all(_has_own_yield(one) or one.model_factor.is_random for one in materials)

    @property
    def cost(self) -> int:
        return max(len(weights) for _, weights in self._rules.values())

    @cached_property
    def _inverse_factor(self) -> Floats:
        return np.linalg.pinv(self.space.factor)

    def shared_part(self, states: MemberStates, found: DesignPoints) -> Floats:
        """Where the shared variables are expected to be, given each of these design points."""
        count, materials = len(self._loads), len(self._study.materials)
        acting, position = len(states.loads), np.searchsorted(self._loads, states.loads)
        covariance = np.zeros((len(self.space.marginals), len(states.space.marginals)))
        correlation = self._study.loading.correlation
        covariance[:count, :acting] = correlation[np.ix_(self._loads, states.loads)]
        covariance[count + position, acting + np.arange(acting)] = 1
        covariance[2 * count + states.material, -1] = 1
        common = np.sqrt(self._study.materials[states.material].correlation)
        covariance[2 * count + materials + states.material, -3] = common
        scores = covariance @ np.linalg.pinv(states.space.factor).T @ found.points
        return self._inverse_factor @ scores

    def hazards(self, demands: Demands, points: Floats) -> Floats:
        """-log P(the bar survives every combination), as (bar, point)."""
        study, count = self._study, len(self._loads)
        values = self.space.values(points)
        loads = values[:count] * values[count : 2 * count]
        moduli, common = np.split(values[2 * count :], 2)
        area = study.sections.area[demands.row, None] * study.units.force_per_stress_area
        tension = (demands.tension_tau[:, :, self._loads] @ loads).max(axis=1) / area
        compression = -(demands.compression_tau[:, :, self._loads] @ loads).min(axis=1) / area
        ratio = study.bars.buckling_length[demands.bar] / study.sections.radius[demands.row]
        material, curve = study.bars.material[demands.bar], study.sections.curve[demands.row]
        hazards = np.empty_like(tension)
        for index, code in set(zip(material.tolist(), curve.tolist(), strict=True)):
            same = (material == index) & (curve == code)
            bar = _Bar(
                study.materials[index], code, ratio[same, None], moduli[index], common[index]
            )
            hazards[same] = bar.hazard(tension[same], compression[same], self._rules[index])
        return np.minimum(hazards, _CERTAIN_FAILURE)


@dataclass(frozen=True, eq=False)
class _Bar:
    """Bars of one material and buckling curve, at points of the shared variables."""

    material: Material
    curve: int
    ratio: Floats
    modulus: Floats
    common_score: Floats

    def hazard(self, tension: Floats, compression: Floats, rule: tuple[Floats, Floats]) -> Floats:
        """From the largest stress of each sense."""
        material, factor = self.material, self.material.model_factor
        shared = np.sqrt(material.correlation) * self.common_score
        own = np.sqrt(1 - material.correlation)
        if _has_own_yield(material) and not factor.is_random:
            pressing = compression / factor.mean
            buckling = yield_needed(self.curve, self.ratio, pressing, self.modulus)
            score = material.yield_stress.score(np.maximum(tension / factor.mean, buckling))
            return -log_ndtr((shared - score) / own)
        fails = np.zeros_like(tension)
        for score, weight in zip(*rule, strict=True):
            yield_stress = material.yield_stress.value(shared + own * score)
            stress = compression
            if self.curve != Curve.NONE:
                squared = squared_slenderness(self.ratio, yield_stress, self.modulus)
                stress = compression / reduction(self.curve, squared)
            needed = np.maximum(tension, stress) / np.maximum(yield_stress, 1e-100)
            failure = ndtr(factor.score(needed / (1 + 1e-9)))
            fails += weight * np.where(yield_stress > 0, failure, 1)
        return -np.log1p(-np.minimum(fails, 1 - 1e-16))
