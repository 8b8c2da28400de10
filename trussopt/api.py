"""The jobs of the command line, for Python."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from trussopt.control import Options, Progress
from trussopt.results.result import Result
from trussopt.results.saved import load_result as load_result
from trussopt.robust import Problem
from trussopt.sizing import export
from trussopt.sizing.jobs import check_study, design_study
from trussopt.structure.model import Study
from trussopt.study.reader import build_study, read_study

StudySource = str | PathLike[str] | Mapping[str, Any]


def _study(source: StudySource) -> Study:
    if isinstance(source, Mapping):
        return build_study(source, Path.cwd())
    return read_study(Path(source))


def design(
    study: StudySource,
    *,
    method: str = "auto",
    solver: str | None = None,
    gap: float = 1e-4,
    time_limit: float | None = None,
    seed: int = 0,
    prove: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Choose the lightest sections that meet the targets. `study` is a file, or its tables.

    Bad input raises `InputError`. A study without a design is no error: look at `status`.
    """
    options = Options(
        method=method, solver=solver, gap=gap, time_limit=time_limit, seed=seed, progress=progress
    )
    return design_study(_study(study), options, prove)


def check(study: StudySource, *, seed: int = 0) -> Result:
    """Judge the sections that the study gives: the status is `pass` or `fail`."""
    return check_study(_study(study), seed)


def compile_study(study: StudySource) -> Problem:
    """The generic problem of a determinate truss, for `trussopt.robust` or another solver."""
    return export.compile_study(_study(study))


def read_problem(file: str | PathLike[str]) -> Problem:
    """The generic problem in a file that `trussopt solve` takes."""
    from trussopt.study import problem_file

    return problem_file.read_problem(Path(file))


def save(result: Result, folder: str | PathLike[str]) -> None:
    """Write what `--out` writes: `result.json`, the tables and the reports."""
    from trussopt.report.folder import write_folder

    write_folder(result.document, Path(folder))


def write_report(result: Result, file: str | PathLike[str]) -> None:
    """Write one report; the suffix, `.html`, `.pdf` or `.md`, chooses its form."""
    from trussopt.report.folder import write_report_file

    write_report_file(result.document, Path(file))
