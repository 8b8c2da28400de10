"""A deflection target as a linear limit, tangent to it at one design."""

import numpy as np

from trussopt.arrays import Floats, Ints
from trussopt.probability.component import boundary_sample, either, estimate
from trussopt.probability.design_points import CERTAIN_TOLERANCE
from trussopt.probability.roots import falling_roots
from trussopt.sizing.limit_states import SENSES, deflection_batches
from trussopt.sizing.verify.members import required_beta
from trussopt.structure.model import Study


def tangent_plane(study: Study, check: int, flexibility: Floats, seed: int = 0) -> Floats:
    """Weights (material, load) for which Σ weights × flexibility <= 1 means the target is met.

    That is exact for `flexibility` (material, load) and its multiples. For any other it is a valid
    cut wherever the displacement's quantile is convex in the flexibilities.
    """
    ((_, states),) = deflection_batches(study, np.array([check]), flexibility[None])
    limits, space = study.deflections, states.space
    factors = study.loading.factors[limits.combination[check]] / limits.limit[check]
    weights = np.zeros_like(flexibility)

    probes = space.values(np.hstack([np.zeros((space.dimension, 1)), 2 * np.eye(space.dimension)]))
    usage = 1 - states.margin(probes, np.zeros(probes.shape[1], int))
    if np.ptp(usage) <= 1e-14 * np.abs(usage).max():
        at_median = np.outer(states.softness(probes)[:, 0], states.load_values(probes)[:, 0])
        weights[:, states.loads] = np.sign(usage[0]) * at_median / (1 + CERTAIN_TOLERANCE)
        return weights * factors

    target = required_beta(limits.target_beta[check])

    def slack(log_scale: Floats, _: Ints) -> Floats:
        found = estimate(states.scaled(float(np.exp(log_scale[0]))), seed, tolerance=3e-4)
        return either(found.beta, found.error)[0] - target[None]

    guess = -np.log(np.abs(usage).max(keepdims=True))
    tolerance = 1e-10 if states.is_linear else 1e-4
    root = falling_roots(slack, guess, np.array([6.0]), (guess - 8, guess + 4), tolerance)
    values, share, rows = boundary_sample(states.scaled(float(np.exp(root[0]))), seed)
    signed = states.softness(values) * share * SENSES[rows]
    weights[:, states.loads] = signed @ states.load_values(values).T
    return weights * factors
