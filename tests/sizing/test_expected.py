"""The rows of docs/validation.md that a study decides."""

import numpy as np
import pytest
from examples import STUDIES, shipped
from scipy import integrate, stats

import trussopt

PAPER_AREAS = [900, 900, 1100, 1100, 1100, 1100, 1100]
TAU = np.array([0.28867513] * 2 + [0.57735027] * 5)
STRENGTH, SCATTER = np.array([[100] * 2 + [200] * 5, [15] * 2 + [40] * 5]) / 1000


def paper_collapse(areas, scale=1.0):
    def integrand(load):
        hazards = stats.norm.logsf(np.abs(load) * scale * TAU / areas, STRENGTH, SCATTER)
        return -np.expm1(hazards.sum()) * stats.norm.pdf(load, 100, 40)

    return integrate.quad(integrand, -300, 600, points=[0, 100, 200], epsabs=0)[0]


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_paper_truss(method):
    result = trussopt.design(STUDIES / "paper-truss.toml", method=method)
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", 7300, 7300, 0)
    assert result.iterations == {"auto": 1, "paper": 3}[method]
    assert result.members["area"].tolist() == PAPER_AREAS
    assert result.members["beta"].tolist() == pytest.approx([3.44124] * 2 + [3.26539] * 5, abs=1e-5)
    assert result.system["pf"] == pytest.approx(3.2454e-3, abs=5e-8)
    assert result.system["pf"] == pytest.approx(paper_collapse(PAPER_AREAS), rel=1e-7)
    assert result.system["independent"] == pytest.approx(3.3072e-3, abs=5e-8)
    assert result.document["buckling_checked"] is False


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("blocks", [10, 100, 1000])
def test_paper_truss_in_blocks(blocks, method):
    result = trussopt.design(
        {**shipped("paper-truss"), "replicate": {"blocks": blocks}}, method=method
    )
    assert (result.status, result.objective) == ("optimal", 7300 * blocks)
    assert result.iterations == {"auto": 1, "paper": 3}[method]
    assert result.members["area"].tolist() == PAPER_AREAS * blocks
    assert result.system["worst_block"]["pf"] == pytest.approx(3.2454e-3, abs=5e-8)
    assert result.system["pf"] == pytest.approx(1 - (1 - 3.2454e-3) ** blocks, rel=2e-5)


def test_paper_truss_from_its_geometry():
    result = trussopt.design(STUDIES / "paper-truss-geometry.toml")
    assert (result.status, result.members["area"].tolist()) == ("optimal", PAPER_AREAS)
    assert result.objective == pytest.approx(114.61, abs=0.005)


@pytest.mark.parametrize(
    ("blocks", "method", "objective"),
    [(1000, "auto", 7_646_700), (1000, "paper", 7_646_700), (10_000, "auto", 76_463_600)],
)
def test_graded_blocks(blocks, method, objective):
    study = shipped("paper-blocks-graded")
    study["replicate"]["blocks"] = blocks
    result = trussopt.design(study, method=method)
    assert (result.status, result.objective) == ("optimal", objective)
    areas = result.members["area"].to_numpy().reshape(blocks, 7)
    force = TAU * np.linspace(0.7, 1.5, blocks)[:, None]
    beta = (STRENGTH * areas - 100 * force) / np.hypot(SCATTER * areas, 40 * force)
    assert np.abs(result.members["beta"] - beta.ravel()).max() < 1e-5


def test_collapse_of_graded_blocks_is_the_union_of_each():
    study = shipped("paper-blocks-graded")
    study["replicate"] = {"blocks": 24, "load_scale": [1.0, 1.04]}
    result = trussopt.design(study)
    areas = result.members["area"].to_numpy().reshape(-1, 7)
    each = np.array([*map(paper_collapse, areas, np.linspace(1, 1.04, 24))])
    assert result.system["pf"] == pytest.approx(1 - np.prod(1 - each), rel=1e-6)
    assert result.system["worst_block"]["pf"] == pytest.approx(each.max(), rel=1e-6)
    assert result.system["worst_block"]["block"] == each.argmax() + 1


def test_roof():
    result = trussopt.design(STUDIES / "roof.toml")
    assert (result.status, result.objective) == ("optimal", pytest.approx(1169.04, abs=0.01))
    expected = {
        "top": ("SHS 120x120x5", 6.42e-5),
        "bottom": ("SHS 120x120x5", 5.17e-5),
        "end-posts": ("CHS 88.9x3.2", 3.46e-5),
        "posts": ("CHS 76.1x3.2", 5.90e-5),
        "end-diagonals": ("CHS 101.6x4", 5.71e-5),
        "diagonals": ("CHS 88.9x3.2", 3.70e-6),
    }
    for group in result.groups.itertuples():
        section, pf = expected[group.name]
        assert (group.section, group.pf) == (section, pytest.approx(pf, rel=0.02))
    assert result.system["pf"] == pytest.approx(3.43e-4, rel=0.02)
    bottom = result.groups.set_index("name").loc["bottom"]
    assert (bottom["combination"], bottom["mode"]) == ("uplift", "buckling")


def test_footbridge():
    study = shipped("footbridge")
    result = trussopt.design(study)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3041.34, abs=0.01))
    groups = result.groups.set_index("name")
    sections = {"top": "SHS 140x140x12.5", "bottom": "SHS 140x140x12", "web": "SHS 70x70x6"}
    assert groups["section"].to_dict() == sections
    assert groups["pf"]["web"] == pytest.approx(4.64e-7, rel=0.02)
    assert result.deflections["pf"].tolist() == pytest.approx([0.06626], abs=1e-5)
    del study["deflections"]
    assert trussopt.design(study).objective == pytest.approx(1441.18, abs=0.01)


def test_deflection_of_the_23_bar_truss():
    result = trussopt.check(STUDIES / "bar23-check.toml")
    assert result.status == "pass"
    assert result.deflections["pf"].tolist() == pytest.approx([1.518e-3], rel=0.01)


@pytest.mark.parametrize(
    ("name", "objective", "pf"),
    [("paper-truss-system", 8700, 9.764e-4), ("shared-load-system", 5300, 9.183e-5)],
)
def test_sizing_to_a_collapse_probability(name, objective, pf):
    result = trussopt.design(STUDIES / f"{name}.toml")
    assert (result.status, result.objective) == ("optimal", objective)
    assert result.system["pf"] == pytest.approx(pf, rel=1e-4)
    members, split = result.document["comparison"]
    assert members["saving"] < 0 < split["saving"]
    assert (members["meets_system_target"], split["meets_system_target"]) == (False, True)
    assert name != "paper-truss-system" or split["objective"] == 9000
