"""Builds a landscape, and the rates that vary over it, from checked keys."""

import functools
import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from abm.files.text import naming
from abm.landscape.base import Landscape
from abm.landscape.graph import Network
from abm.landscape.lattice import grid
from abm.landscape.maps.rate_maps import ScaledRates
from abm.landscape.maps.windows import between
from abm.landscape.networks import network
from abm.landscape.rasters import raster
from abm.support.arrays import Array
from abm.support.errors import InputError
from scenarios.reading import schema
from scenarios.reading.spatial_keys import LIMITS, LandscapeKeys, Layer
from scenarios.reading.spatial_sources import cached_landscape, rate_map
from scenarios.reading.values import Keys

LANDSCAPES: dict[str, Callable[..., Landscape]] = {"grid": grid, "raster": raster, "network": network}
_ALONE = {"outline": "raster", "nodes": "network"}  # each makes a landscape of that kind by itself


def landscape_kinds(given: Collection[str]) -> list[str]:
    """Return which of "grid", "raster" and "network" these [landscape] keys ask for. A valid table asks for one."""
    return [kind for kind in LANDSCAPES if kind in given] or [kind for key, kind in _ALONE.items() if key in given][:1]


def landscape_of(keys: LandscapeKeys) -> Landscape:
    """Return the landscape that a [landscape] table describes, reading its files if need be."""
    given = keys.given()
    return cached_landscape(landscape_kinds(given)[0], given)


def rates_of(keys: Keys, landscape: Landscape) -> dict[str, Any]:
    """Return each rate that the keys give: as a number, an array by deme, or a `Series` of those by year."""
    given = {name: value for name, value in keys.given().items() if name in (*schema.Rates.model_fields, "size_factor")}
    if {"resistance", "permeability"} <= given.keys():
        raise InputError("permeability and resistance are both given, but one is 1 over the other. Keep one.")
    return {
        "permeability" if name == "resistance" else name: _rate(name, value, landscape) for name, value in given.items()
    }


def _rate(name: str, value: Any, landscape: Landscape) -> Any:
    if not isinstance(value, Layer):
        return _as_used(name, value)
    given = value.given()
    scale, offset = given.pop("scale"), given.pop("offset")
    finish = functools.partial(_finished, name, scale, offset)
    if "raster" in given and not given.keys() & {"column", "regions", "elsewhere"}:
        fill, before = given.pop("fill", None), given.pop("before", None)
        lowest, highest, accepted = LIMITS[name]
        if before is not None and not lowest <= before <= highest:
            raise InputError(f"{name}.before is {before:g}, but {accepted}.")
        with naming(name):
            rates = ScaledRates(*rate_map(given, landscape), fill, scale, offset, finish)
            return rates.as_parameter(None if before is None else _as_used(name, before))
    if given.keys() == {"column"}:
        if not isinstance(landscape, Network):
            raise InputError(f"{name} is given by a column, but only a network's nodes have columns.")
        with naming(f"{name}.column"):
            return finish(scale * landscape.column(given["column"]) + offset)
    if given.keys() == {"regions"}:
        raise InputError(f"{name} has regions, but no value for elsewhere. Only `manywaves track` can do without one.")
    if given.keys() != {"regions", "elsewhere"}:
        raise InputError(
            f"{name} must come from one of: a raster; a column; or regions with a value for elsewhere. Only a raster "
            "takes other keys than scale and offset."
        )
    return finish(scale * by_region(name, value, landscape) + offset)


def by_region(name: str, layer: Layer, landscape: Landscape) -> Array:
    """Return each deme's value by a rate's `regions`. Outside them it is `elsewhere`, or NaN if that is not given."""
    values = np.full(len(landscape), np.nan if layer.elsewhere is None else layer.elsewhere)
    for number, region in enumerate(layer.regions or ()):
        inside = np.ones(len(landscape), bool)
        for span, coordinate, wraps in ((region.x, landscape.x, landscape.geographic), (region.y, landscape.y, False)):
            if span is not None:
                inside &= between(coordinate, span[0], span[1], wraps)
        if not inside.any():
            raise InputError(f"{name}.regions.{number} holds no deme. Give x and y as [lowest, highest].")
        values[inside] = region.value
    return values


def _as_used(name: str, value: Any) -> Any:
    """Return a rate as the model takes it, which for a resistance is a permeability."""
    return 1 / np.asarray(value, float) if name == "resistance" else value


def _finished(name: str, scale: float, offset: float, values: Array) -> Array:
    """Return a rate's values by deme as the model takes them, or refuse them with a scale or offset that would do."""
    lowest, highest, accepted = LIMITS[name]
    least, most = values.min(), values.max()
    if lowest <= least and most <= highest:
        return _as_used(name, values)
    if name == "resistance" and offset == 0 and least > 0:
        mend = f"scale = {_rounded(scale / least, math.ceil)}"
    elif least < lowest and most - least <= highest - lowest:
        mend = f"offset = {_rounded(offset + lowest - least + 1e-9 * abs(least), math.ceil)}"
    elif least >= lowest and offset == 0 and scale > 0:
        mend = f"scale = {_rounded(scale * highest / most, math.floor)}"
    else:
        mend = "another scale and offset"
    raise InputError(
        f"{name} runs from {least:g} to {most:g}, but {accepted}. Give {mend} or, if such a value in a map marks "
        "cells without data, nodata and fill."
    )


def _rounded(value: float, way: Callable[[float], int]) -> str:
    """Format an advised scale or offset to three digits, rounded in the `way` that keeps the advice valid."""
    unit = 10.0 ** (math.floor(math.log10(abs(value))) - 2) if 1e-300 < abs(value) < math.inf else 0
    return f"{way(value / unit) * unit if unit else value:.3g}"
