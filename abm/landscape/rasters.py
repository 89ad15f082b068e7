"""A landscape from a map, or from a range's outline."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from abm.files.grids.map_file import MapFile
from abm.files.maps import open_map
from abm.files.text import PathLike, about, naming
from abm.landscape.earth.distortion import TRUE_WITHIN, check_areas, describe_distortion, measure_distortion
from abm.landscape.earth.frames import frame_of
from abm.landscape.lattice import Frame, Lattice
from abm.landscape.maps.coarsening import Coarsener
from abm.landscape.maps.decoding import Classes, Decoder, Nodata
from abm.landscape.maps.deme_sizes import MEANINGS, MapData
from abm.landscape.maps.outlines import Outline, even_map, read_outline
from abm.landscape.maps.windows import Window, extent, window_of
from abm.support.errors import InputError, log, suggestion


def raster(
    path: PathLike | None = None,
    *,
    values: str = "density",
    scale: float = 1.0,
    population: float | None = None,
    coarsen: int = 1,
    deme_size: float | None = None,
    edges: str = "absorbing",
    window: Sequence[float] | None = None,
    outline: PathLike | None = None,
    classes: Classes = None,
    band: int | None = None,
    nodata: Nodata = None,
    units: str | None = None,
    cell_km: float | None = None,
    format: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
) -> Lattice:
    """Make a landscape from a map, in which 0 and NoData are outside the range; or an even one from an `outline`.

    Args:
        path: A GeoTIFF, a GeoPackage, R's .grd, an ASCII grid, or a table of cells or of points.
        values: "density" per km², "count" per cell, or "habitat", a share of `deme_size` from 0 to 1.
        scale: Multiplies the values. Each deme's size is then rounded.
        population: In place of `scale`, the total that the sizes are scaled to.
        coarsen: Merges this many cells each way into one deme, keeping the total.
        deme_size: The individuals in a cell whose habitat is 1, or in each deme of an even range.
        edges: "absorbing", "reflecting" or "periodic". A coast is an edge too.
        window: West, south, east and north, in the map's coordinates. Only cells centred inside are read.
        outline: GeoJSON, a shapefile or a GeoPackage. Only cells centred inside its polygons are kept.
        classes: The value for each code, in a map of classes such as land cover.
        band: Which band of a GeoTIFF, or which column of a list of points' values, from 1.
        nodata: A stored value that means NoData, "negative" for all below 0, or a complete list of those.
        units: "degrees", "km", "m", "feet" or "none", in place of what the file says or leaves unsaid.
        cell_km: The side of a cell in a table without coordinates, or in an even range.
        format: "cells" or "points", if a table could be either.
        decimal: The decimal mark in a table, if it is in doubt.
        header: Whether a table's first line is a header, if that is in doubt.
        separator: What separates a table's cells, if that is in doubt.

    Returns:
        The landscape, with a deme for each cell that holds anyone. Lengths are in km if the map's unit is known.
    """
    meaning: dict[str, Any] = {"values": values, "classes": classes, "nodata": nodata, "coarsen": coarsen}
    place: dict[str, Any] = {"window": window, "outline": outline, "units": units, "cell_km": cell_km, "edges": edges}
    opening: dict[str, Any] = {"band": band, "format": format, "decimal": decimal, "header": header}
    data = read_raster(path, **meaning, **place, **opening, separator=separator)
    return data.landscape(deme_size=deme_size, scale=scale, population=population)


def read_raster(
    path: PathLike | None = None,
    *,
    values: str = "density",
    coarsen: int = 1,
    edges: str = "absorbing",
    window: Sequence[float] | None = None,
    outline: PathLike | None = None,
    classes: Classes = None,
    nodata: Nodata = None,
    units: str | None = None,
    cell_km: float | None = None,
    **opening: Any,
) -> MapData:
    """Read a map's files, without yet giving its demes sizes. The arguments are as for `raster`."""
    _check_options(path, values, coarsen)
    if path is not None:
        source, (file, frame, border, notes) = path, _map(path, outline, units, cell_km, opening)
    elif outline is not None:
        unused = opening | {"classes": classes, "nodata": nodata, "values": None if values == "density" else values}
        source, (file, frame, border, notes) = outline, _even_range(outline, units, cell_km, unused)
    else:
        raise InputError("give a map, or an outline with cell_km and population.")
    with naming(source):
        if values == "density" and not (frame.geographic or frame.km_per_unit):
            mend = "cell_km" if file.corner is None else 'units ("degrees", "km", "m" or "feet")'
            raise InputError(f'a density needs the size of the cells. Give {mend}, or values = "count" or "habitat".')
        part = _part(window, None if path is None else border, frame, file.shape)
        coarsener = Coarsener(file, part, Decoder(file, nodata, classes), border, int(coarsen))
        by_area = values == "density" and frame.geographic
        weights = part.frame.cell_areas(len(part.rows)) if by_area else np.ones(len(part.rows))
        totals = coarsener.totals(weights)
        if not totals.any():
            inside = "centred inside the outline " * (border is not None)
            raise InputError(f"no cell {inside}has a value above 0." + " Lower cell_km." * (path is None))
        data = MapData(source, None if path is None else values, coarsener, weights, totals, edges, tuple(notes))
        is_projected = path is not None and units is None and frame.crs and frame.km_per_unit
        return _corrected_for_projection(data) if is_projected else data


