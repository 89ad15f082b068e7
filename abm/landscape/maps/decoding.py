"""From the numbers that a map stores to their values: NoData, the file's own scale, and classes."""

import json
import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from abm.files.grids.map_file import LARGEST, MapFile, matches
from abm.support.arrays import Array
from abm.support.errors import InputError, counted

NEGATIVE = "negative"
Nodata = float | str | Sequence[float | str] | None
Classes = Mapping[Any, float] | None

_HUGE = 1e19
# What programs fill empty cells with: the ends of each type of whole number, and rows of nines.
_NINES = {-999, -9999, -99999, -999999}
_USUAL_FILLS = _NINES | {-32767, -32768, -(2**31), 1 - 2**31, 32767, 65535, 2**31 - 1, 2**31, 2**32 - 1, 2**32}
_BYTE_FILLS = frozenset({255, -128})


class Decoder:
    """Turns a map's stored numbers into values, with NaN for NoData and infinity for a suspect cell.

    A cell is suspect if it holds an unknown class, or what looks like undeclared NoData. A rate's map may have such
    cells where no deme lies, so the caller decides whether to raise the `error`.
    """

    def __init__(self, file: MapFile, nodata: Nodata, classes: Classes) -> None:
        self.file, self.classes = file, None if classes is None else _checked(classes)
        self.is_complete = isinstance(nodata, list | tuple)  # a list says that there are no other marks
        self.marks: list[Any] = [] if nodata is None else list(nodata) if isinstance(nodata, list | tuple) else [nodata]
        if not all(isinstance(mark, Real) or (isinstance(mark, str) and mark == NEGATIVE) for mark in self.marks):
            raise InputError(f'nodata is {nodata!r}, but it must be a number, "{NEGATIVE}", or a list of those.')
        self.fills: dict[float, str] = {}  # each that is suspected, and its first cell
        self.unknown: set[float] = set()

    def __call__(self, stored: Array, first_row: int = 0, columns: Any = None) -> Array:
        """Decode a block of stored numbers. `first_row` and `columns` say where it lies in the file, for messages."""
        missing = stored < -LARGEST  # as GIS programs mark NoData
        for mark in self.marks:
            missing |= self._scaled(stored) < 0 if mark == NEGATIVE else matches(stored, mark)
        stored = np.where(missing, np.nan, stored)
        if self.classes is not None:
            return self._classified(stored, self.classes)
        for fill in self._undeclared_nodata(stored):
            found = stored == fill
            self.fills.setdefault(fill, cell_name(found, first_row, columns))
            stored[found] = np.inf
        return np.where(np.isinf(stored), np.inf, self._scaled(stored)) if self.fills else self._scaled(stored)

    def _scaled(self, stored: Array) -> Array:
        if (self.file.scale, self.file.offset) == (1, 0):
            return stored
        with np.errstate(all="ignore"):
            return stored * self.file.scale + self.file.offset

    def _undeclared_nodata(self, stored: Array) -> list[float]:
        """Return a block's extreme values that look like undeclared NoData marks, such as −9999."""
        found: list[float] = []
        for extreme in (np.fmax, np.fmin):
            rest = stored.ravel()
            while len(found) < 6 and not math.isnan(value := float(extreme.reduce(rest, initial=np.nan))):
                usual = not self.is_complete and value in (_BYTE_FILLS if self.file.is_bytes else _USUAL_FILLS)
                if not (usual or abs(value) >= _HUGE):
                    break
                rest = rest[rest != value]
                if value == 255 and not 0 < np.fmax.reduce(rest, initial=0) < 230:
                    break  # the top of a scale that runs up to it, or of a mask of 0 and 255
                found.append(value)
        return found

    def _classified(self, codes: Array, classes: dict[float, float]) -> Array:
        known, values = np.array(sorted(classes.items())).T
        position = np.minimum(np.searchsorted(known, codes), len(known) - 1)
        unknown = (known[position] != codes) & ~np.isnan(codes)
        self.unknown.update(np.unique(codes[unknown])[:1000].tolist())
        return np.where(unknown, np.inf, np.where(np.isnan(codes), np.nan, values[position]))

    def with_marks(self, *more: float | str) -> str:
        """Return the text of a `nodata` key with these marks added to the user's own, for advice in a message."""
        marks = [json.dumps(mark) if isinstance(mark, str) else f"{mark:.10g}" for mark in (*self.marks, *more)]
        return f"nodata = {marks[0]}" if len(marks) == 1 and more else f"nodata = [{', '.join(marks)}]"

    def error(self, also: str = "") -> InputError:
        """Return the error about the suspect cells met so far. `also` is added to its advice to declare them NoData."""
        if self.unknown:
            codes = ", ".join(f"{code:.10g}" for code in sorted(self.unknown)[:12]) + ", …" * (len(self.unknown) > 12)
            whole = all(code % 1 == 0 for code in self.unknown)
            mend = (
                "Give each a value in classes." if whole else "Codes are whole numbers, so this is no map of classes."
            )
            return InputError(
                f"there is no value for {counted(len(self.unknown), 'class', 'classes')}: {codes}. {mend}"
            )
        fill, cell = next(iter(self.fills.items()))
        real = f" If it is real, give {self.with_marks()}." * (abs(fill) < _HUGE)
        return InputError(
            f"the value in {cell} is {fill:.10g}, which often marks a cell without data. If so, give "
            f"{self.with_marks(*dict.fromkeys(min(each, 3.4e38) for each in self.fills))}{also}.{real}"
        )


def cell_name(found: Array, first_row: int, columns: Any) -> str:
    """Name the first True cell of a block for a message, by its row and column in the file, counted from 1."""
    row, column = np.unravel_index(np.argmax(found), found.shape)
    return f"row {first_row + row + 1}, column {(column if columns is None else columns[column]) + 1}"


def _checked(classes: Any) -> dict[float, float]:
    try:
        checked = {float(code): float(value) for code, value in classes.items()}
    except (AttributeError, TypeError, ValueError):
        checked = {}
    if not (checked and len(checked) == len(classes) and np.isfinite(list(checked.items())).all()):
        raise InputError("classes must give a number for each code, and each code once, as in {11 = 0, 41 = 0.8}.")
    return checked
