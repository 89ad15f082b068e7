"""Which band of a file holds each year of a series of maps."""

import re
from collections.abc import Sequence

from abm.files.text import PathLike
from abm.support.errors import InputError, counted, log

# As in 2005, X2005, nets_2005.5 or 2005-07-01. In R's X2005.07.01, what follows the year is no fraction.
_YEAR = re.compile(r"(?<!\d)(?:1[5-9]|2[01])\d\d(?:\.\d+$|(?!\d))")


def bands_of_years(names: Sequence[str], years: Sequence[float], path: PathLike) -> list[int]:
    """Return each year's band, from 1: by the years in the bands' names or, failing that, in the file's order."""
    named = _years_in(names)
    if named and set(years) <= set(named):
        return [named.index(year) + 1 for year in years]
    if len(names) != len(years):
        raise InputError(
            f"it has {counted(len(names), 'band')}, but years lists {len(years):,}. A series needs a band for each "
            "year, or a file for each, with {year} in its name."
        )
    if named != sorted(named):
        raise InputError(
            f"its bands are named for {_listed(named)}, but years lists {_listed(years)}. "
            f"Give years = [{_listed(sorted(named))}], or put the bands in order."
        )
    if named:
        log.warning("%s has bands named for %s, which were used for %s.", path, _listed(named), _listed(years))
    return list(range(1, len(years) + 1))


def _years_in(names: Sequence[str]) -> list[float]:
    """Return the year in each band's name, or [] if none tells them apart. A year that they all share is skipped."""
    found = ([float(year) for year in _YEAR.findall(name)] for name in names)
    return next((list(years) for years in zip(*found, strict=False) if len(set(years)) == len(names)), [])


def _listed(years: Sequence[float]) -> str:
    return ", ".join(f"{year:.15g}" for year in years)
