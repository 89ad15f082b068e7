"""`read_table`, which reads every table that a user gives, and the `Table` that it returns."""

import itertools
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from abm.files.delimited.headers import doubtful_titles, find_header, is_known
from abm.files.delimited.lines import Line, usual
from abm.files.delimited.splitting import split_table
from abm.files.delimited.wide import WIDE, WideRows
from abm.files.headings import plain
from abm.files.numbers import decimal_mark, parse_numbers
from abm.files.text import encoding_of, read_text
from abm.support.arrays import Array
from abm.support.errors import InputError, counted, log, suggestion

_UNNAMED = ("", "Unnamed: 0", "...1")  # how R and pandas head a column of row names
_TOTALS = ("total", "totals", "sum", "grandtotal")
_CELLS_FOR_DECIMAL = 20_000


class NoRows(InputError):
    """A table has a header and nothing else."""


@dataclass(frozen=True, repr=False)
class Table:
    """Cells as text, every row as wide as the others. `lines` holds each row's line in the file."""

    header: list[str] | None
    rows: Sequence[list[str]]
    lines: list[int]
    decimal: str = "."
    row_names: list[str] | None = None
    empty_lines: Sequence[int] = ()  # those that hold only separators
    quotes_na: bool = False  # whether "NA" stands in quotes, as R writes Namibia but not a missing value
    is_delimited: bool = True  # or else its cells were a graph's attributes, and no stray quote can have joined them

    def __repr__(self) -> str:
        return f"<Table of {counted(len(self.rows), 'row')} and {counted(self.width, 'column')}>"

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def find(self, names: Sequence[str]) -> int | None:
        """Return the position of the column headed by the first of these names, ignoring case and punctuation."""
        headers = [plain(header) for header in self.header or ()]
        for name in names:
            if headers.count(name) > 1:
                raise InputError(f"two columns are headed '{name}'. Rename one, or give the column by its position.")
            if name in headers:
                return headers.index(name)
        return None

    def position(self, column: str | int) -> int:
        """Return the column that a user named, by header or by position from 0."""
        if isinstance(column, int):
            if not 0 <= column < self.width:
                raise InputError(f"there is no column {column}. Positions run from 0 to {self.width - 1}.")
            return column
        if self.header is None:
            raise InputError(f"there is no header, so give the column '{column}' by its position, from 0.")
        found = self.header.index(column) if self.header.count(column) == 1 else self.find([plain(column)])
        if found is None:
            raise InputError(f"there is no column '{column}'. {suggestion(column, self.header)}")
        return found

    def title(self, column: int) -> str:
        """Name a column for a message."""
        return f"column '{self.header[column]}'" if self.header else f"column {column}"

    def cells(self, column: int) -> list[str]:
        """Return a column's cells."""
        return self.rows.column(column) if isinstance(self.rows, WideRows) else [row[column] for row in self.rows]

    def numbers(self, column: int, *, gaps: bool = False) -> Array:
        """Return a column's numbers. With `gaps`, a missing value is NaN."""
        values = parse_numbers(self.cells(column), self.decimal)
        for row in np.flatnonzero(np.isinf(values) if gaps else ~np.isfinite(values)):
            raise self._not_a_number(int(row), column)
        return values

    def block(self, first: int = 0) -> Array:
        """Return the numbers of every column from this one on, with NaN for a missing value."""
        values = self.rows.block(first, self.decimal) if isinstance(self.rows, WideRows) else None
        if values is None:
            values = np.empty((len(self.rows), self.width - first))
            for row, cells in enumerate(self.rows):
                values[row] = parse_numbers(cells[first:], self.decimal)
            for row, column in np.argwhere(np.isinf(values)):
                raise self._not_a_number(row, first + column)
        return values

    def _not_a_number(self, row: int, column: int) -> InputError:
        cell = self.rows[row][column][:40]
        return InputError(f"line {self.lines[row]}, {self.title(column)}: '{cell}' is not a number.")

    def take(self, rows: Sequence[int]) -> "Table":
        """Return a table of only these rows, in this order."""
        names = self.row_names and [self.row_names[row] for row in rows]
        taken = self.rows.take(rows) if isinstance(self.rows, WideRows) else [self.rows[row] for row in rows]
        return replace(self, rows=taken, lines=[self.lines[row] for row in rows], row_names=names)

    def headed(self) -> "Table":
        """Return the table with its first row as its header."""
        return replace(self.take(range(1, len(self.rows))), header=self.rows[0])


