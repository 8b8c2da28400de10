"""A table as records: find its header, then read each cell as its column requires."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any

from trussopt.errors import Mistake
from trussopt.study.findings import Findings, listing, shown, suggestion
from trussopt.study.limits import MAX_BARS, MAX_COLUMNS
from trussopt.study.schema import TableFile
from trussopt.study.schema_errors import Unfit
from trussopt.study.tables.cells import CellReader
from trussopt.study.tables.columns import (
    Form,
    Heading,
    bare_unit,
    looks_like_unit,
    read_heading,
    squeezed,
)
from trussopt.study.tables.sheets import Cell, Row, Sheet, open_sheets
from trussopt.study.text_files import refusal
from trussopt.study.units import UnitSystem, unit_size

_ROWS_ABOVE_HEADER = 100
_REMARKS = re.compile(r"(notes?|comments?|remarks?|description|unnamed\d*)?")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


@dataclass(frozen=True)
class Records:
    """Numbers are in the study's units, and are `Measured` where the file gave a unit."""

    file: str
    headings: dict[str, Heading]
    rows: list[tuple[int, dict[str, Any]]]  # empty cells are left out
    findings: Findings
    whole: bool  # every cell could be read

    def mistake(self, row: int, message: str, fix: str) -> None:
        self.findings.add(Mistake(message, f"row {row}", fix, self.file))

    def warn(self, message: str, fix: str = "") -> None:
        self.findings.note(str(Mistake(message, "", fix, self.file)))


def read_records(
    path: Path, source: TableFile, form: Form, units: UnitSystem, findings: Findings
) -> Records:
    """Raises `InputError` for a fault of the whole file; a cell's is recorded in `findings`."""
    sheet, start, header = _find_header(path, source, form, findings)
    file = f"{path} [{sheet.name}]" if sheet.name else str(path)
    rows = _body(sheet, start, header, Path(file))
    if rows and _is_units_row(rows[0][1], header, form):
        header = _with_units(header, rows.pop(0), Path(file))
    rows = _without_remarks(rows, file, findings)
    if not rows:
        raise refusal(Path(file), "the table has a header but no rows", "Add them.")
    columns = _columns(header, rows, form, Path(file), findings)
    reader = CellReader(columns, rows, form, units, sheet.delimiter, source.decimal)
    width = max(at for at, heading in enumerate(header) if heading.title) + 1
    records, mistakes = [], []
    for number, cells in rows:
        record, faults = reader.record(cells, width)
        records.append((number, record))
        mistakes += [Mistake(text, f"row {number}{at}", fix, file) for at, text, fix in faults]
    findings.add(*mistakes)
    result = Records(
        file, {str(one.name): one for one in columns.values()}, records, findings, not mistakes
    )
    if cell := reader.numbers.assumed:
        message = f"{cell!r} is read as {reader.numbers.read(cell)[0]:g}, and others like it"
        result.warn(message, 'Set decimal = "," or "." beside the file\'s name to say which.')
    return result


def _find_header(
    path: Path, source: TableFile, form: Form, findings: Findings
) -> tuple[Sheet, int, list[Heading]]:
    sheets = open_sheets(path, source.encoding, findings.note)
    names = [sheet.name for sheet in sheets if sheet.name]
    if source.sheet is not None:
        sheets = [one for one in sheets if squeezed(one.name) == squeezed(source.sheet)]
        if not sheets:
            fix = suggestion(source.sheet, names) if names else "Only a workbook has sheets."
            raise refusal(path, f"there is no sheet {source.sheet!r}", fix)
    aliases, found = form.aliases(), []
    nearest: tuple[int, int, list[Heading]] = (0, 1, [])
    for sheet in sheets:
        filled = (row for row in sheet.rows() if any(cell != "" for cell in row[1]))
        for number, cells in islice(filled, _ROWS_ABOVE_HEADER):
            header = [read_heading(str(cell), form, aliases) for cell in cells[:MAX_COLUMNS]]
            known = {one.name.partition(" ")[0] for one in header if one.name}
            if any(known.issuperset(required) for required in form.required):
                found.append((len(known), -number, sheet, header))
                if len(known) > 1:  # a single known word may be the table's title
                    break
            if len(known) > nearest[0]:
                nearest = len(known), number, header
    if not found:
        have = {one.name for one in nearest[2]}
        lacking = " and ".join(name for name in form.required[0] if name not in have)
        seen = listing(shown(one.title) for one in nearest[2] if one.title)
        message = f"no header row with the column {lacking}" + (f"; found {seen}" if seen else "")
        fix = f"A table of {form.name} has a header such as: {form.example}."
        raise refusal(path, message, fix, f"row {nearest[1]}")
    found = [one for one in found if squeezed(one[2].name) == form.name] or found
    if len(fitting := dict.fromkeys(one[2].name for one in found)) > 1:
        message = f"several sheets could hold the {form.name}: {listing(fitting)}"
        raise refusal(path, message, f'Write {{ file = "{source.file}", sheet = "..." }}.')
    _, number, sheet, header = max(found, key=lambda one: one[:2])
    return sheet, -number, header


