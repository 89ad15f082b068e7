"""Splitting text into a table's rows and its comments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from abm.files.delimited.comments import MARK, rows_among
from abm.files.delimited.lines import Line, usual
from abm.files.delimited.separators import separator_of
from abm.support.errors import InputError, counted

_HINT = re.compile(r'"?sep=(.)"?[,;]*')  # Excel's
_OPEN_QUOTE = re.compile(r'(?:^|[,;|\t ])"(?:[^"]|"")*$')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*"(?:$|[,;|\t ])')


class Split(NamedTuple):
    """A file's rows, its comments without their marks, the numbers of lines with only separators, and any warnings."""

    lines: list[Line]
    comments: list[Line]
    empty: list[int]
    notices: list[str]


def split_table(text: str, separator: str | None) -> Split:
    """Find a text's separator, and split it into rows and comments. Blank lines are dropped."""
    plain: dict[int, str] = {}
    marked: dict[int, str] = {}
    for number, line in _records(text.split("\n")):
        if not plain and (hint := _HINT.fullmatch(line.strip("\n "))):
            separator = separator or hint[1]
        elif line and not line.isspace():
            (marked if MARK.match(line) else plain)[number] = line
    separator = separator_of(list(plain.values()), separator)
    every = [Line(number, line, separator) for number, line in plain.items()]
    lines = [line for line in every if line.filled]
    if not lines:
        raise InputError("there is no table in it" + ", only lines that start as comments do" * bool(marked) + ".")
    rows, hidden = rows_among([Line(number, line, separator) for number, line in marked.items()], lines)
    lines = sorted([*lines, *rows], key=lambda line: line.number)
    _check_quotes(lines)
    comments = [Line(number, MARK.sub("", line, count=1), separator) for number, line in marked.items()]
    notices = [
        f"{counted(len(found), 'line')} with a comment's mark, from line {found[0].number} on, {outcome}"
        for found, outcome in (
            (rows, "had a row's cells, so the mark was read as part of a name. Put a space after it in a comment."),
            (hidden, "had a row's cells, but stayed out. To keep a row, put its first cell in quotes."),
        )
        if found
    ]
    return Split(lines, comments, [line.number for line in every if not line.filled], notices)


def _records(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Yield numbered lines, joining those that a line break in a quoted cell has parted."""
    start = 0
    while start < len(lines):
        end = _end_of_record(lines, start) if '"' in lines[start] else start
        yield start + 1, "\n".join(lines[start : end + 1])
        start = end + 1


def _end_of_record(lines: list[str], start: int) -> int:
    if not lines[start].count('"') % 2 or MARK.match(lines[start]) or not _OPEN_QUOTE.search(lines[start]):
        return start
    for end in range(start + 1, len(lines)):
        if '"' in lines[end].replace('""', ""):
            if not _CLOSING_QUOTE.match(lines[end]):
                break
            if lines[end].count('"') % 2:
                return end
    return start


def _check_quotes(lines: list[Line]) -> None:
    """Refuse a quote that is never closed, or that is closed so late as to swallow whole rows."""
    separator, width = lines[0].separator, usual(line.written for line in lines)
    for line in lines:
        if '"' not in line.text:
            continue
        unclosed = line.text.count('"') % 2 and re.search(rf'(^|{re.escape(separator)})"', line.text)
        parts = line.text.split("\n")
        swallows = len(parts) > 1 and all(part.count(separator) == width - 1 for part in parts)
        if unclosed or swallows:
            raise InputError(f"line {line.number} has a quote that is not closed in its cell. Close it, or remove it.")
