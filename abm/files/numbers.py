"""Numbers as people and spreadsheets write them."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from abm.support.arrays import Array
from abm.support.errors import InputError

MISSING = frozenset({"", "na", "nan", "-nan", "n/a", "#n/a", "null", "none", "<na>"})
_WINDOWS_NAN = re.compile(r"-?(1[.,]#(qnan|snan|ind)0*(e[-+]0+)?|nan\((ind|snan)\))")  # as its C library prints one
_GAPS = str.maketrans({"−": "-", " ": "", "\u00a0": "", "\u202f": "", "'": "", "’": ""})
_NUMBERLIKE = re.compile(r"[-+−]?[.,]?\d(?:[\d.,]|[ \u00a0\u202f'’]\d{3})*(?:[eE][-+−]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def is_number(text: str) -> bool:
    """Say whether the text is a number, with either decimal mark."""
    return _NUMBERLIKE.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    """Say whether the text stands for a missing value."""
    return text.lower() in MISSING or _WINDOWS_NAN.fullmatch(text.lower()) is not None


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """Return the decimal mark that a table's numbers show, or refuse a table in which 1,234 could be either."""
    doubtful: dict[str, str] = {}
    for cell in cells:
        if ("," in cell or "." in cell) and is_number(cell):
            last = max(".,", key=cell.rfind)
            if not _GROUPED[last].fullmatch(cell.translate(_GAPS)):
                if cell.count(last) > 1:
                    continue  # a date, such as 15.06.2004
                return last
            if cell.count(last) > 1:
                return _OTHER[last]
            doubtful[last] = cell
    if example := doubtful.get(",") or (separator == ";" and doubtful.get(".")):
        raise InputError(f'{example} could be a decimal or thousands. Say which with decimal = "," or decimal = ".".')
    return "."


def parse_number(text: str, decimal: str) -> float | None:
    """Parse a cell with this `decimal` mark. Return NaN for a missing value, and None if it is not a number."""
    if not is_number(text):
        return math.nan if is_missing(text) else None
    whole, mark, rest = text.translate(_GAPS).partition(decimal)
    if _GROUPED[_OTHER[decimal]].fullmatch(whole):
        whole = whole.replace(_OTHER[decimal], "")
    if _OTHER[decimal] in whole + rest or decimal in rest:
        return None
    number = float(whole + "." * len(mark) + rest)
    return number if math.isfinite(number) else None


def parse_numbers(cells: Sequence[str], decimal: str) -> Array:
    """Parse cells with this `decimal` mark, giving NaN for a missing value and infinity for one that is no number."""
    joined = "".join(cells)
    if decimal == "." and joined.isascii() and "_" not in joined:
        with contextlib.suppress(ValueError):
            return np.array(cells, float)
    numbers = (parse_number(cell, decimal) for cell in cells)
    return np.array([math.inf if number is None else number for number in numbers], float)