def _body(sheet: Sheet, start: int, header: list[Heading], path: Path) -> list[Row]:
    titles, rows = [heading.title for heading in header], []
    for number, cells in sheet.rows():
        if number > start and cells != titles and any(cell != "" for cell in cells):
            rows.append((number, cells))
            if len(rows) > MAX_BARS or len(cells) > MAX_COLUMNS:
                message = f"more than the limit of {MAX_BARS:,} rows or {MAX_COLUMNS:,} columns"
                raise refusal(path, message, "Check that it is the right file.")
    return rows


def _is_units_row(cells: list[Cell], header: list[Heading], form: Form) -> bool:
    """Units under columns of numbers only: a bar may well run from node N4 to node M2."""
    for cell, heading in zip(cells, header, strict=False):
        word = "1" if isinstance(cell, float) or cell == "1" else bare_unit(cell)
        if heading.name is None or word.lower() in ("", "unit", "units"):
            continue
        if form.content(heading.name) == "text" or not looks_like_unit(word):
            return False
    return any(cell != "" and one.name for cell, one in zip(cells, header, strict=False))


def _with_units(header: list[Heading], row: Row, path: Path) -> list[Heading]:
    merged = list(header)
    for at, (heading, cell) in enumerate(zip(header, row[1], strict=False)):
        if looks_like_unit(unit := bare_unit(str(cell))):
            if heading.unit and squeezed(heading.unit) != squeezed(unit):
                message = f"column {heading.title!r} has a second unit, {unit!r}"
                raise refusal(path, message, "Keep one.", f"row {row[0]}")
            merged[at] = replace(heading, unit=unit)
    return merged


def _without_remarks(rows: list[Row], file: str, findings: Findings) -> list[Row]:
    kept = []
    for number, cells in rows:
        first = next(str(cell) for cell in cells if cell != "")
        if _TOTAL.fullmatch(first) and number == rows[-1][0]:
            findings.note(f"{file}: row {number}: taken to be a total, and left out.")
        elif not first.startswith("# "):
            kept.append((number, cells))
    return kept


def _columns(
    header: list[Heading], rows: list[Row], form: Form, path: Path, findings: Findings
) -> dict[int, Heading]:
    """The columns that are read, by position."""
    best: dict[str, int] = {}
    for at, heading in enumerate(header):
        if heading.name is None:
            continue
        other = header[best.setdefault(heading.name, at)]
        # Steel tables have both Iy and iy, and either gives the radius.
        twins = heading.unit.endswith("4") != other.unit.endswith("4")
        if twins and form.open_ended:
            best[heading.name] = at if other.unit.endswith("4") else best[heading.name]
        elif other is not heading:
            # An index beside a name, or a symbol beside a word, yields to the plainer title.
            if other.rank == heading.rank or not (heading.name == "name" or form.open_ended):
                message = f"columns {other.title!r} and {heading.title!r} both give {heading.name}"
                raise refusal(path, message, "Remove or rename one.")
            best[heading.name] = at if heading.rank < other.rank else best[heading.name]
    columns = {at: header[at] for at in best.values()}
    unused = [name for name in form.columns if name not in best and len(name) > 2]
    ignored = []
    for at, heading in enumerate(header):
        word = squeezed(re.split(r"[\[(]", heading.title)[0])
        if at in columns or (heading.title and _REMARKS.fullmatch(word)):
            continue
        if not any(len(cells) > at and cells[at] != "" for _, cells in rows):
            continue
        if heading.name is None and (close := get_close_matches(word, unused, 1, 0.8)):
            fix = f"Did you mean {close[0]!r}? If not, title it 'note'."
            raise refusal(path, f"unknown column {shown(heading.title)}", fix)
        ignored.append(shown(heading.title) if heading.title else f"number {at + 1} (no title)")
    if ignored:
        findings.note(f"{path}: these columns are not used: {listing(ignored, 20)}.")
    for heading in columns.values():
        content = form.content(str(heading.name))
        try:
            if heading.unit and content == "radius or second moment":
                unit_size(heading.unit.removesuffix("4"), "length")
            elif heading.unit and content == "number" and heading.unit != "%":
                raise Unfit("it takes plain numbers", "Leave out the unit.")
            elif heading.unit and content not in ("text", "number"):
                unit_size(heading.unit, content)
        except Unfit as error:
            raise refusal(path, str(error), error.fix, f"column {heading.title!r}") from None
    return columns
