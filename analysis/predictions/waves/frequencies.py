"""Deterministic selection and migration, on the frequency of all derived types together.

A wave's leading edge, where it holds under about one successful copy within a wave's width, does not grow. Its copies
are unestablished, and establish at random. So a front is slower among small demes (Brunet & Derrida 1997), and crosses
a barrier, strait or hostile gap after a random wait.
"""

import math

import numpy as np

from abm.support.arrays import Array
from abm.support.compiling import inlined
from analysis.predictions.waves.state import NO_TYPE, RareCopies, State, WaveRates, activate, draw_uniform
from analysis.predictions.waves.types import draw_type

_VANISHED = 1e-14  # a frequency that is taken as 0
_FAINT = 1e-5  # of the cutoff: the changes of a frequency below this count for less
_STILL = 2e-3  # the relative change of frequency, per e-fold growth time, below which a deme is inactive
_COLLAPSED = 0.1  # of the cutoff: below this a deme's derived copies count as unestablished again
_LEVEL = 1.4  # weak migration carries a deme's frequency rounded to a power of this


@inlined
def select(state: State, rates: WaveRates, rare: RareCopies, demes: Array, sending: Array) -> None:
    """Apply selection, and write the derived and total copies that each deme sends to disperse into `sending`.

    Unestablished copies lose the share that establishes, and as much again for the growth that the new waves will make
    in their place. Just above the cutoff, drift still holds back a wave's typical growth.
    """
    for deme in demes:
        p, cutoff = state.frequency[deme], rare.cutoff[deme]
        established = state.established[deme] = p >= cutoff * (_COLLAPSED if state.established[deme] else 1.0)
        held_back = cutoff * (1 - p) / (p + cutoff) if established else 2 - rare.establishing[deme]
        kept = 1 - held_back * rare.establishing[deme] * rates.step
        derived = p * (rates.growth[deme] + rates.slope[deme] * p) * kept
        total = max(derived + (1 - p) * (1 + rates.ancestral_slope[deme] * p), 1e-300)
        weight = 1 + (total - 1) * rates.hardness
        sending[deme, 0], sending[deme, 1] = derived / total * weight, weight


@inlined
def migrate(state: State, rates: WaveRates, demes: Array, sending: Array, time: float) -> None:
    """Set each deme's frequency from its sources' migrants, and record arrival in those that become half adapted."""
    (first, source, share), migration = rates.migration.strong, rates.migration
    for deme in demes:
        derived = total = 0.0
        for entry in range(np.uint64(first[deme]), np.uint64(first[deme + 1])):
            derived += share[entry] * sending[np.uint32(source[entry]), 0]
            total += share[entry] * sending[np.uint32(source[entry]), 1]
        staying = max(1 / rates.migrating - migration.strong_total[deme], 0.0)
        p = (staying * sending[deme, 0] + derived) / (staying * sending[deme, 1] + total)
        p += rates.step * (state.received[deme] - migration.weak_total[deme] * p) * (1 - p)
        state.frequency[deme] = p if p > _VANISHED else 0.0
        if 2 * p >= rates.equilibrium[deme] and state.arrival[deme] == math.inf and time >= 1:
            state.arrival[deme] = time


@inlined
def migrate_weakly(state: State, rates: WaveRates, rare: RareCopies, demes: Array) -> int:
    """Update the inflow by weak migration from each deme that has changed much. Return the entries visited."""
    first, target, share = rates.migration.weak
    visited = 0
    for deme in demes:
        p, sent = state.frequency[deme], state.sent[deme]
        p = p if p > _FAINT * rare.cutoff[deme] else 0.0
        if p * p > sent * sent * _LEVEL or p * p * _LEVEL < sent * sent:
            state.sent[deme] = _LEVEL ** np.rint(math.log(p) / math.log(_LEVEL)) if p else 0.0
            more, type_id, draw = state.sent[deme] - sent, draw_type(state, deme), draw_uniform(state)
            for entry in range(np.uint64(first[deme]), np.uint64(first[deme + 1])):
                far = np.uint32(target[entry])
                state.received[far] += more * share[entry]
                state.active[far] |= abs(more) * share[entry] > _STILL * state.received[far]
                if more * share[entry] > draw * state.received[far] and type_id != NO_TYPE:
                    state.donor[far] = type_id  # so each type is the donor in proportion to what it has sent
            visited += first[deme + 1] - first[deme]
    return visited


@inlined
def activate_changed(
    state: State, rates: WaveRates, rare: RareCopies, demes: Array, before: Array, passed: float
) -> None:
    """Keep active the demes whose frequency, of derived or of ancestral copies, is still changing."""
    for deme in demes:
        p = state.frequency[deme]
        scale = min(p, 1 - p) + _FAINT * min(rare.cutoff[deme], 1.0)
        if abs(p - before[deme]) > _STILL * rates.max_growth * passed * scale:
            activate(state, rates, deme)
