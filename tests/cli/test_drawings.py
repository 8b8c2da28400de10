import re
import tomllib

import ezdxf
import pytest
from small_study import changed

from trussopt.study.reader import build_study
from trussopt.study.toml_text import toml_text


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def king_post(units=4):
    """A tie in one line, rafters in a polyline, and a post in a block, drawn a little off."""
    drawing = ezdxf.new(units=units)
    space = drawing.modelspace()
    space.add_line((0, 0), (6000, 0), dxfattribs={"layer": "Tie"})
    space.add_lwpolyline([(0, 0), (3000, 1500), (6000, 0)], dxfattribs={"layer": "Rafters"})
    space.add_line((6000, 0), (3000, 1500), dxfattribs={"layer": "Rafters"})
    drawing.blocks.new("post").add_line((0, 0), (0.4, 1500.3))
    space.add_blockref("post", (3000, 0), dxfattribs={"layer": "Post"})
    space.add_circle((0, 0), 50)
    drawing.layers.add("Grid").off()
    space.add_line((0, -500), (0, 2000), dxfattribs={"layer": "Grid"})
    return drawing


def imported(cli, folder, drawing, *flags):
    drawing.saveas("roof.dxf")
    run = cli("import", "roof.dxf", "--force", *flags)
    assert run.code == 0, run.err
    return tomllib.loads((folder / "roof.toml").read_text(encoding="utf-8")), run.err


def test_a_drawing_becomes_a_study_that_runs_once_filled_in(cli, tmp_path):
    study, warnings = imported(cli, tmp_path, king_post())
    assert study["units"] == {"length": "mm"}
    assert list(study["nodes"].values()) == [[0, 0], [3000, 0], [3000, 1500], [6000, 0]]
    groups = [bar["group"] for bar in study["bars"].values()]
    assert groups == ["Tie", "Tie", "Rafters", "Rafters", "Post"]
    for part in ("1 CIRCLE", "hidden layer Grid", "drawn twice", "cut where others end"):
        assert part in warnings
    unfinished = cli("design", "roof.toml")
    assert (unfinished.code, unfinished.err.count("error:")) == (2, 2)
    path = tmp_path / "roof.toml"
    path.write_text(re.sub(r"(?m)^# (\w+ = |\[loads)", r"\1", path.read_text()))
    assert cli("design", path, "--json").json["status"] == "optimal"
    assert "already exists" in cli("import", "roof.dxf").err


def test_tolerance_layers_and_units(cli, tmp_path):
    study, warnings = imported(cli, tmp_path, king_post(), "--tolerance", "0.1")
    assert (len(study["nodes"]), "only one bar ends at" in warnings) == (5, True)
    study, _ = imported(cli, tmp_path, king_post(units=1), "--layer", "rafters")
    assert (len(study["bars"]), study["units"]["length"]) == (2, "in")
    study, _ = imported(cli, tmp_path, king_post(units=0), "--units", "cm")
    assert study["units"]["length"] == "cm"
    assert "does not state its units" in cli("import", "roof.dxf").err
    assert "Did you mean 'Tie'?" in cli("import", "roof.dxf", "--layer", "Ties").err


@pytest.mark.parametrize(("apex", "expected"), [((1, 5, 2), [1, 2]), ((1, 6, 2), [1, 6, 2])])
def test_a_drawing_in_one_plane_is_2d(cli, tmp_path, apex, expected):
    drawing = ezdxf.new(units=6)
    drawing.modelspace().add_polyline3d([(0, 5, 0), (2, 5, 0), apex], close=True)
    study, _ = imported(cli, tmp_path, drawing)
    assert (study["nodes"]["N2"], len(study["bars"])) == (expected, 3)


def test_files_that_hold_no_truss(cli, tmp_path):
    ezdxf.new().saveas("empty.dxf")
    assert "no straight lines" in cli("import", "empty.dxf").err
    king_post().saveas("cut.dxf")
    (tmp_path / "cut.dxf").write_bytes((tmp_path / "cut.dxf").read_bytes()[:-3000])
    assert "not a whole DXF drawing" in cli("import", "cut.dxf").err
    assert not list(tmp_path.glob("*.toml"))


def test_a_design_exports_with_layers_labels_and_units(cli, tmp_path):
    document = changed({"bars.left.group": "a/b", "bars.right.group": "A:B"})
    (tmp_path / "study.toml").write_text(toml_text(document))
    run = cli("design", "study.toml", "--json")
    (tmp_path / "result.json").write_text(run.out)
    assert cli("export", "result.json", "--out", "sized.dxf").code == 0
    drawing = ezdxf.readfile("sized.dxf")
    lines, labels = (drawing.modelspace().query(kind) for kind in ("LINE", "TEXT"))
    assert drawing.units == 6
    assert [line.dxf.layer for line in lines] == ["a_b", "A_B-2", "tie"]
    assert [one.dxf.text for one in labels] == [one["section"] for one in run.json["members"]]
    lengths = [line.dxf.start.distance(line.dxf.end) for line in lines]
    assert lengths == pytest.approx(build_study(document).geometry.lengths)
