"""What the reports say. Each kind of result has a module with `report` and `sheets`."""

from importlib import import_module
from types import ModuleType

from trussopt.errors import InputError, Mistake
from trussopt.report.model import Report, Sheets
from trussopt.report.wording import Record

_MODULES = {
    "design": "truss",
    "check": "truss",
    "solve": "solve",
    "scale": "scale",
    "sweep": "sweep",
}


def _module(document: Record) -> ModuleType:
    if (kind := str(document["kind"])) not in _MODULES:
        fix = f"Reports are written for {', '.join(_MODULES)}."
        raise InputError(Mistake(f"there is no report for {kind[:40]!r}", "kind", fix))
    return import_module(f"{__name__}.{_MODULES[kind]}")


def build_report(document: Record) -> Report:
    return _module(document).report(document)


def build_sheets(document: Record) -> Sheets:
    return _module(document).sheets(document)
