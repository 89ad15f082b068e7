"""The column headers that name coordinates and their units, and those that R writes."""

import re
from collections.abc import Sequence

from abm.support.errors import InputError

LONGITUDE = ("longitude", "lon", "long", "lng", "decimallongitude")
LATITUDE = ("latitude", "lat", "decimallatitude")
X = ("x", "easting", "xcoord", "pointx", "utmx", "utme", "east", "xkm", "xm", "eastingkm", "eastingm")
Y = ("y", "northing", "ycoord", "pointy", "utmy", "utmn", "north", "ykm", "ym", "northingkm", "northingm")

_UNITS = {
    "km": "km|kilomet(er|re)s?",
    "m": "m|met(er|re)s?",
    "feet": "ft|feet|foot",
    "degrees": "°[en]?|deg|dd|(decimal ?)?degrees?",
}


def plain(header: str) -> str:
    """Return a header without case, punctuation or a unit in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"[(\[].*", "", header).casefold())


def unit_of(headers: Sequence[str] | None, axes: Sequence[int]) -> str | None:
    """Return the unit that coordinates' headers give, "none" for an unknown length, or None if they do not say."""
    units = {_unit_in(headers[axis]) for axis in axes} - {None} if headers else set()
    if len(units) > 1:
        raise InputError("the headers of its two coordinates give different units. Mend them, or give units.")
    return units.pop() if units else None


def _unit_in(header: str) -> str | None:
    bracketed = re.search(r"[(\[]\s*(.*?)\s*[)\]]", header)
    suffix = re.fullmatch(r"(?:[xy]|easting|northing)(k?m)", plain(header))
    said = bracketed[1] if bracketed else suffix[1] if suffix else ""
    known = next((unit for unit, words in _UNITS.items() if re.fullmatch(words, said, re.IGNORECASE)), None)
    if known is None and plain(header) in LONGITUDE + LATITUDE:
        return "degrees"
    is_length = said or re.match(r"east|north|utm|[en]$", plain(header))
    return known or ("none" if is_length else None)


def r_name(label: object) -> str:
    """Return what R makes of a label when it heads a column: North.Bay for North Bay, and X101 for 101."""
    name = re.sub(r"[^\w.]", ".", str(label))
    return name if re.match(r"[^\W\d_]|\.(?!\d)", str(label)) else f"X{name}"


def is_invented(header: str) -> bool:
    """Say whether R could have made this header up, for a column that had a number or no name."""
    return re.fullmatch(r"[VX]\d+", header, re.ASCII) is not None
