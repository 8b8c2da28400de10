"""Designs, bounds and proofs against trying every design."""

import itertools

import numpy as np
import pytest
from examples import random_girder, shipped
from reference import (
    assert_agrees_with_sampling,
    choice_of,
    lightest_by_enumeration,
    plain_sampling,
)
from scipy import stats

import trussopt
from trussopt.study.reader import build_study


def assert_optimum(result, expected):
    if expected is None:
        assert (result.status, result.objective) == ("infeasible", None)
        assert result.document["diagnosis"]
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
        assert result.bound <= expected * (1 + 1e-9)


def random_normal_study(seed):
    """Four bars on uneven catalogues, under two correlated loads that may reverse."""
    generator = np.random.default_rng(seed)
    tau = generator.uniform(-1, 1, (4, 2))
    areas = np.sort(generator.uniform(100, 2200, (4, 6)).round(1))
    costs, rho = generator.uniform(1, 3, 4), generator.uniform(-0.8, 0.8)
    document = {
        "target": {"member": {"beta": 3}},
        "materials": {"m": {"yield": {"mean": 200, "sd": 20}}},
        "catalogs": {f"c{k}": row for k, row in enumerate(areas.tolist())},
        "loads": {
            "P": {"magnitude": {"mean": 60, "sd": 20}},
            "Q": {"magnitude": {"mean": -20, "sd": 30}},
        },
        "correlations": [{"loads": ["P", "Q"], "rho": rho}],
        "defaults": {"material": "m"},
        "bars": {
            f"b{k}": {"tau": {"P": tau[k, 0], "Q": tau[k, 1]}, "catalog": f"c{k}", "cost": costs[k]}
            for k in range(4)
        },
    }
    covariance = np.array([[400, 600 * rho], [600 * rho, 900]])
    variance = np.einsum("bi,ij,bj->b", tau, covariance, tau)[:, None]
    beta = (0.2 * areas - np.abs(tau @ [60, -20])[:, None]) / np.sqrt(
        (0.02 * areas) ** 2 + variance
    )
    best = np.where(beta >= 3, areas, np.inf).min(axis=1) @ costs
    return document, best if np.isfinite(best) else None


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("seed", range(10))
def test_normal_studies(seed, method):
    document, expected = random_normal_study(seed)
    assert_optimum(trussopt.design(document, method=method), expected)


@pytest.mark.parametrize("seed", range(8))
def test_girders_with_buckling_self_weight_and_deflections(seed):
    document = random_girder(seed)
    study, result = build_study(document), trussopt.design(document, gap=0)
    assert_optimum(result, lightest_by_enumeration(study))
    if result.objective is not None:
        members, _, deflections = plain_sampling(study, choice_of(study, result), 50_000, seed)
        assert_agrees_with_sampling(result.members["pf"], members, 50_000)
        assert (result.members["beta"] >= 2.6).all()
        assert (deflections < stats.norm.sf(1.45)).all()


@pytest.mark.parametrize("seed", range(8, 11))
def test_girders_with_a_system_target(seed):
    document = random_girder(seed, beta=2.2)
    document["target"]["system"] = {"beta": 2.6}
    assert_optimum(trussopt.design(document, gap=0), lightest_by_enumeration(build_study(document)))


@pytest.mark.parametrize(
    ("seed", "pf", "rho"),
    [(0, 1e-2, 0), (1, 1e-3, 0.5), (2, 1e-5, 0), (3, 1e-5, 0.9), (4, 1e-7, 0), (5, 1e-7, 0.6)],
)
def test_system_targets_against_quadrature_of_every_design(seed, pf, rho):
    generator = np.random.default_rng(seed)
    tau, costs = generator.uniform(0.5, 1, 4), generator.uniform(1, 2, 4)
    level = (100 + 25 * stats.norm.isf(pf)) / 0.2
    areas = np.sort(tau[:, None] * level * generator.uniform(1, 1.9, (4, 5))).round(1)
    document = {
        "target": {"system": {"pf": pf}},
        "materials": {"m": {"yield": {"mean": 200, "sd": 18}, "correlation": rho}},
        "catalogs": {f"c{k}": row for k, row in enumerate(areas.tolist())},
        "loads": {"P": {"magnitude": {"mean": 100, "sd": 25}}},
        "defaults": {"material": "m"},
        "bars": {
            f"b{k}": {"tau": {"P": tau[k]}, "catalog": f"c{k}", "cost": costs[k]} for k in range(4)
        },
    }
    load, common = np.reshape(np.meshgrid(*[np.arange(-9, 9, 0.2)] * 2), (2, -1))
    weights = stats.norm.pdf(load) * stats.norm.pdf(common) * 0.2**2
    stress = np.abs(100 + 25 * load) * (tau[:, None] / areas)[:, :, None] * 1000
    survive = stats.norm.logsf(stress, 200 + 18 * np.sqrt(rho) * common, 18 * np.sqrt(1 - rho))
    safe = [
        areas[range(4), choice] @ costs
        for choice in itertools.product(range(5), repeat=4)
        if -np.expm1(survive[range(4), choice].sum(axis=0)) @ weights <= pf
    ]
    assert_optimum(trussopt.design(document, gap=0), min(safe, default=None))


@pytest.mark.parametrize("load_scale", [[0.8, 1.2], [1.2, 0.8]])
def test_graded_blocks_that_are_not_normal_are_each_optimal(load_scale):
    document = shipped("paper-truss")
    document["loads"]["P"]["magnitude"] = {"distribution": "gumbel", "mean": 100, "sd": 20}
    result = trussopt.design({**document, "replicate": {"blocks": 7, "load_scale": load_scale}})
    blocks = [
        trussopt.design({**document, "combinations": {"all": {"P": scale}}})
        for scale in np.linspace(*load_scale, 7)
    ]
    assert (result.status, result.objective) == ("optimal", sum(one.objective for one in blocks))
    survival = np.prod([1 - one.system["pf"] for one in blocks])
    assert result.system["pf"] == pytest.approx(1 - survival, rel=1e-3)


def test_the_roof_sized_to_a_collapse_target_is_confirmed_by_plain_sampling():
    document, samples = shipped("roof-system"), 1_000_000
    study, result = build_study(document), trussopt.design(document)
    assert result.status == "optimal"
    assert result.system["beta"] >= 3.8
    _, collapse, _ = plain_sampling(study, choice_of(study, result), samples)
    assert_agrees_with_sampling(result.system["pf"], collapse, samples)


def test_the_mast_is_confirmed_by_plain_sampling():
    """At a low target, so that the samples can tell."""
    document, samples = shipped("mast") | {"target": {"member": {"beta": 2.2}}}, 100_000
    study, result = build_study(document), trussopt.design(document)
    members, collapse, _ = plain_sampling(study, choice_of(study, result), samples)
    assert (result.status, collapse > 1e-3) == ("optimal", True)
    assert_agrees_with_sampling(result.members["pf"], members, samples)
    assert_agrees_with_sampling(result.system["pf"], collapse, samples)
