"""Comments, told apart from rows whose first cell starts with the same mark."""

import re
from collections.abc import Sequence

from abm.files.delimited.lines import Line, layout_of
from abm.files.numbers import is_missing, is_number

MARK = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//)+\s*")  # not a spreadsheet's error, such as #DIV/0!


def rows_among(marked: Sequence[Line], body: Sequence[Line]) -> tuple[list[Line], list[Line]]:
    """Among lines that start with a comment mark, return real rows, such as `#3,Pond B,2`, and rows commented out."""
    if not (marked and body):
        return [], []
    width, numeric = layout_of(body)
    fitting = [line for line in marked if width > 1 and line.filled <= width <= line.written and line.filled > 1]
    if not fitting:
        return [], []
    named = [column for column in range(width) if column not in numeric]
    names = {cells[column] for line in body if named and (cells := line.padded(width)) for column in named}
    only_header = len(body) == 1 and not numeric
    rows: list[Line] = []
    hidden: list[Line] = []
    for line in fitting:
        if only_header and line.number > body[0].number:
            rows.append(line)
        elif _is_like_a_row(line.padded(width), numeric, names):
            (rows if 0 not in numeric and _starts_with_a_name(line.first, names) else hidden).append(line)
    return rows, hidden


def _is_like_a_row(cells: list[str], numeric: list[int], names: set[str]) -> bool:
    bare = [MARK.sub("", cells[0], count=1), *cells[1:]]
    shown = [bare[column] for column in numeric]
    if shown:
        return any(map(is_number, shown)) and all(is_number(cell) or is_missing(cell) for cell in shown)
    return not names.isdisjoint({*cells, bare[0]} - {""})


def _starts_with_a_name(cell: str, names: set[str]) -> bool:
    """Say whether a cell's leading comment mark is part of a name.

    It is if the table has that name elsewhere, or if the mark is joined to a word that the table lacks.
    """
    bare = MARK.sub("", cell, count=1)
    return cell in names or (bare not in names and not cell.removesuffix(bare)[-1].isspace())
