"""A model's saved state, which can be read without building the model."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from abm.census import Census
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import RateSchedule, in_force
from abm.parameters.parameters import Parameters
from abm.record import Record
from abm.saving.history import packed, unpacked
from abm.support.arrays import NEVER, Array
from abm.support.errors import InputError, counted

STATE_FORMAT = 2


def current(state: Mapping[str, Array], landscape: Landscape, parameters: Parameters) -> dict[str, Array]:
    """Convert a saved state to the current format. Refuse one from a newer release, or from another landscape.

    Format 1 had no seed and no dated samples, and its introductions came first among the types.
    """
    if int(state["format"]) > STATE_FORMAT:
        raise InputError(f"this state has format {state['format']}, from a newer manywaves. Upgrade to open it.")
    if len(state["arrival"]) != len(landscape):
        held = counted(len(state["arrival"]), "deme")
        raise InputError(f"this state has {held}, and the landscape {len(landscape):,}.")
    if int(state["format"]) == 1:
        return {**state, **packed("sampled", []), "introduced": 1 + np.arange(len(parameters.introduce))}
    return dict(state)


def engine_of(state: Mapping[str, Array]) -> str:
    """Return the name of the engine that saved a state."""
    return "agents" if "individuals" in state else "demes"


def record_of(
    state: Mapping[str, Array],
    landscape: Landscape,
    parameters: Parameters,
    schedule: RateSchedule,
    factory: Callable[..., Any],
) -> Record:
    """Return the `Record` of a run, given its saved state and a `factory` for models of its engine."""
    state = current(state, landscape, parameters)
    census = Census(int(state["generation"]), state["deme"], state["type"], state["count"])
    rates = in_force(schedule, census.generation)
    return Record(
        landscape=landscape,
        parameters=parameters,
        stopped=str(state["stopped"]) or None,
        adapted_share=int(census.derived.sum()) / rates.adapted_total,
        equilibrium=rates.equilibrium,
        census=census,
        arrival=state["arrival"],
        lineages=state["lineages"],
        history=(*(frame for frame in unpacked("history", state) if frame.generation < census.generation), census),
        sampled={frame.generation: frame for frame in unpacked("sampled", state)},
        introduced=tuple(state["introduced"].tolist()),
        seed=int(str(state["seed"])) if "seed" in state else None,
        engine=engine_of(state),
        model_factory=factory,
        until_met=None if state["until_met"] == NEVER else int(state["until_met"]),
    )
