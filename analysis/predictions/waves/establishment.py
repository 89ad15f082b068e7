"""Establishment as a Poisson process: of new origins, and of the migrants ahead of a wave."""

import math

from abm.support.compiling import compiled, inlined
from analysis.predictions.waves.state import Lineages, RareCopies, State, WaveRates, draw_uniform
from analysis.predictions.waves.types import add_copies, draw_type


@inlined
def _exponential(state: State) -> float:
    """Draw an exponential waiting time with a mean of 1."""
    return -math.log(draw_uniform(state))


@inlined
def _establishment_rates(state: State, rare: RareCopies, deme: int) -> tuple[float, float]:
    """Return the rates per generation at which new origins, and rare migrants, establish in a deme."""
    p = state.frequency[deme]
    migrants = 0.0 if state.established[deme] else p * rare.successful[deme]
    return rare.origins[deme] * (1 - p) * (p < 0.5), rare.establishing[deme] * migrants * (1 - p)


@inlined
def draw_establishments(state: State, lineages: Lineages, rates: WaveRates, rare: RareCopies, passed: float) -> None:
    """Draw the origins and migrants that established in any deme in the `passed` generations, and add their copies."""
    wait = _exponential(state)
    for deme in range(len(state.frequency)):
        new, migrant = _establishment_rates(state, rare, deme)
        wait -= (new + migrant) * passed
        while wait < 0:
            wait += _exponential(state)
            _establish_one(state, lineages, rates, rare, deme, new, migrant, passed)


@inlined
def wait_for_establishment(
    state: State, lineages: Lineages, rates: WaveRates, rare: RareCopies, longest: float
) -> float:
    """Skip to the next establishment on a range where nothing is changing. Return the wait, at most `longest`."""
    total, chosen = 0.0, 0
    for deme in range(len(state.frequency)):
        rate = sum(_establishment_rates(state, rare, deme))
        total += rate
        if draw_uniform(state) * total < rate:
            chosen = deme
    wait = _exponential(state) / total
    if wait < longest:
        new, migrant = _establishment_rates(state, rare, chosen)
        _establish_one(state, lineages, rates, rare, chosen, new, migrant, 0.0)
    return min(wait, longest)


@compiled
def _establish_one(
    state: State,
    lineages: Lineages,
    rates: WaveRates,
    rare: RareCopies,
    deme: int,
    new: float,
    migrant: float,
    lag: float,
) -> None:
    """Establish a new origin or a migrant in a deme, in proportion to their rates.

    If the arrays have no room for another origin, the caller starts the realization again.
    """
    is_new = draw_uniform(state) * (new + migrant) >= migrant
    type_id = min(lineages.number[0], len(lineages.deme) - 1) if is_new else draw_type(state, deme)
    if is_new:
        lineages.number[0], lineages.deme[type_id] = type_id + 1, deme
        lineages.standing[type_id] = draw_uniform(state) * rare.origins[deme] < rare.standing[deme]
    establish(state, rates, rare, deme, type_id, lag, is_new)


@compiled
def establish(
    state: State, rates: WaveRates, rare: RareCopies, deme: int, type_id: int, lag: float, is_new: bool
) -> None:
    """Add the two successful copies of a lineage that established in a deme within the last `lag` generations.

    In the long run each is worth an exponential number of copies, whose mean is 1 over the chance of escaping drift.
    """
    establishing = rare.establishing[deme]
    worth = (_exponential(state) + _exponential(state)) * (1 - establishing / 2) / (1 - establishing)
    worth += rare.head_start[deme] * is_new
    grown = 1 + establishing * max(lag - 1, 0.0) / 2
    odds = worth * grown / rare.successful[deme]
    add_copies(state, rates, deme, type_id, (1 - state.frequency[deme]) * odds / (1 + odds))
    state.established[deme] = True
