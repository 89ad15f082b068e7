"""Outlines in longitude and latitude that cross the date line."""

from typing import Any

import numpy as np

from abm.files.polygons import united
from abm.files.text import PathLike
from abm.support.errors import log

_REGIONAL = 60  # degrees each way. A polygon that is no larger across the date line is not a belt round the Earth


def united_on_globe(polygons: list[Any], path: PathLike) -> Any:
    """Unite polygons, with longitudes above 180 for the parts that lie beyond the date line.

    An edge whose ends are over 180° apart could go either way round the Earth, so a notice says which way was taken.
    """
    laid_out = [_short_way(polygon) if _longest_step(polygon) > 180 else polygon for polygon in polygons]
    if any(new is not old for new, old in zip(laid_out, polygons, strict=True)):
        log.warning(
            "%s has edges that span over 180° of longitude. They were taken to go the short way round the Earth. "
            "For the long way, add points along them.",
            path,
        )
    if any(180 < _longest_step(polygon) < 360 - 1e-6 for polygon in laid_out):
        log.warning(
            "%s has edges that span over 180° of longitude. They were taken to go the long way round the Earth. "
            "To cross the date line, add 360 to the western longitudes, as in 190 for -170.",
            path,
        )
    return _rejoined(united(laid_out))


def _longitudes(polygon: Any) -> np.ndarray:
    return np.asarray(polygon.exterior.coords)[:, 0]


def _longest_step(polygon: Any) -> float:
    return float(np.abs(np.diff(_longitudes(polygon))).max())


def _short_way(polygon: Any) -> Any:
    """Redraw a polygon across the date line if that makes it small, or stops it crossing itself; else leave it."""
    import shapely

    drawn = _longitudes(polygon)
    west = drawn[np.unwrap(drawn, period=360).argmin()]
    turns = -1 if west > 180 else 0  # longitudes from 0 to 360 break at Greenwich instead
    moved = shapely.transform(polygon, lambda places: places + (turns + (places[:, :1] < west)) * [360, 0])
    if _longest_step(moved) > 180 or not moved.convex_hull.area:  # it circles a pole, or the whole Earth
        return polygon
    is_regional = np.ptp(shapely.get_coordinates(moved), axis=0).max() <= _REGIONAL
    return moved if is_regional or (moved.is_valid and not polygon.is_valid) else polygon


def _rejoined(shape: Any) -> Any:
    """Rejoin polygons that were cut at the date line, by giving their western parts longitudes above 180."""
    import shapely

    parts = shapely.get_parts(shape)
    moved = shapely.union_all([shapely.affinity.translate(part, 360 * (part.bounds[0] < 0)) for part in parts])
    widths = [bounds[2] - bounds[0] for bounds in (moved.bounds, shape.bounds)]
    return moved if widths[0] < widths[1] - 1e-6 else shape
