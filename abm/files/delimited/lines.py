"""A table's lines, and the cells in each."""

import csv
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

from abm.files.numbers import is_number
from abm.support.errors import InputError

_LONG = 400  # characters. The cells of a longer line are not kept, since a large matrix's would fill memory
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 100_000
Item = TypeVar("Item")


class Line:
    """One row of a delimited file, which a quoted cell may spread over several lines.

    Attributes:
        number: Where it starts in its file.
        written: How many cells it has.
        filled: How many it has without the empty ones at the end.
    """

    __slots__ = ("_cells", "filled", "number", "separator", "text", "written")

    def __init__(self, number: int, text: str, separator: str) -> None:
        self.number, self.text, self.separator = number, text, separator
        self._cells: list[str] | None = None
        plain = text[text.rfind('"') + 1 :]
        if len(plain) > _LONG and plain.strip(f"{separator} \t"):
            self.written, self.filled = _count_cells(text[: -len(plain)], plain, separator)
        else:
            cells = split_cells(text, separator)
            self.written, self._cells = len(cells), _without_empty_end(cells)
            self.filled = len(self._cells)

    @property
    def cells(self) -> list[str]:
        """The row's cells, without the empty ones at the end."""
        return _without_empty_end(split_cells(self.text, self.separator)) if self._cells is None else self._cells

    @property
    def first(self) -> str:
        """The row's first cell."""
        return (self._cells or split_cells(self.text[:_LONG].rstrip(), self.separator) or [""])[0]

    def padded(self, width: int) -> list[str]:
        """Return the row's cells, padded with empty ones to this width."""
        return self.cells + [""] * (width - self.filled)


def split_cells(text: str, separator: str) -> list[str]:
    """Split a line, and take off the spaces and quotes round each cell. A space stands for any run of white space."""
    if separator == " ":
        text = text.replace("\t", " ").strip()
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise InputError(f"the line {text[:40]!r} cannot be split into cells. Check its quotes.") from None
    else:
        cells = text.split() if separator == " " else text.split(separator)
    cells = [cell.strip().strip("\u200b") for cell in cells]
    if "'" in text:
        return [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell for cell in cells]
    return cells


def _without_empty_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _count_cells(quoted: str, plain: str, separator: str) -> tuple[int, int]:
    """Count a long line's cells, with and without empty ones at the end, without splitting its unquoted part."""
    if separator == " ":
        written = len(split_cells(quoted, " ")) + len(plain.split())
        return written, written
    written = len(split_cells(quoted, separator)) + plain.count(separator)
    end = plain[len(plain.rstrip(f"{separator} \t")) :]
    return written, written - end.count(separator)


def usual(counts: Iterable[int]) -> int:
    """Return the commonest count; of equally common ones, the largest."""
    times = Counter(counts)
    return max(times, key=lambda count: (times[count], count), default=0)


def last_few(lines: Sequence[Item], length: int) -> Sequence[Item]:
    """Return a sample from the end of a file, large enough to show its layout, given a line's typical `length`."""
    return lines[-min(max(_SAMPLE_CHARACTERS // max(length, 1), 5), _SAMPLE_LINES) :]


def layout_of(lines: Sequence[Line]) -> tuple[int, list[int]]:
    """Return a table's usual width and its mostly numeric columns, judged from its second half."""
    sample = [line.cells for line in last_few(lines[len(lines) // 2 :], len(lines[-1].text))]
    width = usual(map(len, sample))
    numbers = Counter(column for cells in sample for column, cell in enumerate(cells[:width]) if is_number(cell))
    return width, [column for column in range(width) if 2 * numbers[column] > len(sample)]
