"""What becomes of the result that an output folder already holds."""

import re
from enum import IntEnum
from pathlib import Path

from trussopt.control import StopReason
from trussopt.errors import InputError
from trussopt.report.wording import Record
from trussopt.results.saved import load_document

ATTEMPT_PREFIX = "last-attempt-"
_LARGEST_READ = 50_000_000  # bytes; only a design with very many members is larger
_EVERY_KIND = ("result.json", "report.html", "report.pdf", "report.md")
_TRUSS = ("members.csv", "bill-of-materials.csv", "schedule.xlsx")
_FILES = {
    "design": _TRUSS,
    "check": _TRUSS,
    "solve": ("variables.csv", "constraints.csv"),
    "scale": ("runs.csv", "time.png", "phases.png", "memory.png"),
    "sweep": ("points.csv", "objective-against-*.png", "collapse-against-*.png"),
}


class _Worth(IntEnum):
    NOTHING = 0
    INTERRUPTED = 1
    FINISHED = 2


def _worth(document: Record) -> _Worth:
    answers = document.get("runs") or document.get("points") or [document]
    if all(answer.get("objective") is None for answer in answers):
        return _Worth.NOTHING
    if any(one.get("stop_reason") == StopReason.INTERRUPTED for one in (document, *answers)):
        return _Worth.INTERRUPTED
    return _Worth.FINISHED


def must_keep_earlier(document: Record, folder: Path) -> bool:
    """Whether the folder holds a result that this one is no replacement for."""
    worth, path = _worth(document), folder / "result.json"
    if worth == _Worth.FINISHED or not path.is_file():
        return False
    if path.stat().st_size > _LARGEST_READ:
        return True
    try:
        earlier = load_document(path)
        earlier_worth = _worth(earlier)
    except (InputError, AttributeError, TypeError):
        return False
    # A sweep resumes, so an interrupted one holds all that its earlier start found.
    resumed = document["kind"] == earlier["kind"] == "sweep"
    return earlier_worth > worth or (earlier_worth == worth == _Worth.INTERRUPTED and not resumed)


def _files_of(folder: Path, prefix: str) -> set[Path]:
    """Judged by the kind of the result there, so that a user's own `points.csv` is left alone."""
    try:
        with (folder / f"{prefix}result.json").open("rb") as stream:
            found = re.search(rb'"kind": "(\w+)"', stream.read(4096))
    except OSError:
        return set()
    if found is None or (kind := found[1].decode()) not in _FILES:
        return set()
    return {path for name in (*_EVERY_KIND, *_FILES[kind]) for path in folder.glob(prefix + name)}


def superseded_files(folder: Path, prefix: str) -> set[Path]:
    """The files that are out of date once a result is written with this prefix."""
    return _files_of(folder, prefix) | _files_of(folder, ATTEMPT_PREFIX)
