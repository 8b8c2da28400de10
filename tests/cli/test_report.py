import json

import pytest
from examples import shipped

import trussopt


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Replicated, so that its members are arrays when first written and a list when read."""
    folder = tmp_path_factory.mktemp("saved")
    study = shipped("paper-truss-geometry") | {"replicate": {"blocks": 3}}
    trussopt.save(trussopt.design(study), folder)
    return folder


@pytest.mark.parametrize("suffix", ["html", "pdf", "md"])
def test_a_saved_result_gives_the_same_report_again(cli, saved, tmp_path, suffix):
    run = cli("report", saved / "result.json", "--out", tmp_path / f"again.{suffix.upper()}")
    assert (run.code, run.out) == (0, "")
    (written,) = tmp_path.iterdir()
    assert written.read_bytes() == (saved / f"report.{suffix}").read_bytes()


def test_a_wrong_suffix_is_refused_before_anything_is_written(cli, saved, tmp_path):
    outs = ["--out", tmp_path / "report.md", "--out", tmp_path / "report.docx"]
    run = cli("report", saved / "result.json", *outs)
    assert run.code == 2
    assert "report.docx" in run.err
    assert ".html, .pdf or .md" in run.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda whole: json.dumps(whole)[:500], "not a whole JSON document"),
        (lambda whole: json.dumps({"format": 1, "kind": "design"}), "damaged ('study' is missing"),
        (lambda whole: json.dumps(whole | {"kind": "poem"}), "no report for 'poem'"),
        (lambda whole: json.dumps(whole | {"status": "fine"}), "'fine' is unknown"),
        (lambda whole: json.dumps(whole | {"objective": "heavy"}), "damaged"),
        (lambda whole: json.dumps(whole | {"system": None}), "damaged"),
    ],
)
def test_a_damaged_result_is_named_and_the_old_report_stays(cli, saved, tmp_path, damage, message):
    result, report = tmp_path / "damaged.json", tmp_path / "report.html"
    result.write_text(damage(json.loads((saved / "result.json").read_bytes())))
    report.write_text("earlier")
    run = cli("report", result, "--out", report)
    assert run.code == 2
    assert "damaged.json" in run.err
    assert message in run.err
    assert report.read_text() == "earlier"
