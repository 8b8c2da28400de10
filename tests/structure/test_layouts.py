import pytest
from small_study import read

import trussopt


def girder(pattern, panels, load, **more):
    layout = {"type": pattern, "span": 12, "depth": 2, "panels": panels}
    removed = dict.fromkeys(("nodes", "bars", "supports"))
    return read({**removed, "layout": layout, "loads.snow": load, **more})


@pytest.mark.parametrize(("pattern", "sign"), [("pratt", 1), ("howe", -1)])
def test_forces_match_the_beam_analogy(pattern, sign):
    study = girder(pattern, 6, {"per_length": {"top": [0, -5]}}, defaults={"area": 5000})
    forces = {
        one["name"]: one["forces"]["all"]
        for one in trussopt.check(study.document).document["members"]
    }
    assert max(abs(forces["top3"]), forces["bottom3"]) == pytest.approx(5 * 12**2 / 8 / 2)
    assert [forces["diagonal1"], forces["diagonal6"]] == pytest.approx([sign * 25 * 2**0.5] * 2)


@pytest.mark.parametrize("pattern", ["pratt", "howe", "warren"])
@pytest.mark.parametrize("panels", [2, 5])
def test_layouts_are_determinate_and_carry_the_whole_load(pattern, panels):
    load = {"per_length": {"top": [0, -1], "bottom": [0, "-2 kN/m"]}, "nodes": {"midspan": [4, 0]}}
    limit = {"nodes": "midspan", "limit": 0.05, "target": {"beta": 1.5}}
    study = girder(pattern, panels, load, deflections=[limit])
    geometry = study.geometry
    assert len(study.bars.names) + 3 == geometry.coordinates.size
    assert study.loading.nodal.sum(axis=0).ravel() == pytest.approx([4, -36])
    assert geometry.coordinates[study.deflections.node].mean(axis=0) == pytest.approx([6, 0])
    assert study.document["layout"]["panels"] == panels
    assert "nodes" not in study.document


def test_generated_bars_can_be_amended():
    study = girder("pratt", 4, {"nodes": {"top": [0, -1]}}, bars={"post1": {"group": "ends"}})
    assert study.groups.names == ("bottom", "top", "ends", "posts", "diagonals")
    assert study.loading.nodal.sum() == -5