def _check_options(path: Any, values: str, coarsen: int) -> None:
    if isinstance(path, np.ndarray | list):
        raise InputError("raster reads a file. For an array of sizes, use grid(width, height, deme_size=array).")
    if values not in MEANINGS:
        raise InputError(f"values is {values!r}. {suggestion(str(values), MEANINGS)}")
    if not (isinstance(coarsen, Real) and 1 <= coarsen < 2**31 and coarsen % 1 == 0):
        raise InputError(f"coarsen is {coarsen!r}, but it must be a whole number from 1 up.")


def _map(
    path: PathLike, outline: PathLike | None, units: str | None, cell_km: float | None, opening: dict[str, Any]
) -> tuple[MapFile, Frame, Outline | None, list[str]]:
    with about(path) as found:
        file = open_map(found, **opening)
        frame, notes = frame_of(file, units, cell_km)
        if outline is not None and file.corner is None:
            raise InputError("this map has no coordinates, so an outline cannot be laid over it.")
    if outline is None:
        return file, frame, None, notes
    border = read_outline(outline, None, frame)
    return file, frame, border, [*notes, "Only the cells centred inside the outline were kept.", *border.notes]


def _even_range(
    outline: PathLike, units: str | None, cell_km: float | None, unused: dict[str, Any]
) -> tuple[MapFile, Frame, Outline | None, list[str]]:
    for name in (name for name, value in unused.items() if value is not None):
        raise InputError(f"{name} describes a map, and there is only an outline. Give raster, or leave it out.")
    if cell_km is None:
        raise InputError("an outline without a raster needs cell_km, the side of its cells.")
    border = read_outline(outline, units, None)
    with naming(outline):
        border, file, frame = even_map(border, cell_km)
    return file, frame, border, ["The range is even, in the cells centred inside the outline.", *border.notes]


def _part(box: Sequence[float] | None, outline: Outline | None, frame: Frame, shape: tuple[int, int]) -> Window:
    """Return the cells in the user's window or, without one, in the box round the outline."""
    part = window_of(outline.box(frame) if box is None and outline is not None else box, frame, shape)
    if part is None:
        cause = "the outline holds no cell of" if box is None else "window misses"
        raise InputError(f"{cause} the map, which covers {extent(frame, shape)}.")
    return part


def _corrected_for_projection(data: MapData) -> MapData:
    """Attach true cell sizes to a projected map that distorts lengths, and warn of the distortion that remains."""
    all_sites = data.all_sites
    distortion = measure_distortion(all_sites.frame, all_sites.x, all_sites.y)
    if distortion is None:
        return data
    mend = _reprojection(data)
    check_areas(distortion, mend)
    off, matters = describe_distortion(distortion)
    if matters:
        log.warning("%s is distorted: %s. For true lengths, %s", data.source, off, mend)
    note = f"The projection distorts, so distances, areas and steps were measured on the globe. Even so, {off}."
    is_equal_area = np.quantile(np.abs(distortion.areas - 1), 0.99) <= TRUE_WITHIN
    areas = 1.0 if is_equal_area or data.values != "density" else distortion.areas[all_sites.cells]
    return replace(data, notes=(*data.notes, note), distortion=distortion, areas=areas)


def _reprojection(data: MapData) -> str:
    """Advise putting a map into degrees, with a command if that would keep what its values mean."""
    file, decoder = data.coarsener.file, data.coarsener.decoder
    if decoder.marks or (file.scale, file.offset) != (1, 0):
        return "reproject it to longitude and latitude in a GIS program."
    resampling = "nearest" if decoder.classes else "sum" if data.values == "count" else "average"
    copy = f"{Path(data.source).with_suffix('')}-degrees.tif"
    command = f'rio warp "{data.source}" "{copy}" --dst-crs EPSG:4326 --resampling {resampling}'
    return f"reproject it with this command, and check the new total: {command}"
