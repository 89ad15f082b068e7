"""A run's inputs by deme, which the report maps and the app draws beneath the types."""

from typing import NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, TwoSlopeNorm, to_rgb

from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates
from abm.support.arrays import Array
from analysis.plots.canvas import colour_scale

_DECADES = 30  # values that span this ratio get a logarithmic scale


class Layer(NamedTuple):
    """One input of a run, such as density or selection, with its value in each deme."""

    name: str
    label: str
    values: Array

    @property
    def varies(self) -> bool:
        """Whether the input differs between demes."""
        return bool(np.ptp(self.values) > 1e-9 * np.abs(self.values).max())

    @property
    def shading(self) -> "Shading | None":
        """How the app draws it beneath the types, if it does. Each named allele's is drawn as the unnamed one's."""
        return SHADINGS.get(self.name.partition(":")[0])

    @property
    def norm(self) -> Normalize:
        """The mapping of the values onto 0 to 1: linear, logarithmic, or centred on 0 if they have both signs."""
        low, high = self.values.min(), self.values.max()
        if low < 0 < high:
            return TwoSlopeNorm(0, low, high)
        return LogNorm(low, high) if spans_decades(self.values) else Normalize(low, high)

    @property
    def scale(self) -> ScalarMappable:
        """The colour scale on which the input is mapped."""
        norm = self.norm
        return colour_scale(norm, "PuOr" if isinstance(norm, TwoSlopeNorm) else "cividis")


class Shading(NamedTuple):
    """How a layer is drawn beneath the types: in a colour that deepens towards one end of its values."""

    label: str
    colour: str
    deep_where_high: bool


SHADINGS = {
    "Density": Shading("denser", "#8c8c8c", True),
    "Selection": Shading("weaker selection", "#dcc08a", False),
    "Barriers": Shading("barrier", "#7a0010", False),
}


def spans_decades(values: Array) -> bool:
    """Say whether these values need a logarithmic scale."""
    return bool(len(values) and 0 < _DECADES * np.min(values) <= np.max(values))


def layers(landscape: Landscape, rates: EpochRates) -> list[Layer]:
    """Return the density and the rates of one epoch, as layers to draw."""
    if landscape.area_unit == "demes":
        density = Layer("Density", "Individuals in a deme", rates.sizes)
    else:
        density = Layer("Density", f"Individuals per {landscape.area_unit}", rates.sizes / landscape.areas)
    found = [
        density,
        *_by_allele("Selection", "Selection s", rates, "selection"),
        Layer("Barriers", "Permeability", rates.permeability),
        *_by_allele("Mutation", "Mutation μ", rates, "mutation"),
        Layer("Birth", "Birth r", rates.birth),
    ]
    if rates.homozygote_selection is not None:
        found += _by_allele("Selection on homozygotes", "Homozygotes' s", rates, "homozygote_selection")
    if not rates.isotropic:  # else it follows from the cells' shape, and is no input
        found.append(Layer("Migration", "Migration m", rates.migration))
    return found


def _by_allele(name: str, label: str, rates: EpochRates, rate: str) -> list[Layer]:
    """Return the layer of a rate or, with named alleles, one for each allele and genotype that has it."""
    if (alleles := rates.alleles) is None:
        return [Layer(name, label, getattr(rates, rate))]
    rows = [*getattr(alleles, rate), *(alleles.rule_selection if rate == "selection" else ())]
    return [
        Layer(f"{name}: {own}", f"{label}: {own}", row) for own, row in zip(alleles.genome.names, rows, strict=False)
    ]


def background(shaded: list[Layer]) -> Array | None:
    """Return each deme's RGB colour beneath the types, shaded by these layers; None if there are no layers."""
    tints = []
    for layer in shaded:
        shading, level = layer.shading, np.asarray(layer.norm(layer.values))
        assert shading is not None
        depth = level if shading.deep_where_high else 1 - level
        tints.append(1 - depth.clip(0, 1)[:, None] * (1 - np.array(to_rgb(shading.colour))))
    return np.prod(tints, axis=0) if tints else None
