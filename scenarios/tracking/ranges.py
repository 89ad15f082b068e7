"""The range on which an allele is tracked: the scenario's own, or an even one that needs no map."""

import itertools
import math
from typing import Any

import numpy as np

from abm.landscape.base import EARTH_RADIUS_KM, Landscape
from abm.landscape.earth.frames import KM_PER_UNIT
from abm.landscape.earth.projections import LONGITUDE_LATITUDE
from abm.landscape.lattice import Frame, Lattice
from abm.support import limits
from abm.support.errors import InputError
from analysis.surveys.survey import Survey
from scenarios.reading.spatial import landscape_kinds, landscape_of
from scenarios.reading.spatial_keys import LandscapeKeys

MOST_DEMES = 100_000
_EVEN_KEYS = ("window", "units", "cell_km", "edges", "deme_size", "population")
_USUAL_CELLS = 4_500
_ROUND_SIDES = (1, 1.25, 1.5, 2, 2.5, 3, 5, 7.5)
_MARGIN = 0.1  # of the sites' extent, and at least one unit
_RELATIVE_SIZE = 1_000


def with_window(table: dict[str, Any], survey: Survey) -> dict[str, Any]:
    """Return a [landscape] table in which an even range has its window and units, from the sites if need be."""
    if landscape_kinds(table):
        return table
    for key in (key for key in table if key not in _EVEN_KEYS):
        raise InputError(f"landscape.{key} needs a map, an outline, a grid or a network. Give one, or leave it out.")
    if survey.place_kind == "deme":
        raise InputError("the survey names demes, so it needs a [landscape] with a grid or a network.")
    table = {"units": "degrees" if survey.place_kind == "degrees" else "none"} | table
    x, y = np.array([site.place for site in survey.sites], float).T
    if (in_degrees := table["units"] == "degrees") and np.ptp(x % 360) < np.ptp(x) - 1e-6:  # across the date line
        x = x % 360
    margin, pole = max(_MARGIN * np.ptp(x), _MARGIN * np.ptp(y), 1), 89 if in_degrees else np.inf
    aside = min(margin, (360 - np.ptp(x)) / 2) if in_degrees else margin
    window = x.min() - aside, max(y.min() - margin, -pole), x.max() + aside, min(y.max() + margin, pole)
    return {"window": np.round(window, 6).tolist()} | table


def range_of(keys: LandscapeKeys) -> tuple[Landscape, bool]:
    """Return the landscape, and whether its demes' sizes are real and not only relative."""
    is_sized = keys.deme_size is not None or keys.population is not None
    if not (kinds := landscape_kinds(keys.given())):
        return _even_range(keys), is_sized
    try:
        if is_sized or kinds != ["grid"]:
            return landscape_of(keys), True
    except InputError:
        if is_sized or (keys.raster and keys.values != "habitat"):
            raise
    # Sizes may be all that is lacking. If not, the error comes again.
    relative = {"population": _RELATIVE_SIZE * MOST_DEMES} if kinds == ["network"] else {"deme_size": _RELATIVE_SIZE}
    return landscape_of(keys.model_copy(update=relative)), False


def _even_range(keys: LandscapeKeys) -> Lattice:
    """Cover the window with square cells of a round size, whose borders are multiples of that size."""
    (west, south, east, north), in_degrees = keys.window or (0, 0, 0, 0), keys.units == "degrees"
    east += 360 * (in_degrees and east < west)
    if not (west < east and south < north) or (in_degrees and max(-south, north, (east - west) / 4) > 90):
        raise InputError(f"landscape.window is {keys.window}, but it must be [west, south, east, north].")
    km_per_unit = KM_PER_UNIT.get(str(keys.units))
    if keys.cell_km is None:
        least = max(math.sqrt((east - west) * (north - south) / _USUAL_CELLS), max(east - west, north - south) / 500)
        sides = itertools.product(range(math.floor(math.log10(least)), 400), _ROUND_SIDES)
        side = next(size for power, digits in sides if (size := digits * 10.0**power) >= least)
    elif in_degrees or km_per_unit:
        side = keys.cell_km / (km_per_unit or math.radians(EARTH_RADIUS_KM))
    else:
        raise InputError('landscape.cell_km needs the units of x and y. Give landscape.units: "km", "m" or "feet".')
    (left, bottom), (right, top) = (
        np.floor(np.round([west / side, south / side], 6)),
        np.ceil(np.round([east / side, north / side], 6)),
    )
    limits.check((right - left) * (top - bottom), MOST_DEMES, "cells", "Raise landscape.cell_km.")
    frame = Frame(
        left * side, top * side, side, -side, in_degrees, km_per_unit, LONGITUDE_LATITUDE if in_degrees else None
    )
    areas = np.outer(frame.cell_areas(int(top - bottom)), np.ones(int(right - left)))
    sizes = areas / areas.mean() * (keys.population / areas.size if keys.population else _RELATIVE_SIZE)
    sizes = np.full_like(areas, keys.deme_size) if keys.deme_size else np.maximum(sizes, 1)
    return Lattice.from_sizes(sizes, frame, keys.edges or "reflecting")
