"""Map files of any format, read a block of rows at a time so that a huge one never fills memory."""

import warnings
from pathlib import Path

from abm.files.grids import points
from abm.files.grids.ascii_grid import open_ascii_grid
from abm.files.grids.cells import map_of_cells
from abm.files.grids.gdal import driver_for, open_dataset
from abm.files.grids.map_file import MapFile
from abm.files.grids.prj import crs_beside
from abm.files.tables import read_table
from abm.files.text import lines_of
from abm.support.arrays import Array
from abm.support.errors import InputError, suggestion

_FORMATS = ("cells", "points")


def open_map(
    path: Path,
    *,
    band: int | None = None,
    format: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
) -> MapFile:
    """Open a map of any supported format, which is recognized by its content. The options are those of `raster`."""
    if format is not None and format not in _FORMATS:
        raise InputError(f"format is {format!r}, which is not for a map. {suggestion(str(format), _FORMATS)}")
    if driver := driver_for(path):
        return open_dataset(path, driver, band)
    if (file := open_ascii_grid(path)) is None:
        if next(filter(str.strip, lines_of(path)), "").lstrip().startswith("<"):
            raise InputError("this is XML. A map must be a GeoTIFF, an ASCII grid or a table of numbers.")
        table = read_table(path, points.KNOWN_HEADERS, decimal, header, separator)
        axes = None if format == "cells" else points.headed_axes(table)
        if axes or (format == "points" and table.width > 1) or (format is None and points.is_points(table)):
            return points.map_of_points(table, axes or [0, 1], band, crs_beside(path))
        file = map_of_cells(table, crs_beside(path), may_be_labelled=header is None and format is None)
    if band not in (None, 1):
        raise InputError(f"band is {band}, but this file holds only one map.")
    return file


def write_geotiff(path: Path, values: Array, corner: tuple[float, ...], crs: str | None, nodata: float) -> None:
    """Write an array as a one-band GeoTIFF, of 32-bit floats or 32-bit integers according to its type."""
    import rasterio

    x0, y0, dx, dy = corner
    kind = "float32" if values.dtype.kind == "f" else "int32"
    layout = {"height": values.shape[0], "width": values.shape[1], "transform": rasterio.Affine(dx, 0, x0, 0, dy, y0)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(
            path, "w", "GTiff", count=1, dtype=kind, crs=crs, nodata=nodata, compress="deflate", **layout
        ) as file:
            file.write(values.astype(kind), 1)
