"""The sliders that a scenario gets, and their steps."""

import math
from typing import Any, NamedTuple

from abm.parameters.alleles import ALLELE_RATES
from scenarios.app.periods import periods, value_of

Keys = dict[str, Any]


class Decades(NamedTuple):
    """A logarithmic scale between two powers of ten, which widens to lie a decade beyond a scenario's own value."""

    lowest: int
    highest: int
    least: float = 0
    most: float = math.inf

    def around(self, value: float) -> tuple[float, ...]:
        """Return a slider's steps, at 1, 2, 3 and 5 in each decade, reaching at least a decade beyond `value`."""
        power = math.log10(value) if 0 < value < math.inf else self.lowest + 1
        powers = range(min(self.lowest, math.floor(power) - 1), highest := max(self.highest, math.ceil(power) + 1))
        steps = (*(float(f"{digit}e{each}") for each in powers for digit in (1, 2, 3, 5)), float(f"1e{highest}"))
        return tuple(step for step in steps if self.least <= step <= self.most)


_PROBABILITIES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.03, *(step / 20 for step in range(1, 21)))
_SELECTION = (-0.2, -0.1, -0.05, -0.02, -0.01, 0, *_PROBABILITIES)
_SCALES: dict[str, tuple[str, tuple[float, ...] | Decades]] = {
    "birth": ("Birth r", _PROBABILITIES[3:]),
    "selection": ("Selection s", _SELECTION),
    "homozygote_selection": ("Homozygotes' s", (-1, -0.75, -0.5, -0.3, *_SELECTION)),
    "mutation": ("Mutation μ", Decades(-10, -2, most=1)),
    "recombination": ("Recombination c", (0, *_PROBABILITIES[:16])),
    "migration": ("Migration m", _PROBABILITIES),
    "dispersal_km": ("Dispersal σ (km)", Decades(-1, 3)),
    "landscape.deme_size": ("Deme size N", Decades(0, 7, least=1)),
    "landscape.scale": ("Deme sizes: the map's values ×", Decades(-4, 1)),
    "landscape.population": ("Population", Decades(3, 10, least=1)),
    "size_factor": ("Deme sizes ×", Decades(-2, 2)),
    "kernel.scale": ("Kernel scale (deme spacings)", Decades(-1, 2)),
    "kernel.scale_km": ("Kernel scale (km)", Decades(-1, 3)),
    "kernel.alpha": ("Kernel α", (0.2, 0.33, 0.5, 0.75, 1, 1.25, 1.5, 1.75)),
}


class Slider(NamedTuple):
    """A slider for one dotted key. It has no `steps` if the key holds a map, and not a number."""

    key: str
    label: str
    value: Any
    steps: list[float]

    @property
    def text(self) -> str:
        """The slider's label followed by its current value."""
        if not self.steps:
            return f"{self.label}: {'as listed' if isinstance(self.value, list) else 'set by place'}"
        number = f"{self.value:,.0f}" if 1e3 <= self.value < 1e12 else f"{self.value:g}"
        return f"{self.label}: {number.replace('-', '−')}"


def sliders(keys: Keys, written: Keys, in_years: bool) -> list[Slider]:
    """Return a slider for each value that the run uses. Each can go back to the value as it was `written`."""
    landscape, found = keys["landscape"], []
    if "raster" in landscape and not {"deme_size", "population"} & set(landscape):
        keys = keys | {"landscape": {"scale": 1} | landscape}
    if len({allele.get("locus") for allele in keys.get("allele", {}).values()}) > 1:
        keys = {"recombination": 0.5} | keys
    for name in _adjustable(keys):
        times: dict[str, list[str]] = {}
        for period in periods(keys, name, in_years):
            if period.key and value_of(keys, period.key) is not None:
                times.setdefault(period.key, []).append(period.when)
        found += [_slider(name, key, " and ".join(when), keys, written) for key, when in times.items()]
    return found


def in_force(keys: Keys, generation: int, in_years: bool) -> list[str]:
    """Return "label: value" for each rate that epochs change, as it stands in a generation."""
    found = []
    for name in _adjustable(keys):
        begun = [period for period in periods(keys, name, in_years) if period.when and period.start <= generation]
        if begun and begun[-1].key and value_of(keys, begun[-1].key) is not None:
            found.append(_slider(name, begun[-1].key, begun[-1].when, keys, keys).text)
    return found


def _adjustable(keys: Keys) -> list[str]:
    """Return the keys that may get sliders: each allele's and genotype's rates, and those of the whole run."""
    alleles = keys.get("allele", {})
    named = [f"allele.{name}.{rate}" for name in alleles for rate in ALLELE_RATES]
    named += [f"genotype.{name}.selection" for name in keys.get("genotype", ())]
    unused = [rate for rate in ALLELE_RATES if alleles and all(rate in own for own in alleles.values())]  # as defaults
    return named + [name for name in _SCALES if name not in unused]


def _slider(name: str, key: str, when: str, keys: Keys, written: Keys) -> Slider:
    owner = ""
    if name not in _SCALES:
        _, owner, name = name.split(".")
    (label, scale), value = _SCALES[name], value_of(keys, key)
    label = f"{label} of {owner}" if owner else label
    label = f"{label}, {when}" if when else label
    if not isinstance(value, int | float):
        return Slider(key, label, value, [])
    own = value_of(written, key)
    own = own if isinstance(own, int | float) else None
    steps = scale.around(own or 0) if isinstance(scale, Decades) else scale
    if name == "landscape.deme_size":
        steps = tuple(map(int, steps))
    extra = [0] * (name == "mutation") + ([] if own is None else [own])
    return Slider(key, label, value, sorted({*steps, *extra, value}))
