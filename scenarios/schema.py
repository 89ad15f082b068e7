"""The keys of a scenario file, and the values that each accepts."""

import math
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, PlainValidator, TypeAdapter

from abm.regime import RANGES


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _unquoted(value: Any) -> str:
    return ", without quotes" * isinstance(value, str)


def number(
    lowest: float = -math.inf, highest: float = math.inf, accepted: str = "it must be a number"
) -> PlainValidator:
    """Accept a number in a range."""

    def check(value: Any) -> float:
        if not _is_number(value):
            raise ValueError("it must be a number" + _unquoted(value))
        if not lowest <= value <= highest:
            raise ValueError(accepted)
        return float(value)

    return PlainValidator(check)


def whole(lowest: float = -(2**62)) -> PlainValidator:
    """Accept a whole number, however it is written."""

    def check(value: Any) -> int:
        if not (_is_number(value) and value % 1 == 0 and lowest <= value < 2**63):
            raise ValueError(
                "it must be a whole number" + f" from {lowest} up" * (lowest > -(2**62)) + _unquoted(value)
            )
        return int(value)

    return PlainValidator(check)


def numbers(lengths: tuple[int, ...], accepted: str) -> PlainValidator:
    """Accept a list of so many numbers."""

    def check(value: Any) -> list[float]:
        if not (isinstance(value, list) and len(value) in lengths and all(map(_is_number, value))):
            raise ValueError(f"it must be {accepted}")
        return value

    return PlainValidator(check)


def _name_or_number(value: Any) -> int | str:
    if isinstance(value, str) or (_is_number(value) and value % 1 == 0):
        return value if isinstance(value, str) else int(value)
    raise ValueError("it must be a name or a whole number")


def _until(value: Any) -> float | bool:
    if value is False or (_is_number(value) and 0 < value <= 1):
        return value and float(value)
    raise ValueError("it must be a share above 0 and at most 1, or false")


Number = Annotated[float, number()]
Positive = Annotated[float, number(1e-300, accepted="it must be above 0")]
Count = Annotated[int, whole(1)]
Natural = Annotated[int, whole(0)]
Generation = Annotated[int, whole()]
Label = Annotated[int | str, PlainValidator(_name_or_number)]
Span = Annotated[list[float], numbers((2,), "[lowest, highest]")]
Units = Literal["degrees", "km", "m", "feet", "none"]


class Keys(BaseModel):
    """A table of a scenario file."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)

    def given(self) -> dict[str, Any]:
        """Return the keys that have a value."""
        return {name: value for name, value in self if value is not None}


class MapOptions(Keys):
    """How to read a map."""

    raster: str | None = None
    band: Count | None = None
    nodata: Number | None = None
    units: Units | None = None
    decimal: Literal[".", ","] | None = None
    header: bool | None = None


class Region(Keys):
    """A box of the range, edges included."""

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


def varying(name: str) -> PlainValidator:
    """Accept a number, an array of one for each deme, or a layer."""
    single = number(*((1, math.inf, "it must be 1 or more") if name == "resistance" else RANGES[name]))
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


class Rates(Keys):
    """What may vary by deme and by epoch."""

    birth: Annotated[Any, varying("birth")] = None
    selection: Annotated[Any, varying("selection")] = None
    homozygote_selection: Annotated[Any, varying("homozygote_selection")] = None
    mutation: Annotated[Any, varying("mutation")] = None
    migration: Annotated[Any, varying("migration")] = None
    dispersal_km: Annotated[Any, varying("dispersal_km")] = None
    permeability: Annotated[Any, varying("permeability")] = None
    resistance: Annotated[Any, varying("resistance")] = None


class EpochKeys(Rates):
    """[[epoch]]."""

    start: Generation = 1
    end: Generation | None = None
    size_factor: Annotated[Any, varying("size_factor")] = None


class LandscapeKeys(MapOptions):
    """[landscape]."""

    grid: Annotated[list[float], numbers((1, 2), "[width, height], or [length] for a line")] | None = None
    network: str | None = None
    deme_size: Count | None = None
    edges: Literal["absorbing", "reflecting", "periodic"] | None = None
    values: Literal["density", "count", "habitat"] | None = None
    scale: Positive | None = None
    coarsen: Count | None = None
    window: Annotated[list[float], numbers((4,), "[west, south, east, north]")] | None = None
    cell_km: Positive | None = None
    nodes: str | None = None
    columns: dict[str, Label] | None = None
    edge_columns: dict[str, Label] | None = None
    directed: bool | None = None
    weights: Literal["relative", "probabilities"] | None = None
    format: Literal["edges", "matrix"] | None = None
    first_id: Natural | None = None


class KernelKeys(Keys):
    """[kernel]."""

    name: Literal["nearest", "gaussian", "laplace", "stretched", "stable", "cauchy", "power_law", "island"] = "nearest"
    scale: Positive | None = None
    scale_km: Positive | None = None
    alpha: Positive | None = None
    exponent: Number | None = None
    cutoff: Count | None = None


class EffectKeys(Keys):
    """[effects]."""

    values: list[Number] | None = None
    weights: list[Positive] | None = None
    distribution: Literal["exponential", "gamma", "uniform"] | None = None
    mean: Positive | None = None
    shape: Positive | None = None
    largest: Positive | None = None


class Place(Keys):
    """A deme, by its id or its coordinates."""

    deme: Label | None = None
    at: Annotated[list[float], numbers((2,), "[x, y]")] | None = None


class IntroduceKeys(Place):
    """[[introduce]]."""

    copies: Count = 1
    effect: Number = 1.0


class SampleKeys(Place):
    """[[sample]]."""

    n: Count
    name: str | None = None


class ScenarioKeys(Rates):
    """One setting of a scenario file, without its [sweep]."""

    description: str | None = None
    birth: Annotated[Any, varying("birth")]
    selection: Annotated[Any, varying("selection")]
    mutation: Annotated[Any, varying("mutation")]
    seed: Natural | None = None
    replicates: Count = 1
    engine: Literal["demes", "agents"] = "demes"
    until: Annotated[Any, PlainValidator(_until)] = None
    generations: Count = 100_000
    run_on: Natural = 0
    history: Natural | None = None
    record_every: Count | None = None
    calibration_waves: Natural | None = None
    landscape: LandscapeKeys
    kernel: KernelKeys = KernelKeys()
    effects: EffectKeys | None = None
    epoch: list[EpochKeys] = []
    introduce: list[IntroduceKeys] = []
    sample: list[SampleKeys] = []
