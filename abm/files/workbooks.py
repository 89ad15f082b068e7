"""Read a sheet of an Excel or OpenDocument workbook as a table."""

import datetime
from collections.abc import Collection
from pathlib import Path
from typing import Any

from abm.files.tables import Table, table_in
from abm.files.text import opening
from abm.support import limits
from abm.support.errors import InputError

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive (.xlsx, .ods) and Excel's older format (.xls)
_MOST_CELLS = 20_000_000


def is_workbook(path: Path) -> bool:
    """Say whether a file starts as a workbook does, whatever its name."""
    return opening(path) in _SIGNATURES


def read_sheet(
    path: Path, sheet: str | int | None, known: Collection[str], decimal: str | None, header: bool | None
) -> Table:
    """Read one sheet. A row's line is its number in the sheet, and a row of totals is kept.

    Args:
        path: The workbook: .xlsx, .xls or .ods.
        sheet: Its name, or its position from 0. By default, the only sheet that holds a table.
        known: Plain headers that mark a header line.
        decimal: The decimal mark of numbers that are stored as text, if it is in doubt.
        header: Whether the table's first row is a header, if that is in doubt.
    """
    sheets = _sheets(path)
    names = ", ".join(map(repr, sheets))
    if sheet is None:
        tables = [name for name, rows in sheets.items() if _holds_a_table(rows)]
        if len(tables) != 1:
            found = f"the sheets {', '.join(map(repr, tables))} each hold" if tables else f"none of {names} holds"
            raise InputError(f'{found} a table. Choose one, as in sheet = "{(tables or [*sheets, "…"])[0]}".')
        sheet = tables[0]
    elif str(sheet) not in sheets:
        if not (isinstance(sheet, int) and 0 <= sheet < len(sheets)):
            raise InputError(f"there is no sheet {sheet!r}. It has {names}.")
        sheet = list(sheets)[sheet]
    rows = sheets[str(sheet)]
    first = min((next(at for at, cell in enumerate(row) if cell != "") for row in rows if _filled(row)), default=0)
    text = "\n".join("\t".join(_as_text(cell, decimal or ".") for cell in row[first:]) for row in rows)
    return table_in(text, path, known, decimal, header, "\t", keep_totals=True)


def _sheets(path: Path) -> dict[str, list[list[Any]]]:
    """Return the cells of each sheet, by its name."""
    from python_calamine import CalamineError, CalamineWorkbook

    limits.check(path.stat().st_size, limits.TABLE_BYTES, "bytes", "Save the sheet that is needed as CSV.")
    try:
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        sheets = {name: workbook.get_sheet_by_name(name) for name in workbook.sheet_names}
        for sheet in sheets.values():
            last_row, last_column = sheet.end or (0, 0)
            limits.check(last_row * last_column, _MOST_CELLS, "cells", "Save the table alone, as CSV.")
        return {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items()}
    except CalamineError as error:
        raise InputError(f"it cannot be read as a workbook ({error}). Save it as CSV, or unpack it.") from None


def _filled(row: list[Any]) -> int:
    return sum(cell != "" for cell in row)


def _holds_a_table(rows: list[list[Any]]) -> bool:
    """Say whether a sheet has two rows of three cells or more, which a sheet of notes or definitions seldom has."""
    wide = [row for row in rows if _filled(row) >= 3]
    return len(wide) > 1 and any(isinstance(cell, int | float) or str(cell).isdigit() for row in wide for cell in row)


def _as_text(cell: Any, decimal: str) -> str:
    """Write a cell as a delimited file would hold it. Text is quoted, so that none is taken for a comment."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell).replace(".", decimal)
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if text else ""
