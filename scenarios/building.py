"""Checked keys become a landscape and its parameters."""

import functools
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from abm import kernels
from abm.effects import Effects
from abm.errors import InputError
from abm.founders import founders
from abm.landscape.base import Landscape
from abm.landscape.edges import node_id
from abm.landscape.graph import Network
from abm.landscape.lattice import grid
from abm.landscape.layers import raster_layer
from abm.landscape.networks import network
from abm.landscape.rasters import raster
from abm.parameters import Epoch, Introduction, Parameters
from abm.regime import regimes
from scenarios import schema

LANDSCAPES: dict[str, Callable[..., Landscape]] = {"grid": grid, "raster": raster, "network": network}
KERNELS: dict[str, type[kernels.Kernel]] = {
    "nearest": kernels.Nearest,
    "gaussian": kernels.Gaussian,
    "laplace": kernels.Laplace,
    "stretched": kernels.Stretched,
    "stable": kernels.Stable,
    "cauchy": kernels.Cauchy,
    "power_law": kernels.PowerLaw,
    "island": kernels.Island,
}


@dataclass(frozen=True, eq=False)
class Built:
    """A setting that is ready to run. `samples` holds the name, deme position and size of each field sample."""

    landscape: Landscape
    parameters: Parameters
    samples: tuple[tuple[str, int, int], ...]


def build(keys: schema.ScenarioKeys) -> Built:
    """Read the files, and check every deme and epoch."""
    given = keys.landscape.given()
    stamps = [Path(given[key]).stat().st_mtime_ns for key in ("raster", "network", "nodes") if key in given]
    landscape = _landscape(json.dumps(given), *stamps)
    options = keys.kernel.given()
    parameters = Parameters(
        **_rates(keys, landscape),
        kernel=KERNELS[options.pop("name")](**options),
        effects=_effects(keys.effects) if keys.effects else None,
        epochs=[Epoch(start=epoch.start, end=epoch.end, **_rates(epoch, landscape)) for epoch in keys.epoch],
        introduce=[
            Introduction(landscape.ids[_deme(place, landscape, "introduce")].item(), place.copies, place.effect)
            for place in keys.introduce
        ],
        until=keys.until,
        generations=keys.generations,
        run_on=keys.run_on,
    )
    periods = regimes(landscape, parameters)
    founders(landscape, parameters, periods[0])
    samples = []
    for number, place in enumerate(keys.sample):
        deme = _deme(place, landscape, "sample")
        if place.n > (size := min(regime.sizes[deme] for regime in periods if regime.start >= 1)):
            raise InputError(f"sample.{number}.n is {place.n:,}, but deme {landscape.ids[deme]} holds only {size:,}.")
        samples.append((place.name or str(number), deme, place.n))
    return Built(landscape, parameters, tuple(samples))


@functools.lru_cache(maxsize=2)
def _landscape(keys: str, *modified: int) -> Landscape:
    """Read a landscape once for all the settings that share it, unless its files have been `modified`."""
    given = json.loads(keys)
    kind = next(kind for kind in LANDSCAPES if kind in given)
    source = given.pop(kind)
    return grid(*source, **given) if kind == "grid" else LANDSCAPES[kind](source, **given)


def _rates(keys: schema.Rates, landscape: Landscape) -> dict[str, Any]:
    given = {name: value for name, value in keys.given().items() if name in (*schema.Rates.model_fields, "size_factor")}
    rates = {
        name: _layer(name, value, landscape) if isinstance(value, schema.Layer) else value
        for name, value in given.items()
    }
    if "resistance" in rates:
        resistance = np.asarray(rates.pop("resistance"), float)
        if "permeability" in rates:
            raise InputError("permeability and resistance are both given, but one is 1 over the other. Keep one.")
        if not resistance.min() >= 1:
            raise InputError(
                f"resistance falls to {resistance.min():g}, but it must be 1 or more. Multiply it with scale."
            )
        rates["permeability"] = 1 / resistance
    return rates


def _layer(name: str, layer: schema.Layer, landscape: Landscape) -> Any:
    given = layer.given()
    scale = given.pop("scale")
    if "raster" in given and not given.keys() & {"column", "regions", "elsewhere"}:
        return scale * raster_layer(given.pop("raster"), landscape, **given)
    if given.keys() == {"column"}:
        if not isinstance(landscape, Network):
            raise InputError(f"{name} is given by a column, but only a network's nodes have columns.")
        return scale * landscape.column(given["column"])
    if given.keys() != {"regions", "elsewhere"}:
        raise InputError(f"{name} must come from one of: a raster; a column; or regions with a value for elsewhere.")
    values = np.full(len(landscape), given["elsewhere"])
    for number, region in enumerate(given["regions"]):
        inside = np.ones(len(landscape), bool)
        for span, coordinate in ((region.x, landscape.x), (region.y, landscape.y)):
            if span is not None:
                inside &= (coordinate >= span[0]) & (coordinate <= span[1])
        if not inside.any():
            raise InputError(f"{name}.regions.{number} holds no deme. Give x and y as [lowest, highest].")
        values[inside] = region.value
    return scale * values


def _effects(keys: schema.EffectKeys) -> Effects:
    given = keys.given()
    if "values" in given and given.keys() <= {"values", "weights"}:
        return Effects.choice(**given)
    from scipy import stats

    needed = {"exponential": {"mean"}, "gamma": {"mean", "shape"}, "uniform": set()}
    name = given.pop("distribution", None)
    if name is None or given.keys() != {"largest", *needed[name]}:
        raise InputError(
            "[effects] needs values, or a distribution with its largest value: exponential with mean, gamma with mean "
            "and shape, or uniform."
        )
    shape = given.get("shape", 1)
    law = stats.uniform(0, given["largest"]) if name == "uniform" else stats.gamma(shape, scale=given["mean"] / shape)
    return Effects.distribution(law, given["largest"])


def _deme(place: schema.Place, landscape: Landscape, table: str) -> int:
    if (place.deme is None) == (place.at is None):
        raise InputError(f"each [[{table}]] needs either deme or at = [x, y], and not both.")
    try:
        return landscape.index(node_id(place.deme)) if place.at is None else landscape.index_at(place.at)
    except InputError as error:
        raise InputError(f"[[{table}]]: {error}") from None
