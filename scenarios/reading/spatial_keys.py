"""The keys of a landscape, and of a rate that varies in space."""

import math
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, TypeAdapter

from abm.parameters.valid_rates import RANGES
from scenarios.reading.values import Count, Keys, Label, Natural, Number, Positive, Span, is_number, number, numbers

Units = Literal["degrees", "km", "m", "feet", "none"]
LIMITS = RANGES | {"resistance": (1, math.inf, "it must be 1 or more")}


def _nodata(value: Any) -> Any:
    if not all(is_number(mark) or mark == "negative" for mark in (value if isinstance(value, list) else [value])):
        raise ValueError('it must be a number, "negative", or a list of those')
    return value


def _classes(value: Any) -> dict[str, float]:
    if not (isinstance(value, dict) and value and all(map(is_number, value.values()))):
        raise ValueError("it must give a number for each code, as in { 11 = 0, 41 = 0.8 }")
    return {str(code): float(meant) for code, meant in value.items()}


def _years(value: Any) -> list[float]:
    if not (isinstance(value, list) and value and all(map(is_number, value)) and value == sorted(set(value))):
        raise ValueError("it must be a list of years in rising order, such as [2000, 2005]")
    return value


class MapOptions(Keys):
    """The keys that say how a map's file is to be read."""

    raster: str | None = None
    band: Count | None = None
    nodata: Annotated[Any, PlainValidator(_nodata)] = None
    classes: Annotated[Any, PlainValidator(_classes)] = None
    units: Units | None = None
    decimal: Literal[".", ","] | None = None
    header: bool | None = None
    separator: str | None = None


class Region(Keys):
    """A rectangle of the range, edges included, in which a rate has its own `value`."""

    x: Span | None = None
    y: Span | None = None
    value: Number


class Layer(MapOptions):
    """A parameter that varies in space: from a map, a node column, or boxes on a background."""

    fill: Number | None = None
    column: Label | None = None
    regions: list[Region] | None = None
    elsewhere: Number | None = None
    scale: Number = 1.0
    offset: Number = 0.0
    years: Annotated[Any, PlainValidator(_years)] = None
    before: Number | None = None
    format: Literal["cells", "points"] | None = None


def varying(name: str) -> PlainValidator:
    """Return a validator for the named rate, which accepts a number, an array by deme, or a `Layer`."""
    single = number(*LIMITS[name])
    array = TypeAdapter(list[Annotated[float, single]])

    def check(value: Any) -> Any:
        if isinstance(value, dict):
            return Layer.model_validate(value)
        if isinstance(value, list):
            rows = value if value and all(isinstance(row, list) for row in value) else [value]
            if len({len(array.validate_python(row)) for row in rows}) > 1:
                raise ValueError("its rows must be equally long")
            return value
        return single.func(value)  # type: ignore[call-arg]

    return PlainValidator(check)


class LandscapeKeys(MapOptions):
    """The keys of the [landscape] table."""

    grid: Annotated[list[float], numbers((1, 2), "[width, height], or [length] for a line")] | None = None
    network: str | None = None
    deme_size: Count | None = None
    edges: Literal["absorbing", "reflecting", "periodic"] | None = None
    values: Literal["density", "count", "habitat"] | None = None
    scale: Positive | None = None
    population: Positive | None = None
    outline: str | None = None
    coarsen: Count | None = None
    window: Annotated[list[float], numbers((4,), "[west, south, east, north]")] | None = None
    cell_km: Positive | None = None
    nodes: str | None = None
    columns: dict[str, Label] | None = None
    edge_columns: dict[str, Label] | None = None
    directed: bool | None = None
    weights: Literal["relative", "probabilities"] | None = None
    format: Literal["edges", "matrix", "cells", "points"] | None = None
    transpose: bool | None = None
    first_id: Natural | None = None
