"""Where on Earth a map file lies, and in what units."""

import math
from numbers import Real

import numpy as np

from abm.files.grids.map_file import MapFile
from abm.landscape.earth.projections import LONGITUDE_LATITUDE
from abm.landscape.lattice import Frame
from abm.support.arrays import Array
from abm.support.errors import InputError, suggestion

KM_PER_UNIT = {"degrees": None, "km": 1.0, "m": 1e-3, "feet": 3.048e-4, "none": None}


def km_per_unit(units: str) -> float | None:
    """Return the kilometres in a named unit of length, or None for degrees and for no unit."""
    if units not in KM_PER_UNIT:
        raise InputError(f"units is {units!r}. {suggestion(str(units), KM_PER_UNIT)}")
    return KM_PER_UNIT[units]


def fits_globe(x: Array, y: Array, margin: float = 0) -> bool:
    """Say whether these could be longitudes and latitudes."""
    return bool(np.abs(x).max() <= 360 + margin and np.abs(y).max() <= 90 + margin)


def check_cell_km(cell_km: float | None) -> None:
    """Refuse a `cell_km` that is not a positive length."""
    if cell_km is not None and not (isinstance(cell_km, Real) and 1e-12 < cell_km < 1e6):
        raise InputError(f"cell_km is {cell_km!r}, but it must be a length above 0.")


def frame_of(file: MapFile, units: str | None = None, cell_km: float | None = None) -> tuple[Frame, list[str]]:
    """Return a map file's coordinates and units as a `Frame`, with notes on what had to be assumed."""
    if file.corner is None:
        check_cell_km(cell_km)
        side = cell_km or 1.0
        return Frame(0.0, file.shape[0] * side, side, -side, km_per_unit=cell_km and 1.0), []
    if cell_km is not None:
        raise InputError("cell_km is for a table without coordinates, but this map has its own. Use units instead.")
    frame, notes = placed(Frame(*file.corner, crs=file.crs), file.shape, units or file.units, "map")
    return frame, [*file.notes, *notes]


def placed(frame: Frame, shape: tuple[int, int], units: str | None, what: str) -> tuple[Frame, list[str]]:
    """Give a map's or an outline's frame its units: those given, those of its CRS, or those that it seems to have."""
    rows, columns = shape
    x, y = frame.x0 + frame.dx * np.array([0, columns]), frame.y0 + frame.dy * np.array([0, rows])
    on_globe = fits_globe(x, y, abs(frame.dy) * 0.51 if what == "map" else 1e-6)
    notes = []
    if units is None and frame.crs is not None:
        frame = _by_crs(frame)
    else:
        if units is None:
            whole_globe = frame._replace(geographic=True).circles_globe(columns)
            has_small_cells = what == "outline" or (abs(frame.dx) < 1 and x.min() != 0)
            units = "degrees" if on_globe and (whole_globe or has_small_cells) else "none"
            taken = "degrees of longitude and latitude" if units == "degrees" else "having no known unit"
            notes.append(
                f"The {what} has no CRS, so its coordinates were taken as {taken}. Set units if that is wrong."
            )
        frame = frame._replace(geographic=units == "degrees", km_per_unit=km_per_unit(units))
    if frame.geographic and not on_globe:
        raise InputError(f"its y runs from {y.min():g} to {y.max():g}, which are not all degrees. Give its true units.")
    return frame._replace(crs=frame.crs or (LONGITUDE_LATITUDE if frame.geographic else None)), notes


def _by_crs(frame: Frame) -> Frame:
    from rasterio.crs import CRS

    crs = CRS.from_user_input(frame.crs)
    if not (crs.is_geographic or crs.is_projected):
        return frame
    name, factor = crs.units_factor
    if crs.is_geographic and not math.isclose(factor, math.radians(1), rel_tol=1e-6):
        raise InputError(f"its angles are in {name}. Reproject it to degrees.")
    return frame._replace(geographic=crs.is_geographic, km_per_unit=None if crs.is_geographic else factor / 1000)
