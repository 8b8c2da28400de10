"""Tables as CSV and xlsx, in which text is never taken for a formula."""

import csv
import math
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from trussopt.report.model import Sheet
from trussopt.report.wording import clean
from trussopt.text import exact_numbers

_FORMULA_STARTS = ("=", "+", "-", "@")
_ROWS_AT_ONCE = 20_000
# Far below the format's 1,048,576 rows, because a workbook takes ten times as long as a CSV file.
MOST_WORKBOOK_ROWS = 25_000


def _csv_text(text: str) -> str:
    text = clean(text)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _csv_column(cells: Sequence[Any]) -> Sequence[Any]:
    """Looks at a whole column at once where it can: there may be millions of rows."""
    kinds = set(map(type, cells))
    if kinds == {float}:
        return exact_numbers(cells)
    if not any(issubclass(kind, str) for kind in kinds):
        return cells
    if kinds == {str} and "".join(cells).isprintable():
        starts = {cell[:1] for cell in cells}
        if starts.isdisjoint((*_FORMULA_STARTS, " ")):
            return cells
    return [_csv_text(cell) if isinstance(cell, str) else cell for cell in cells]


def write_csv(sheet: Sheet, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(_csv_column(sheet.headers))
        rows = iter(sheet.rows())
        while some := list(islice(rows, _ROWS_AT_ONCE)):
            writer.writerows(zip(*map(_csv_column, zip(*some, strict=True)), strict=True))


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(page: Any, value: Any, font: Font | None = None) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            value = str(value)
        if not isinstance(value, str):
            return value
        text = clean(value)
        if font is None and not text.lstrip().startswith((*_FORMULA_STARTS, "#")):
            return text
        literal = WriteOnlyCell(page, text)
        literal.data_type, literal.quotePrefix = "s", True  # still text after it is edited
        if font is not None:
            literal.font = font
        return literal

    workbook, bold = Workbook(write_only=True), Font(bold=True)
    workbook.properties.creator = "trussopt"
    for sheet in sheets:
        page = workbook.create_sheet(sheet.name.replace("-", " ").capitalize())
        rows = list(islice(sheet.rows(), MOST_WORKBOOK_ROWS + 1))
        for number, column in enumerate(zip(sheet.headers, *rows[:100], strict=True), 1):
            longest = max(len(value) if isinstance(value, str) else 9 for value in column)
            page.column_dimensions[get_column_letter(number)].width = min(longest + 3, 70)
        page.freeze_panes = "A2"
        page.append([cell(page, header, bold) for header in sheet.headers])
        for row in rows[:MOST_WORKBOOK_ROWS]:
            page.append([cell(page, value) for value in row])
        if len(rows) > MOST_WORKBOOK_ROWS:
            note = f"Cut short at {MOST_WORKBOOK_ROWS:,} rows: the CSV and JSON files are complete."
            page.append([cell(page, note, bold)])
    workbook.save(path)