def read_table(
    path: Path,
    known: Collection[str] = (),
    decimal: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    keep_totals: bool = False,
) -> Table:
    """Read a delimited table.

    Args:
        path: The file.
        known: Plain headers that mark a header line even where no numbers show it, or where it is a comment.
        decimal: The decimal mark, if the file leaves it in doubt.
        header: Whether the table's first line is a header, if the file leaves that in doubt.
        separator: What separates the cells, if the file leaves that in doubt.
        keep_totals: Whether a last row of totals is kept for the caller to judge, and not refused.
    """
    table = table_in(read_text(path), path, known, decimal, header, separator, keep_totals)
    if encoding_of(path) == "cp1252":
        log.warning("%s is not Unicode, so it was read as Windows-1252. If names look wrong, save it as UTF-8.", path)
    return table


def table_in(
    text: str,
    path: Path,
    known: Collection[str],
    decimal: str | None,
    header: bool | None,
    separator: str | None,
    keep_totals: bool,
) -> Table:
    """Return the delimited table in some text. `path` names it in notices, and `read_table` describes the rest."""
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal is {decimal!r}, but it must be "." or ",".')
    lines, comments, empty, notices = split_table(unicodedata.normalize("NFC", text), separator)
    start, names = find_header(lines, known, header)
    body = lines[start:]
    if not body:
        raise NoRows("there is a header, but no rows under it.")
    for notice in (*notices, *doubtful_titles(lines[: start - (names is not None)], body)):
        log.warning("%s: %s", path, notice)
    if names is None and header is None:
        above = [line.cells for line in comments if line.number == body[0].number - 1]
        names = above[0] if above and len(above[0]) == body[0].filled and is_known(above[0], known) else None
    if names is not None and len(names) == usual(line.filled for line in body) - 1:
        names = ["", *names]  # R's write.table gives the row names no header
    width = len(names) if names else max(line.filled for line in body)
    _check_widths(body, width)
    ends_in_total = not keep_totals and len(body) > 2 and plain(body[-1].first) in _TOTALS
    if ends_in_total and not any(body[-1].first in row.text for row in lines[:-1]):
        raise InputError(f"line {body[-1].number} is a row of totals. Delete it, or rename '{body[-1].first}'.")
    skipped = int(bool(names and names[0] in _UNNAMED and width > 1))
    return Table(
        header=names and names[skipped:],
        rows=WideRows(body, width, skipped) if width > WIDE else [line.padded(width)[skipped:] for line in body],
        lines=[line.number for line in body],
        decimal=decimal or decimal_mark(_telling_cells(body, width), body[0].separator),
        row_names=[line.first for line in body] if skipped else None,
        empty_lines=empty,
        quotes_na=any('"' in line.text and '"NA"' in line.text for line in body),
    )


def _check_widths(body: list[Line], width: int) -> None:
    for line in body:
        if not line.filled <= width <= line.written:
            steps = {after.written - before.written for before, after in itertools.pairwise(body)}
            mend = " A triangle needs the separators of its empty cells too." * (len(body) > 2 and steps in ({1}, {-1}))
            raise InputError(f"line {line.number} has {counted(line.filled, 'cell')}, where others have {width}.{mend}")


def _telling_cells(body: list[Line], width: int) -> Iterator[str]:
    """Yield the cells from which to guess the decimal mark: all of them, or a sample from a wide table."""
    if width > WIDE:
        marks = ",.".replace(body[0].separator, '"')  # where commas separate, only a quoted cell can hold one
        most = _CELLS_FOR_DECIMAL // width + 1
        body = [line for mark in marks for line in itertools.islice((row for row in body if mark in row.text), most)]
    return (cell for line in body for cell in line.cells)
