"""A model's saved state, which can be read without building the model."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from abm.census import Census
from abm.genetics.frequencies import MILESTONES
from abm.genetics.lineages import ANCESTOR, LINEAGE
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import RateSchedule, in_force
from abm.parameters.parameters import Parameters
from abm.record import Record
from abm.saving.history import packed, unpacked
from abm.support.arrays import ANCESTRAL, NEVER, Array
from abm.support.errors import InputError, counted

STATE_FORMAT = 3


def current(state: Mapping[str, Array], landscape: Landscape, parameters: Parameters) -> dict[str, Array]:
    """Convert a saved state to the current format. Refuse one from a newer release, or from another landscape.

    Format 1 had no seed and no dated samples, and its introductions came first among the types. Formats 1 and 2 had
    no named alleles.
    """
    if int(state["format"]) > STATE_FORMAT:
        raise InputError(f"this state has format {state['format']}, from a newer manywaves. Upgrade to open it.")
    if len(state["arrival"]) != len(landscape):
        held = counted(len(state["arrival"]), "deme")
        raise InputError(f"this state has {held}, and the landscape {len(landscape):,}.")
    state, genome = dict(state), parameters.genome
    if int(state["format"]) == 1:
        state |= {**packed("sampled", []), "introduced": 1 + np.arange(len(parameters.introduce))}
    if int(state["format"]) < 3:
        old, state["lineages"] = state["lineages"], np.zeros(len(state["lineages"]), LINEAGE)
        for name in old.dtype.names or ():
            state["lineages"][name] = old[name]
        state["lineages"][ANCESTRAL] = ANCESTOR
        state |= {"format": np.array(3), "milestones": np.zeros((0, len(MILESTONES)), np.int64)}
    held_shape = len(state["milestones"]), state["type"][0].size
    if held_shape != ((0, 1) if genome is None else (len(genome.names), len(genome.loci))):
        raise InputError("this state is from a run with other named alleles, loci or genotypes than these parameters.")
    return state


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
        milestones=state["milestones"],
        locus_equilibria=() if rates.alleles is None else tuple(rates.alleles.locus_equilibria),
    )
