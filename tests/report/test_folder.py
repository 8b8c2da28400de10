"""A folder's files change together, and an earlier result survives a run that gives none."""

import errno
import json

import pytest

from trussopt import InputError
from trussopt.report import folder as writing
from trussopt.report.content import truss
from trussopt.report.folder import write_folder
from trussopt.report.model import Notice, Report


@pytest.fixture(autouse=True)
def _quick_reports(monkeypatch):
    """These tests are about which files are written, not about how they look."""

    def bare(document):
        return Report("", "", Notice("good", document["status"].upper()), [], [], "")

    monkeypatch.setattr(truss, "report", bare)
    monkeypatch.setattr(writing, "_render", lambda report, _: report.verdict.title.encode())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_files_of_a_design(paper, tmp_path):
    written = write_folder(paper, tmp_path / "new" / "folder")
    assert set(written) == set((tmp_path / "new" / "folder").iterdir())
    assert {path.name for path in written} == {
        *("result.json", "members.csv", "bill-of-materials.csv", "schedule.xlsx"),
        *("report.html", "report.pdf", "report.md"),
    }
    assert json.loads(written[0].read_text(encoding="utf-8")) == paper


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "full"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_fault_in_the_last_file_changes_nothing(paper, tmp_path, monkeypatch, fault, raised):
    write_folder(paper, tmp_path)
    before = contents(tmp_path)

    def render(_, suffix):
        if suffix == ".md":
            raise fault
        return b"new"

    monkeypatch.setattr(writing, "_render", render)
    with pytest.raises(raised):
        write_folder(paper | {"title": "Later"}, tmp_path)
    assert contents(tmp_path) == before


def test_a_run_that_gives_less_goes_beside_the_earlier_result(paper, infeasible, tmp_path):
    write_folder(paper, tmp_path)
    before = contents(tmp_path)
    interrupted = paper | {"status": "feasible", "stop_reason": "interrupted"}
    for document in (infeasible, interrupted):
        written = write_folder(document, tmp_path)
        assert all(path.name.startswith("last-attempt-") for path in written)
        assert json.loads(written[0].read_bytes())["status"] == document["status"]
        assert contents(tmp_path).items() >= before.items()
    write_folder(paper, tmp_path)
    assert contents(tmp_path).keys() == before.keys()


def test_a_failed_check_replaces_a_pass(paper, tmp_path):
    write_folder(paper | {"kind": "check", "status": "pass"}, tmp_path)
    write_folder(paper | {"kind": "check", "status": "fail"}, tmp_path)
    assert (tmp_path / "report.html").read_bytes().startswith(b"FAIL")


@pytest.mark.parametrize("earlier", ["", "[1]", '{"format": 1, "kind": "sweep", "points": 3}'])
def test_no_design_takes_the_place_of_what_is_no_result(infeasible, tmp_path, earlier):
    (tmp_path / "result.json").write_text(earlier)
    assert write_folder(infeasible, tmp_path)[0].name == "result.json"


def test_only_the_earlier_results_own_files_are_removed(paper, sweep, tmp_path):
    sweep["keys"] = sweep["keys"][:1]
    for name in ("notes.txt", "runs.csv"):
        (tmp_path / name).write_text("mine")
    write_folder(sweep, tmp_path)
    written = write_folder(paper, tmp_path)
    assert contents(tmp_path).keys() == {"notes.txt", "runs.csv", *(x.name for x in written)}
