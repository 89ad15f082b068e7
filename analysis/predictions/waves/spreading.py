"""The loop over time, in one realization of the waves."""

import math

from abm.support.arrays import Array
from abm.support.compiling import compiled, inlined
from analysis.predictions.waves.establishment import draw_establishments, wait_for_establishment
from analysis.predictions.waves.frequencies import activate_changed, migrate, migrate_weakly, select
from analysis.predictions.waves.state import Lineages, RareCopies, Scratch, State, WaveRates
from analysis.predictions.waves.types import mix_types

_MIXED = 1e-4  # a change of share in a stride, below which mixing is taken to have ended
_LEFT = 0.003  # unless, at that rate, it would add up to this before a known end


@compiled
def spread(
    state: State,
    lineages: Lineages,
    scratch: Scratch,
    rates: WaveRates,
    rare: RareCopies,
    now: float,
    end: float,
    goal: float,
) -> tuple[float, float, float]:
    """Advance the waves from the end of generation `now` to that of `end`, or until there are `goal` derived copies.

    Returns the generation reached, the work in about nanoseconds, and the generations that demes spent changing.
    """
    work, busy, count = 0.0, 0.0, len(state.frequency)
    for deme in range(count):  # the rates may have changed
        scratch.demes[deme], scratch.before[deme] = deme, state.frequency[deme]
        state.active[deme] |= state.frequency[deme] > 0
    select(state, rates, rare, scratch.demes, scratch.sending)
    while now + rates.step / 2 <= end and lineages.number[0] < len(lineages.deme):
        demes = scratch.demes[: _list_active(state, scratch)]
        if len(demes):
            steps = min(rates.stride, int((end - now) / rates.step + 0.5))
            passed = float(steps * rates.step)
            work += _advance(state, scratch, rates, rare, demes, now, steps)
            tolerance = min(_MIXED, _LEFT * passed / (end - now)) if goal == math.inf else _MIXED
            work += 3 * mix_types(state, rates, scratch, demes, passed, tolerance)
            draw_establishments(state, lineages, rates, rare, passed)
        else:
            passed = wait_for_establishment(state, lineages, rates, rare, end - now)
        derived, changing = _count(state, rates)
        now, work, busy = now + passed, work + 8 * count + 200, busy + changing * passed
        if derived >= goal:
            return now, work, busy
    return max(now, end), work, busy


@inlined
def _list_active(state: State, scratch: Scratch) -> int:
    """List the active demes in `scratch.demes`, clear their marks, and return their number."""
    count = 0
    for deme in range(len(state.active)):
        scratch.demes[count] = deme
        count, state.active[deme] = count + state.active[deme], False
    return count


@inlined
def _advance(
    state: State, scratch: Scratch, rates: WaveRates, rare: RareCopies, demes: Array, now: float, steps: int
) -> float:
    """Apply `steps` steps of selection and migration to the active `demes`, and return an estimate of the work."""
    entries, passed = 0, steps * rates.step
    for deme in demes:
        scratch.before[deme] = state.frequency[deme]
        entries += rates.migration.strong.first[deme + 1] - rates.migration.strong.first[deme]
    weak = migrate_weakly(state, rates, rare, demes) if len(rates.migration.weak.deme) else 0
    for step in range(steps):
        select(state, rates, rare, demes, scratch.sending)
        migrate(state, rates, demes, scratch.sending, now + (step + 0.5) * rates.step + 0.5)
    activate_changed(state, rates, rare, demes, scratch.before, passed)
    return 3 * weak + (steps + 2) * (entries + 8 * len(demes))


@inlined
def _count(state: State, rates: WaveRates) -> tuple[float, int]:
    """Return the number of derived copies in the range, and of demes that hold more than one type."""
    derived, changing = 0.0, 0
    for deme in range(len(state.frequency)):
        copies = state.frequency[deme] * rates.sizes[deme]
        derived += copies
        changing += (copies >= 1) & ((copies <= rates.sizes[deme] - 1) | (state.shares[deme, 0] < 0.99))
    return derived, changing
