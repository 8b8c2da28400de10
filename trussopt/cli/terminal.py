"""Printing for people, progress, and exit codes."""

import sys
import time
from collections.abc import Iterable, Sequence
from typing import TextIO

from trussopt.control import Progress, Status, StopReason
from trussopt.text import figure, printable

SUCCESS, NO_DESIGN, BAD_INPUT, NO_DESIGN_YET, INTERRUPTED = 0, 1, 2, 3, 130
_PROGRESS_SECONDS = 2.0
_SPELLED_OUT = str.maketrans({"β": "beta", "–": "-", "∞": "inf", "±": "+/-", "×": "x", "≤": "<="})


def exit_code(status: str, stop_reason: str | None = None) -> int:
    if stop_reason == StopReason.INTERRUPTED:
        return INTERRUPTED
    if status in (Status.OPTIMAL, Status.FEASIBLE, Status.PASS):
        return SUCCESS
    return NO_DESIGN_YET if status == Status.STOPPED else NO_DESIGN


def say(text: str = "", stream: TextIO | None = None) -> None:
    """Print one line as plain text, whatever it holds and whatever the stream can encode."""
    stream = stream or sys.stdout
    encoding, line = stream.encoding or "utf-8", printable(text)
    if not encoding.lower().startswith("utf"):
        line = line.translate(_SPELLED_OUT).encode(encoding, "replace").decode(encoding)
    print(line, file=stream, flush=True)


def print_error(text: str) -> None:
    say(f"error: {text}", sys.stderr)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}", sys.stderr)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> None:
    """Columns that are never cut or wrapped. `align` has a < or > for each."""
    from rich.cells import cell_len

    lines = [[printable(cell) for cell in row] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = []
        for cell, width, side in zip(line, widths, align, strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if side == "<" else padding + cell)
        say("  ".join(cells).rstrip())


class ProgressPrinter:
    """A line on standard error every few seconds, so short runs stay silent."""

    def __init__(self) -> None:
        self._start = self._last = time.monotonic()

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        if now - self._last < _PROGRESS_SECONDS:
            return
        self._last = now
        parts = [progress.phase]
        if progress.iteration:
            parts.append(f"iteration {progress.iteration}")
        if progress.objective is not None:
            parts.append(f"best {figure(progress.objective)}")
        if progress.bound is not None:
            parts.append(f"bound {figure(progress.bound)}")
        say(f"[{now - self._start:5.0f} s] {', '.join(parts)}", sys.stderr)
