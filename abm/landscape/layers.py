"""A rate that varies in space, from a map; or in time too, from a series of them."""

from collections.abc import Sequence
from typing import Any

from abm.files.text import PathLike
from abm.landscape.base import Landscape
from abm.landscape.maps.decoding import Classes, Nodata
from abm.landscape.maps.rate_maps import RateMap, ScaledRates
from abm.support.errors import InputError


def raster_layer(
    path: PathLike,
    landscape: Landscape,
    *,
    scale: float = 1.0,
    offset: float = 0.0,
    classes: Classes = None,
    fill: float | None = None,
    years: Sequence[float] | None = None,
    before: Any = None,
    band: int | None = None,
    nodata: Nodata = None,
    units: str | None = None,
    format: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
) -> Any:
    """Return an array of a map's value in each deme or, with `years`, a `Series` that reads each map as it is needed.

    A map that does not line up is resampled, with a notice: a deme takes the mean of the cells centred in it, or else
    the cell that it lies in.

    Args:
        path: The map. A series has "{year}" in its name, or a band for each year.
        landscape: The demes.
        scale: Multiplies the values.
        offset: Is added after that.
        classes: The value for each code, in a map of classes. Codes become values before any mean is taken.
        fill: The value, before `scale` and `offset`, of a deme that the map has none for. Without it that is an error.
        years: The year from which each map of a series holds.
        before: The rate until the first of those years. It is not scaled.
        band: As for `raster`, like the rest.
        nodata: A stored value that means NoData, "negative", or a complete list of those.
        units: Of the map's coordinates.
        format: "cells" or "points".
        decimal: A table's decimal mark.
        header: Whether a table's first line is a header.
        separator: What separates a table's cells.
    """
    if not isinstance(landscape, Landscape):
        raise InputError("raster_layer takes the map's file first, and then a landscape.")
    text: dict[str, Any] = {"format": format, "decimal": decimal, "header": header, "separator": separator}
    source = RateMap(path, landscape, years=years, band=band, nodata=nodata, classes=classes, units=units, **text)
    return ScaledRates(source, slice(None), fill, scale, offset).as_parameter(before)
