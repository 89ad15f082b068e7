"""The controls. Each changes one key of the scenario."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import solara

from abm.parameters.life_cycles import LIFE_CYCLES
from scenarios.app.periods import value_of
from scenarios.app.sliders import Keys, Slider, sliders
from scenarios.reading.documents import with_key

_KERNELS: dict[str, Keys] = {
    "nearest": {},
    "gaussian": {"scale": 1},
    "laplace": {"scale": 1},
    "stretched": {"scale": 1, "alpha": 0.5},
    "stable": {"scale": 1, "alpha": 1.5},
    "cauchy": {"scale": 1},
    "power_law": {"exponent": 2, "cutoff": 20},
    "island": {},
}
_DISPERSAL = ("dispersal_km", "match_speed", "migration")
# For a scenario that has none of its own.
_BIRTH = 0.4
_CALENDAR = {"start": 2000, "generations_per_year": 10}
_CALENDAR_LABELS = {
    "start": "Start year",
    "generations_per_year": "Generations a year",
    "years_per_generation": "Years a generation",
    "end": "End year",
}


def _replaced(keys: Keys, names: tuple[str, ...], source: Keys) -> Keys:
    """Return a scenario's `keys` with those in `names` taken from `source`, or removed if it lacks them."""
    return functools.reduce(lambda changed, name: with_key(changed, name, source.get(name)), names, keys)


def _with_kernel(keys: Keys, written: Keys, name: str) -> Keys:
    if name != "nearest" and "dispersal_km" in keys:  # which only the nearest kernel has
        keys = _replaced(keys, _DISPERSAL, {"migration": 0.1})
    elif name == "nearest" and "dispersal_km" in written:
        keys = _replaced(keys, _DISPERSAL, written)
    own = value_of(written, "kernel.name") == name
    return keys | {"kernel": written["kernel"] if own else {"name": name, **_KERNELS[name]}}


def _with_life_cycle(keys: Keys, written: Keys, name: str) -> Keys:
    birth = None if name == "wright-fisher" else keys.get("birth", written.get("birth", _BIRTH))
    return with_key(keys, "birth", birth) | {"life_cycle": name}


@solara.component
def KeySlider(slider: Slider, change: Callable[[str, Any], None]) -> None:
    """A labelled slider that sets one key of the scenario."""
    key, _, value, steps = slider
    with solara.Column(gap="0", classes=["key-" + key.replace(".", "-")] if steps else []):
        solara.Text(slider.text, classes=["slider-label"])
        if steps:
            solara.SliderInt(
                "", steps.index(value), 0, len(steps) - 1, on_value=lambda at: change(key, steps[at]), thumb_label=False
            )


@solara.component
def Years(keys: Keys, written: Keys, in_years: solara.Reactive[bool], change: Callable[[str, Any], None]) -> None:
    """The controls of the calendar. If the scenario has its own, the switch changes only how time is shown."""

    def switch(on: bool) -> None:
        in_years.set(on)
        if "calendar" not in written:
            change("calendar", _CALENDAR if on else None)

    with solara.Column(gap="0"):
        solara.Checkbox(label="Years", value="calendar" in keys and in_years.value, on_value=switch)
        with solara.Row(gap="8px", classes=["calendar"]):
            for key, value in keys.get("calendar", {}).items():
                set_value = functools.partial(change, f"calendar.{key}")
                solara.InputFloat(_CALENDAR_LABELS[key], value, set_value, dense=True).key(key)


@solara.component
def Controls(keys: Keys, written: Keys, in_years: solara.Reactive[bool], set_keys: Callable[[Keys], None]) -> None:
    """The sidebar's sliders and menus. A key that one choice removes is restored from the scenario as `written`."""

    def change(key: str, value: Any) -> None:
        set_keys(with_key(keys, key, value))

    def menu(label: str, options: Iterable[str], chosen: str, changed: Callable[[Keys, Keys, str], Keys]) -> None:
        solara.Select(label, list(options), chosen, lambda name: set_keys(changed(keys, written, name)), dense=True)

    with solara.Column(gap="0"):
        with solara.Row(gap="8px", classes=["menus"]):
            menu("Life cycle", LIFE_CYCLES, keys.get("life_cycle", "culling"), _with_life_cycle)
            menu("Kernel", _KERNELS, value_of(keys, "kernel.name") or "nearest", _with_kernel)
        with solara.Column(gap="0"):
            for slider in sliders(keys, written, in_years.value):
                KeySlider(slider, change).key(slider.key)
        with solara.Row(gap="8px", classes=["menus"]):
            engine = keys.get("engine", "demes")
            solara.Select("Engine", ["demes", "agents"], engine, functools.partial(change, "engine"), dense=True)
            solara.InputInt("Seed", keys["seed"], functools.partial(change, "seed"), dense=True)
        Years(keys, written, in_years, change)
