"""A range's outline: which cells of a map it holds, and a uniform map made from the outline alone."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.files.grids.map_file import MapFile
from abm.files.polygons import Polygons, read_polygons, united
from abm.files.text import PathLike, about
from abm.landscape.base import EARTH_RADIUS_KM
from abm.landscape.earth.distortion import measure_distortion
from abm.landscape.earth.frames import check_cell_km, placed
from abm.landscape.earth.projections import LONGITUDE_LATITUDE, reproject
from abm.landscape.lattice import Frame
from abm.landscape.maps.date_line import united_on_globe
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError


@dataclass(frozen=True)
class Outline:
    """A range's border as a Shapely shape. `frame` has its CRS and units, and one cell that is its bounding box."""

    shape: Any
    frame: Frame
    notes: tuple[str, ...]

    def holds(self, frame: Frame, x: Array, y: Array) -> Array:
        """Say which points, in the coordinates of a map's `frame`, lie inside the outline or on its edge."""
        import shapely

        x, y = reproject(x, y, frame.crs, self.frame.crs)
        if self.frame.geographic:
            x = self.frame.x0 + (x - self.frame.x0) % 360
        shapely.prepare(self.shape)
        return shapely.intersects_xy(self.shape, x, y)

    def box(self, frame: Frame) -> list[float] | None:
        """Return the outline's [west, south, east, north] in a map's coordinates, or None if those cannot hold it."""
        import shapely

        border = shapely.get_coordinates(shapely.segmentize(self.shape, max(self.frame.dx, -self.frame.dy) / 2000))
        x, y = reproject(border[:, 0], border[:, 1], self.frame.crs, frame.crs)
        has_pole = frame.geographic and not self.frame.geographic and np.ptp(x) > 180
        return None if np.isnan(x).any() or has_pole else [x.min(), y.min(), x.max(), y.max()]


def read_outline(path: PathLike, units: str | None, over: Frame | None) -> Outline:
    """Read an outline, which is to lie `over` a map if there is one. Without a CRS, it is in that map's coordinates."""
    with about(path) as found:
        return outline_of(read_polygons(found), path, units, over)


def outline_of(read: Polygons, path: PathLike, units: str | None, over: Frame | None) -> Outline:
    """Unite the features that were read from a file. The other arguments are those of `read_outline`."""
    polygons, notes = [part for feature in read.features for part in feature], read.notes
    if over is not None and read.crs is None:
        frame = over
        notes = (*notes, "The outline has no CRS, so it was taken to be in the map's coordinates.")
    else:
        box = _box_frame(polygons, Frame(crs=read.crs))
        frame, assumed = placed(box, (1, 1), None if over else units, "outline")
        notes = (*notes, *assumed)
    if over is not None and frame.geographic != over.geographic and not over.crs:
        raise InputError("it has a CRS, but the map has none. Give the map's units, or a .prj file beside the map.")
    shape = united_on_globe(polygons, path) if frame.geographic else united(polygons)
    return Outline(shape, _box_frame(shape, frame), notes)


def _box_frame(shapes: Any, frame: Frame) -> Frame:
    import shapely

    west, south, east, north = shapely.total_bounds(shapes).tolist()
    return frame._replace(x0=west, y0=north, dx=east - west, dy=south - north)


def even_map(outline: Outline, cell_km: float) -> tuple[Outline, MapFile, Frame]:
    """Return an outline, a map of ones that covers it, and that map's frame; in degrees if its CRS distorts lengths."""
    check_cell_km(cell_km)
    if not (outline.frame.geographic or outline.frame.km_per_unit):
        raise InputError('its coordinates have no known unit. Give units: "degrees", "km", "m" or "feet".')
    outline = _in_degrees(outline) if _is_distorted(outline) else outline
    box = outline.frame
    if box.geographic:
        dy = math.degrees(cell_km / EARTH_RADIUS_KM)
        dx = min(dy / math.cos(math.radians(outline.shape.centroid.y)), 360)
    else:
        dx = dy = cell_km / (box.km_per_unit or 1)
    limits.check(box.dx / dx * -box.dy / dy, limits.CELLS, "cells", "Raise cell_km.")
    rows, columns = (max(1, round(cells)) for cells in (-box.dy / dy, box.dx / dx))
    if box.geographic and columns * dx > 360 - dx:
        dx = 360 / columns  # so that it joins up
    corner = (box.x0 + (box.dx - columns * dx) / 2, box.y0 + (box.dy + rows * dy) / 2, dx, -dy)
    frame = Frame(*corner, box.geographic, box.km_per_unit, box.crs)
    return outline, MapFile.holding(np.broadcast_to(1.0, (rows, columns)), corner, box.crs), frame


def _is_distorted(outline: Outline) -> bool:
    import shapely

    frame = outline.frame
    border = shapely.get_coordinates(outline.shape.convex_hull)
    return bool(frame.crs and frame.km_per_unit and measure_distortion(frame, *border.T))


def _in_degrees(outline: Outline) -> Outline:
    import shapely

    def converted(places: Array) -> Array:
        longitude, latitude = reproject(places[:, 0], places[:, 1], outline.frame.crs, LONGITUDE_LATITUDE)
        if np.ptp(longitude % 360) < np.ptp(longitude) - 1e-6:
            longitude = longitude % 360
        if not np.ptp(longitude) < 350:
            raise InputError("its projection distorts it, and it reaches a pole or the map's rim. Save it in degrees.")
        return np.column_stack([longitude, latitude])

    fine = shapely.segmentize(outline.shape, max(outline.frame.dx, -outline.frame.dy) / 500)
    shape = shapely.transform(fine, converted)
    note = "The outline's projection distorts lengths, so the cells were laid out in longitude and latitude."
    return Outline(shape, _box_frame(shape, Frame(geographic=True, crs=LONGITUDE_LATITUDE)), (*outline.notes, note))
