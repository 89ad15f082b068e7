"""Which files the keys of a landscape or of a rate's map read."""

import os
from collections.abc import Mapping
from typing import Any

from abm.files.sidecars import map_of_year, sidecar_files

PATH_KEYS = ("raster", "network", "nodes", "outline")


def files_named(path: str, years: Any = None) -> list[str]:
    """Return the files that a path stands for, which must exist: itself or, with {year} in it, one for each year.

    `years` need not have been checked. If they are not a list of numbers, a series has no files.
    """
    if "{year}" not in path:
        return [path]
    valid = isinstance(years, list) and all(isinstance(year, int | float) and abs(year) < 1e300 for year in years)
    return [map_of_year(path, year) for year in years] if valid else []


def files_read(key: str, path: str, years: Any = None) -> list[str]:
    """Return every file that is read for a key's path: the files that it names, and then their sidecars."""
    named = files_named(path, years)
    if key not in ("raster", "outline", "regions"):
        return named
    return list(dict.fromkeys([*named, *(str(file) for name in named for file in sidecar_files(name))]))


def file_stamps(table: Mapping[str, Any]) -> tuple[tuple[str, int, int, int], ...]:
    """Return the name, times and size of each file that a table's keys read, to notice any change in them."""
    names = [name for key in PATH_KEYS if key in table for name in files_read(key, table[key], table.get("years"))]
    found = [(name, os.stat(name)) for name in names if os.path.isfile(name)]  # noqa: PTH113, PTH116
    return tuple((name, status.st_mtime_ns, status.st_ctime_ns, status.st_size) for name, status in found)
