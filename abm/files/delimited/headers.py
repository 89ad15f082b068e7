"""Which line is a table's header."""

import re
from collections.abc import Collection, Sequence

from abm.files.delimited.lines import Line, layout_of
from abm.files.headings import is_invented, plain, r_name
from abm.files.numbers import is_missing, is_number

_MOST_TITLES = 20


def is_known(cells: list[str], known: Collection[str]) -> bool:
    """Say whether a line's cells include enough of the `known` column names to be a header."""
    return sum(plain(cell) in known for cell in cells) >= min(2, len(cells))


def find_header(lines: list[Line], known: Collection[str], header: bool | None) -> tuple[int, list[str] | None]:
    """Return the index of a table's first line of data, and the header's cells or None. Earlier lines are titles."""
    if header is not False:
        for row, line in enumerate(lines[:_MOST_TITLES]):
            if _labels_a_matrix(line, lines[row + 1 :]):
                return row + 1, line.cells
    width, numeric = layout_of(lines)

    def is_words(cells: list[str]) -> bool:
        shown = [cells[column] for column in numeric if column < len(cells)]
        if not numeric:
            return len(cells) < width or is_known(cells, known)
        words = any(not is_missing(cell) and not is_number(cell) for cell in cells)
        return words and not any(map(is_number, shown))

    start = next((row for row, line in enumerate(lines) if not is_words(line.cells)), len(lines))
    for row, line in enumerate(lines[:start]):
        if header is not False and line.filled >= max(width - 1, 2) and is_known(line.cells, known):
            return row + 1, line.cells  # so that a faulty first row is reported, and not taken for the header
    above = lines[start - 1].cells if start else []
    if header is False:
        return (start - 1 if len(above) == width else start), None
    named = len(above) >= max(width - 1, min(2, width))
    if named and (len(above) >= width or is_known(above, known) or all(map(is_invented, above))):
        return start, above
    if start < len(lines) and (header or _counts_columns(lines[start:])):
        return start + 1, lines[start].cells
    return start, None


def _labels_a_matrix(line: Line, below: Sequence[Line]) -> bool:
    """Say whether a line is a square matrix's header: it has each row's name, or labels that R made up."""
    count = len(below)
    if count < 2 or line.filled not in (count, count + 1) or below[0].written <= count:
        return False
    if line.filled > count and is_number(line.first):
        return False
    labels = line.cells[-count:]
    return all(map(is_invented, labels)) or sorted(map(r_name, labels)) == sorted(r_name(row.first) for row in below)


def _counts_columns(lines: list[Line]) -> bool:
    """Say whether the first line is an empty corner and the columns' numbers, as pandas writes it."""
    corner, *labels = lines[0].cells
    counting = labels in ([str(first + column) for column in range(len(labels))] for first in (0, 1))
    return len(labels) > 1 and len(lines) > 1 and not corner and counting


def doubtful_titles(titles: Sequence[Line], rows: Sequence[Line]) -> list[str]:
    """Return a notice if a line above the table might be a row of it."""
    if not titles:
        return []
    names = {cell for row in rows[:_MOST_TITLES] for cell in row.cells if re.search(r"\w", cell)}
    for line in titles:
        in_cells = line.separator != " " and (line.filled == rows[0].filled > 1 or any(map(is_number, line.cells)))
        if in_cells or not names.isdisjoint(line.cells):
            return [f"line {line.number} was taken for a title, and left out. If it is a row, fill in all its cells."]
    return []
