"""Independent answers: dense statics, plain sampling and enumeration, written the slow way."""

import itertools

import numpy as np
from scipy import stats

from trussopt.sizing.verify.verdict import Verdict
from trussopt.structure.analysis import Analysis, objective

IMPERFECTION = {3: 0.13, 4: 0.21, 5: 0.34, 6: 0.49, 7: 0.76}


def frozen(quantity):
    """A random quantity as a SciPy distribution."""
    mean, sd = quantity.mean, quantity.sd
    if quantity.kind == "lognormal":
        spread = 1 + (sd / mean) ** 2
        return stats.lognorm(np.sqrt(np.log(spread)), scale=mean / np.sqrt(spread))
    if quantity.kind == "gumbel":
        return stats.gumbel_r(mean - 0.45005321 * sd, 0.77969680 * sd)
    return stats.norm(mean, sd)


def draw(quantity, scores):
    if not quantity.sd:
        return np.full(np.shape(scores), quantity.mean)
    return frozen(quantity).isf(stats.norm.sf(scores))


def chi(curve, ratio, yield_stress, modulus):
    if curve == 0:
        return 1.0
    slenderness = ratio / np.pi * np.sqrt(np.abs(yield_stress / modulus))
    if curve == 1:
        return np.minimum(1, slenderness**-2)
    if curve == 2:
        return np.where(slenderness <= 1.5, 0.658 ** (slenderness**2), 0.877 / slenderness**2)
    phi = 0.5 * (1 + IMPERFECTION[curve] * (slenderness - 0.2) + slenderness**2)
    return np.minimum(1, 1 / (phi + np.sqrt(phi**2 - slenderness**2)))


def dense_statics(study, choice):
    """τ (bar, load), and displacements (node, axis, load) at the mean moduli."""
    geometry, rows = study.geometry, study.section_rows(choice)
    if geometry is None:
        return study.loading.tau, None
    nodes, dimension = geometry.coordinates.shape
    loads = study.loading.nodal.astype(float)
    stretch = np.zeros((len(rows), nodes, dimension))
    stiffness = np.empty(len(rows))
    for bar, (first, second) in enumerate(geometry.ends):
        span = geometry.coordinates[second] - geometry.coordinates[first]
        length = np.linalg.norm(span)
        stretch[bar, first], stretch[bar, second] = -span / length, span / length
        modulus = study.materials[study.bars.material[bar]].modulus.mean
        area = study.sections.area[rows[bar]] * study.units.force_per_stress_area
        stiffness[bar] = modulus * area / length
        weight = study.sections.mass_per_length[rows[bar]] * length * study.units.weight_per_mass
        for index, load in enumerate(study.loading.loads):
            loads[[first, second], -1, index] -= load.self_weight * weight / 2
    free = ~geometry.restrained
    matrix = stretch[:, free]
    moves = np.zeros_like(loads)
    moves[free] = np.linalg.solve(matrix.T @ (stiffness[:, None] * matrix), loads[free])
    return stiffness[:, None] * (matrix @ moves[free]), moves


def plain_sampling(study, choice, samples, seed=0):
    """Frequencies of each bar's worst limit state, of collapse, and of each deflection.

    Deflections take the first material's modulus for the whole truss.
    """
    generator, loading = np.random.default_rng(seed), study.loading
    tau, moves = dense_statics(study, choice)
    rows, count = study.section_rows(choice), len(loading.loads)
    scores = generator.multivariate_normal(np.zeros(count), loading.correlation, samples).T
    loads = np.array(
        [
            draw(load.magnitude, score) * draw(load.model_factor, generator.normal(size=samples))
            for load, score in zip(loading.loads, scores, strict=True)
        ]
    )
    common = generator.normal(size=(len(study.materials), samples))
    moduli = [
        draw(material.modulus, generator.normal(size=samples)) if material.modulus else None
        for material in study.materials
    ]
    collapsed, members = np.zeros(samples, bool), []
    for bar, row in enumerate(rows):
        index = study.bars.material[bar]
        material, rho = study.materials[index], study.materials[index].correlation
        score = np.sqrt(rho) * common[index] + np.sqrt(1 - rho) * generator.normal(size=samples)
        strength = draw(material.yield_stress, score)
        squash = draw(material.model_factor, generator.normal(size=samples)) * strength
        squash *= study.sections.area[row] * study.units.force_per_stress_area
        ratio = study.bars.buckling_length[bar] / study.sections.radius[row]
        buckling = squash * chi(study.sections.curve[row], ratio, strength, moduli[index])
        forces = (tau[bar] * loading.factors) @ loads
        fails = np.vstack([forces > squash, -forces > buckling])
        collapsed |= fails.any(axis=0)
        members.append(fails.mean(axis=1).max())
    deflections, limits = [], study.deflections
    for node, axis, combination, limit in zip(
        limits.node, limits.axis, limits.combination, limits.limit, strict=True
    ):
        move = (moves[node, axis] * loading.factors[combination]) @ loads
        deflections.append(
            np.mean(np.abs(move * study.materials[0].modulus.mean / moduli[0]) > limit)
        )
    return np.array(members), collapsed.mean(), np.array(deflections)


def assert_agrees_with_sampling(pf, frequency, samples):
    """Within four standard deviations of the count, and 1% for our own error."""
    pf = np.asarray(pf, float)
    allowed = 4 * np.sqrt(pf * (1 - pf) / samples) + 0.01 * pf + 2 / samples
    assert (np.abs(pf - frequency) <= allowed).all(), (pf, frequency)


def every_design(study):
    """Lightest first."""
    choices = map(np.array, itertools.product(*map(range, study.groups.section_count)))
    return sorted(choices, key=lambda choice: objective(study, choice))


def lightest_by_enumeration(study):
    """The objective of the lightest design that verification passes, or None."""
    analysis = Analysis(study)
    verdicts = (Verdict(study, analysis, choice) for choice in every_design(study))
    return next((verdict.objective for verdict in verdicts if verdict.passes), None)


def choice_of(study, result):
    """A result's sections as positions in each group's list."""
    choice = np.zeros(len(study.groups.names), int)
    for bar, member in enumerate(result.document["members"]):
        first = study.bars.first_section[bar]
        choice[study.bars.group[bar]] = study.sections.names.index(member["section"], first) - first
    return choice
