"""Finding the character that separates a table's cells."""

import re
from collections.abc import Sequence

from abm.files.delimited.lines import last_few, split_cells, usual
from abm.files.numbers import is_number, parse_number
from abm.support.errors import InputError

_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_QUOTED = re.compile(r'"[^"]*"')
_FIRST_LINES = 5  # among which a header would be


def separator_of(lines: Sequence[str], given: str | None) -> str:
    """Return the `given` separator if it splits these lines, or else the one that they appear to use."""
    lines = [line for line in lines if line.strip(",;|\t ")]
    if not lines:
        return ","
    last = last_few(lines, len(lines[-1]))
    sample = [_QUOTED.sub("_", line) for line in (*lines[: len(lines) - len(last)][:_FIRST_LINES], *last)]
    if given is not None and _divides(given := _checked(given), sample):
        return given
    for separator in "\t;|":
        if _divides(separator, sample):
            return _tab_or_space(sample) if separator == "\t" else _against_commas(separator, sample)
    words = [word for line in sample[len(last) // 2 - len(last) :] for word in split_cells(line, " ")]
    commas_are_decimal = all(is_number(word) and re.fullmatch("[^,]+,[^,.]+", word) for word in words if "," in word)
    return " " if _divides(" ", sample) and commas_are_decimal else ","


def _checked(given: str) -> str:
    separator = _NAMED.get(str(given).lower(), str(given))
    if len(separator) != 1 or separator.isalnum() or separator in "\"'.-\n\r":
        raise InputError(f'separator is {given!r}, but it must be one mark, such as "," or ";", or "tab" or "space".')
    return separator


def _widths(separator: str, sample: Sequence[str]) -> list[int]:
    return [len(split_cells(line.rstrip(f"{separator} "), separator)) for line in sample]


def _divides(separator: str, sample: Sequence[str]) -> bool:
    return 2 * sum(width > 1 for width in _widths(separator, sample)) >= len(sample)


def _tab_or_space(sample: Sequence[str]) -> str:
    """Return the separator of lines that hold tabs, which may only line up columns split by commas or spaces."""
    last = sample[-20:]
    for mark in ",;":
        if not any(re.search(rf"[^{mark}\s] *\t", line) for line in last):
            return mark
    ragged = len(set(_widths("\t", last))) > 1
    return " " if ragged and len({len(line.split()) for line in last}) == 1 else "\t"


def _against_commas(separator: str, sample: Sequence[str]) -> str:
    """Choose between a separator and commas where lines hold both, by which gives more rows of equal width."""
    if 2 * sum(_has_spare_comma(line, separator) for line in sample) < len(sample):
        return separator
    own, commas = (_evenness(mark, sample) for mark in (separator, ","))
    if own == commas:
        raise InputError(
            f"its cells could be separated by ',' or by '{separator}'. "
            f'Say which with separator = "," or separator = "{separator}".'
        )
    return separator if own > commas else ","


def _has_spare_comma(line: str, separator: str) -> bool:
    """Say whether a line has a comma that is no part of a number."""
    cells = [cell for cell in split_cells(line, separator) if "," in cell]
    return any(parse_number(cell, ",") is None and parse_number(cell, ".") is None for cell in cells)


def _evenness(separator: str, sample: Sequence[str]) -> int:
    """Count the lines that could be rows of one table, whose last cells may be empty."""
    filled = _widths(separator, sample)
    written = [line.count(separator) + 1 for line in sample]
    candidates = {usual(counts) for counts in (filled, written)} - {1}
    fits = (sum(least <= width <= most for least, most in zip(filled, written, strict=True)) for width in candidates)
    return max(fits, default=0)
