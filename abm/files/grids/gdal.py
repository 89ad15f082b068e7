"""The maps that GDAL reads for us: GeoTIFF, GeoPackage and R's .grd."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from abm.files.formats import SQLITE
from abm.files.grids.map_file import BLOCK_CELLS, MapFile
from abm.files.grids.prj import crs_beside, defined
from abm.files.sidecars import TIFF_MARKS, beside, path_for_gdal
from abm.files.text import opening
from abm.support.arrays import Array
from abm.support.errors import InputError, counted

_MARKS = {"GTiff": TIFF_MARKS, "GPKG": (SQLITE,), "RRASTER": (b"[general]",)}
_FAULTS = {
    "GTiff": "this GeoTIFF is damaged or cut short.",
    "GPKG": "this GeoPackage holds no map, or is damaged. Give polygons as outline, and not as raster.",
    "RRASTER": "this .grd from R is damaged, or lacks the .gri file beside it that holds its values.",
}


def driver_for(path: Path) -> str | None:
    """Return the name of GDAL's driver for a file, if it is one of those that we use."""
    start = opening(path, 16)
    return next((driver for driver, marks in _MARKS.items() if start.startswith(marks)), None)


@contextmanager
def _dataset(path: Path, driver: str) -> Iterator[Any]:
    """Open a local file with only the named GDAL driver, since other drivers follow links to other files and hosts."""
    import rasterio

    if beside(path, f"{path.suffix}.msk"):
        raise InputError("its mask is in a separate .msk file, which is not read. Save the map with a NoData value.")
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=64_000_000, PROJ_NETWORK="OFF"):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            warnings.simplefilter("ignore", rasterio.errors.NodataShadowWarning)
            with path_for_gdal(path) as plain, rasterio.open(plain, driver=driver) as dataset:
                yield dataset
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
        raise InputError(_FAULTS[driver]) from None


def open_dataset(path: Path, driver: str, band: int | None) -> MapFile:
    """Open one band of a raster with GDAL. A cell that an alpha band makes transparent is NoData."""
    with _dataset(path, driver) as dataset:
        place, shape, crs, kinds = dataset.transform, dataset.shape, dataset.crs, dataset.dtypes
        scales, offsets, names = dataset.scales, dataset.offsets, dataset.descriptions
        has_alpha = dataset.count > 1 and dataset.colorinterp[-1].name == "alpha"
    if not kinds:
        raise InputError("it holds several maps. Save the one that you want as a GeoTIFF.")
    bands, number = len(kinds) - has_alpha, 1 if band is None else band
    if (band is None and bands > 1) or number not in range(1, len(kinds) + 1):
        raise InputError(f"it has {counted(bands, 'band')}. Choose one with band, from 1 to {bands}.")
    number = int(number)
    if "complex" in kinds[number - 1]:
        raise InputError("its values are complex numbers. Save their real part, or their size, as a map.")
    if place.b or place.d or not (place.a and place.e and all(map(math.isfinite, place[:6]))):
        raise InputError("the map is rotated or sheared. Reproject it so that north is up.")

    def read(rows: range, columns: range) -> Iterator[Array]:
        step = max(1, BLOCK_CELLS // len(columns))
        with _dataset(path, driver) as dataset:
            for first in rows[::step]:
                window = ((first, min(first + step, rows.stop)), (columns.start, columns.stop))
                values = dataset.read(number, window=window, masked=True, out_dtype=float).filled(np.nan)
                if has_alpha and number <= bands:  # GDAL heeds it only in maps of small whole numbers
                    values[~(dataset.read(len(kinds), window=window) > 0)] = np.nan
                yield values

    corner = None if place.is_identity else (place.c, place.f, place.a, place.e)
    return MapFile(
        shape,
        corner,
        corner and (defined(crs.to_wkt() if crs else None) or crs_beside(path)),
        read,
        scale=scales[number - 1],
        offset=offsets[number - 1],
        is_bytes=kinds[number - 1] in ("uint8", "int8"),
        band_names=tuple(name or "" for name in names[:bands]),
    )
