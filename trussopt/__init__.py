"""Reliability-based truss design. The generic engine is `trussopt.robust`."""

from typing import TYPE_CHECKING, Any

from trussopt.control import Progress, Status, StopReason
from trussopt.errors import InputError, SolverError, TrussoptError
from trussopt.version import __version__

if TYPE_CHECKING:
    from trussopt.api import (
        Result,
        check,
        compile_study,
        design,
        load_result,
        read_problem,
        save,
        write_report,
    )

__all__ = [
    "InputError",
    "Progress",
    "Result",
    "SolverError",
    "Status",
    "StopReason",
    "TrussoptError",
    "__version__",
    "check",
    "compile_study",
    "design",
    "load_result",
    "read_problem",
    "save",
    "write_report",
]


def __getattr__(name: str) -> Any:
    """Load on first use, so that the engine and `--help` do not pay for the truss layers."""
    if name not in __all__:
        raise AttributeError(f"module 'trussopt' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module("trussopt.api"), name)


def __dir__() -> list[str]:
    return list(__all__)
