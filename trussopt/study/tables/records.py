"""A table as records: find its header, then read each cell as its column requires."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any

from trussopt.errors import Mistake
from trussopt.study.findings import Findings, listing, shown, suggestion
from trussopt.study.limits import MAX_BARS, MAX_COLUMNS
from trussopt.study.schema import TableFile
from trussopt.study.schema_errors import Unfit
from trussopt.study.tables.columns import (
    Form,
    Heading,
    bare_unit,
    looks_like_unit,
    read_heading,
    squeezed,
)
from trussopt.study.tables.numbers import NumberReader
from trussopt.study.tables.sheets import NO_VALUE, Cell, Row, Sheet, open_sheets
from trussopt.study.text_files import refusal
from trussopt.study.units import UnitSystem, rescaled, unit_size
from trussopt.study.values import Measured, to_number

_ROWS_ABOVE_HEADER = 100
_REMARKS = re.compile(r"(notes?|comments?|remarks?|description|unnamed\d*)?")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z][A-Z/0-9 :.-]+!)")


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
    if rows and _is_units_row(rows[0][1]):
        cells = [*rows.pop(0)[1], *[""] * len(header)]
        header = [
            Heading(one.title, one.name, one.unit or bare_unit(str(cell)), one.rank)
            for one, cell in zip(header, cells, strict=False)
        ]
    rows = _without_remarks(rows, file, findings)
    if not rows:
        raise refusal(Path(file), "the table has a header but no rows", "Add them.")
    columns = _columns(header, rows, form, Path(file), findings)
    reader = _Cells(columns, rows, form, units, sheet.delimiter, source.decimal)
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


def _is_units_row(cells: list[Cell]) -> bool:
    if not all(isinstance(cell, str) for cell in cells):
        return False
    units = [unit for cell in cells if (unit := bare_unit(str(cell))) and cell != "1"]
    named = cells[0] not in ("", "-", "[-]") and not str(cells[0]).startswith(("[", "("))
    if named and str(cells[0]).lower() in ("unit", "units"):
        units, named = units[1:], False
    return (
        bool(units)
        and "1" not in cells
        and all(map(looks_like_unit, units))
        and (not named or len(cells) == 1)
    )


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
        if other is not heading:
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
        content = form.columns[str(heading.name).partition(" ")[0]].content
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


class _Cells:
    def __init__(
        self,
        columns: dict[int, Heading],
        rows: list[Row],
        form: Form,
        units: UnitSystem,
        delimiter: str,
        decimal: str | None,
    ) -> None:
        self._units, self._delimiter = units, delimiter
        self._columns = [
            (at, heading, form.columns[str(heading.name).partition(" ")[0]].content)
            for at, heading in columns.items()
        ]
        numeric = [at for at, _, content in self._columns if content != "text"]
        # A force that is cut off the end of a row must not pass for a blank, which is zero.
        forces = [at + 1 for at, _, content in self._columns if content == "force"]
        self._least = max(forces, default=0) if delimiter else 0
        cells = (row[at] for _, row in rows for at in numeric if at < len(row))
        texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
        self.numbers = NumberReader(texts, delimiter, decimal)

    def record(self, cells: list[Cell], width: int) -> tuple[dict[str, Any], list[tuple[str, ...]]]:
        if self._delimiter and any(cell != "" for cell in cells[width:]):
            fix = "With decimal commas, separate the cells by semicolons."
            return {}, [("", f"it has more cells than the header's {width}", fix)]
        if len(cells) < self._least:
            return {}, [("", "it has fewer cells than the header", "Give every component.")]
        record: dict[str, Any] = {}
        faults: list[tuple[str, ...]] = []
        for at, heading, content in self._columns:
            if at < len(cells) and cells[at] not in ("", "-", "–", "—"):
                try:
                    record[str(heading.name)] = self._value(cells[at], heading.unit, content)
                except Unfit as error:
                    faults.append((f", column {heading.title!r}", str(error), error.fix))
        return record, faults

    def _value(self, cell: Cell, unit: str, content: str) -> Any:
        if cell == NO_VALUE:
            raise Unfit("a formula with no saved value", "Open it in a spreadsheet and save it.")
        if isinstance(cell, str) and cell[0] == "#" and _SPREADSHEET_ERROR.fullmatch(cell):
            raise Unfit(f"the cell holds {cell}", "Type the value again, in a General cell.")
        if content == "text":
            if isinstance(cell, str) and "\n" in cell:
                raise Unfit("the cell has several lines", "Look for a stray quotation mark.")
            return cell if isinstance(cell, str) else f"{cell:.15g}"
        number, own = self.numbers.read(cell) if isinstance(cell, str) else (cell, "")
        number, unit = to_number(number, None, ()), bare_unit(own) if own else unit
        if not unit:
            return number
        if content == "number":
            return to_number(f"{number!r} {unit}", None, ())
        if content == "radius or second moment":
            power = 4 if unit.endswith("4") else 1
            size = unit_size(unit.removesuffix("4"), "length")[0] / self._units.sizes["length"]
            value = Measured(rescaled(number, size**power))
            value.kind = "second moment" if power == 4 else "length"
            return value
        value = Measured(self._units.convert(number, unit, content)[0])
        value.kind = content
        return value
