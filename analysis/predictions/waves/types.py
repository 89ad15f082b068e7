"""The types among each deme's derived copies. They are equally fit, so only migration changes their shares."""

import numpy as np

from abm.support.arrays import Array, Integer
from abm.support.compiling import compiled, inlined
from analysis.predictions.waves.state import (
    NO_TYPE,
    TYPES_A_DEME,
    Scratch,
    State,
    WaveRates,
    activate,
    draw_uniform,
)

_TRACE = 1e-4  # a share below which a type is forgotten in a deme


@inlined
def mix_types(state: State, rates: WaveRates, scratch: Scratch, demes: Array, passed: float, tolerance: float) -> int:
    """Update each active deme's shares of the derived types for immigration, and return an estimate of the work.

    A deme stays active while its commonest type's share changes by more than `tolerance`. This overwrites `demes`.
    """
    mixed = work = 0
    for deme in demes:
        found = 0 if _is_alone(state, rates, deme) else _tally_sources(state, rates, scratch, deme, passed)
        if found:
            _keep_commonest(scratch, deme, found)
            demes[mixed], mixed = deme, mixed + 1
            work += (rates.migration.strong.first[deme + 1] - rates.migration.strong.first[deme] + 3) * (found + 1)
    for deme in demes[:mixed]:
        if state.frequency[deme] * abs(scratch.shares[deme, 0] - state.shares[deme, 0]) > tolerance:
            activate(state, rates, deme)
        for slot in range(TYPES_A_DEME + 1):
            state.types[deme, slot], state.shares[deme, slot] = scratch.types[deme, slot], scratch.shares[deme, slot]
            if state.types[deme, slot] == NO_TYPE:
                break
    return work


@inlined
def _is_alone(state: State, rates: WaveRates, deme: int) -> bool:
    """Say whether a deme holds at most one type, and can receive no other."""
    first, source, _ = rates.migration.strong
    own = state.types[deme, 0]
    alone = state.types[deme, 1] == NO_TYPE and (state.donor[deme] == NO_TYPE or state.donor[deme] == own)
    for entry in range(np.uint64(first[deme]), np.uint64(first[deme + 1])):
        other = np.uint32(source[entry])
        alone &= (state.types[other, 0] == own) & (state.types[other, 1] == NO_TYPE)
    return alone


@inlined
def _tally_sources(state: State, rates: WaveRates, scratch: Scratch, deme: int, passed: float) -> int:
    """Add up the types of a deme's immigrants and of those who stayed. Return how many types there are."""
    first, source, share = rates.migration.strong
    found = 0
    if state.received[deme] > 0 and state.donor[deme] != NO_TYPE:
        scratch.tally[state.donor[deme]] = state.received[deme] * passed
        scratch.seen[0], found = state.donor[deme], 1
    for entry in range(np.uint64(first[deme]), np.uint64(first[deme + 1])):
        other = np.uint32(source[entry])
        found = _add_to_tally(state, scratch, found, other, share[entry] * passed * scratch.before[other])
    staying = max(1 - passed * (rates.migration.strong_total[deme] + rates.migration.weak_total[deme]), 1e-3)
    return _add_to_tally(state, scratch, found, deme, staying * scratch.before[deme])


@inlined
def _add_to_tally(state: State, scratch: Scratch, found: int, deme: Integer, weight: float) -> int:
    for slot in range(TYPES_A_DEME if weight > 0 else 0):
        type_id = state.types[deme, slot]
        if type_id == NO_TYPE:
            break
        if scratch.tally[np.uint32(type_id)] == 0:
            scratch.seen[found], found = type_id, found + 1
        scratch.tally[np.uint32(type_id)] += weight * state.shares[deme, slot] + 1e-300
    return found


@inlined
def _keep_commonest(scratch: Scratch, deme: int, found: int) -> None:
    """Move the tallied types into a deme's row of `scratch`, commonest first, by insertion sort. Rare ones drop out."""
    types, shares, held, total = scratch.types, scratch.shares, 0, 0.0
    for number in range(found):
        total += scratch.tally[np.uint32(scratch.seen[number])]
    for number in range(found):
        type_id, slot = np.uint32(scratch.seen[number]), held
        part, scratch.tally[type_id] = scratch.tally[type_id] / total, 0.0
        if part >= _TRACE:
            while slot and shares[deme, slot - 1] < part:
                types[deme, slot], shares[deme, slot] = types[deme, slot - 1], shares[deme, slot - 1]
                slot -= 1
            types[deme, slot], shares[deme, slot] = type_id, part
            held = min(held + 1, TYPES_A_DEME)
    types[deme, held] = NO_TYPE


@compiled
def add_copies(state: State, rates: WaveRates, deme: int, type_id: int, frequency: float) -> None:
    """Replace ancestral copies in a deme by copies of one type, raising the derived frequency by `frequency`."""
    types, shares, before = state.types, state.shares, state.frequency[deme]
    after = state.frequency[deme] = min(before + frequency, 1.0)
    activate(state, rates, deme)
    if type_id == NO_TYPE or after == before:
        return
    held = 0
    while types[deme, held] != NO_TYPE:
        shares[deme, held] *= before / after
        held += 1
    slot = min(held, TYPES_A_DEME - 1) if before else 0  # the next mixing merges and sorts them
    types[deme, slot], types[deme, slot + 1] = type_id, NO_TYPE
    shares[deme, slot] = 1 - before / after if held else 1.0


@compiled
def draw_type(state: State, deme: int) -> int:
    """Draw the type of one of a deme's derived copies."""
    if state.types[deme, 0] == NO_TYPE:
        return state.donor[deme]
    slot, draw = 0, draw_uniform(state) - state.shares[deme, 0]
    while state.types[deme, slot + 1] != NO_TYPE and draw > 0:
        slot += 1
        draw -= state.shares[deme, slot]
    return state.types[deme, slot]
