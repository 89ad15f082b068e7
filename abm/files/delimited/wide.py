"""The rows of a wide table, kept as text. As cells, a 2000 × 2000 matrix would take 300 MB and several seconds."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from abm.files.delimited.lines import Line
from abm.support.arrays import Array

WIDE = 64  # columns


class WideRows(Sequence[list[str]]):
    """A wide table's rows, split into `width` cells only when asked for, without the first `skipped` columns."""

    def __init__(self, lines: list[Line], width: int, skipped: int) -> None:
        self.lines, self.width, self.skipped = lines, width, skipped

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return self.take(range(len(self))[row])
        return self.lines[row].padded(self.width)[self.skipped :]

    def take(self, rows: Sequence[int]) -> "WideRows":
        """Return these rows, in this order."""
        return WideRows([self.lines[row] for row in rows], self.width, self.skipped)

    def column(self, column: int) -> list[str]:
        """Return a column's cells."""
        if self.skipped + column == 0:
            return [line.first for line in self.lines]
        return [row[column] for row in self]

    def block(self, first: int, decimal: str) -> Array | None:
        """Parse all columns from `first` on at once. Return None if some number needs the slower, general parser."""
        separator = self.lines[0].separator
        if decimal == separator:
            return None
        try:
            values = np.loadtxt(
                self._plain_lines(separator, decimal),
                delimiter=None if separator == " " else separator,
                usecols=range(self.skipped + first, self.width),
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        return None if len(values) != len(self) or np.isinf(values).any() else values

    def _plain_lines(self, separator: str, decimal: str) -> Iterator[str]:
        for line in self.lines:
            text = line.text.replace("NA", "nan") if "N" in line.text else line.text
            if decimal == ",":
                text = text.replace(".", "?").replace(",", ".")  # a point would mark thousands
            if separator != " ":
                gap, filled = separator * 2, f"{separator}nan{separator}"
                text = f"{separator}{text}{separator}".replace(gap, filled).replace(gap, filled)[1:-1]
            yield text
