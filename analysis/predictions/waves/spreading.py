"""The loop of one draw."""

import math

from abm.support.arrays import Array
from abm.support.compiling import compiled, inlined
from analysis.predictions.waves.fields import Field, Flow, Lineages, Scratch, Tails
from analysis.predictions.waves.fronts import migrate, select, send_weakly, stir_changed
from analysis.predictions.waves.roots import draw_roots, wait_for_root
from analysis.predictions.waves.types import mix_types

_MIXED = 1e-4  # a change of share in a stride, below which mixing is taken to have ended
_LEFT = 0.003  # unless, at that rate, it would add up to this before a known end


@compiled
def spread(
    field: Field, lineages: Lineages, scratch: Scratch, flow: Flow, tails: Tails, now: float, end: float, goal: float
) -> tuple[float, float, float]:
    """Advance from the end of generation `now` to that of `end`, or until there are `goal` derived copies.

    Return the time reached, the work in about nanoseconds, and the generations that demes spent changing.
    """
    work, busy, demes = 0.0, 0.0, len(field.frequency)
    for deme in range(demes):  # the rules may have changed
        scratch.awake[deme], scratch.before[deme] = deme, field.frequency[deme]
        field.stirred[deme] |= field.frequency[deme] > 0
    select(field, flow, tails, scratch.awake, scratch.sending)
    while now + flow.step / 2 <= end and lineages.number[0] < len(lineages.deme):
        awake = scratch.awake[: _wake(field, scratch)]
        if len(awake):
            steps = min(flow.stride, int((end - now) / flow.step + 0.5))
            passed = float(steps * flow.step)
            work += _advance(field, scratch, flow, tails, awake, now, steps)
            tolerance = min(_MIXED, _LEFT * passed / (end - now)) if goal == math.inf else _MIXED
            work += 3 * mix_types(field, flow, scratch, awake, passed, tolerance)
            draw_roots(field, lineages, flow, tails, passed)
        else:
            passed = wait_for_root(field, lineages, flow, tails, end - now)
        derived, changing = _count(field, flow)
        now, work, busy = now + passed, work + 8 * demes + 200, busy + changing * passed
        if derived >= goal:
            return now, work, busy
    return max(now, end), work, busy


@inlined
def _wake(field: Field, scratch: Scratch) -> int:
    """List the demes that have been stirred, and return their number."""
    count = 0
    for deme in range(len(field.stirred)):
        scratch.awake[count] = deme
        count, field.stirred[deme] = count + field.stirred[deme], False
    return count


@inlined
def _advance(field: Field, scratch: Scratch, flow: Flow, tails: Tails, awake: Array, now: float, steps: int) -> float:
    """Take some demes' frequencies through the steps of a stride, and return the work."""
    links, passed = 0, steps * flow.step
    for deme in awake:
        scratch.before[deme] = field.frequency[deme]
        links += flow.links.strong.first[deme + 1] - flow.links.strong.first[deme]
    weak = send_weakly(field, flow, tails, awake) if len(flow.links.weak.deme) else 0
    for step in range(steps):
        select(field, flow, tails, awake, scratch.sending)
        migrate(field, flow, awake, scratch.sending, now + (step + 0.5) * flow.step + 0.5)
    stir_changed(field, flow, tails, awake, scratch.before, passed)
    return 3 * weak + (steps + 2) * (links + 8 * len(awake))


@inlined
def _count(field: Field, flow: Flow) -> tuple[float, int]:
    """Return the derived copies, and the demes that hold more than one type."""
    derived, changing = 0.0, 0
    for deme in range(len(field.frequency)):
        copies = field.frequency[deme] * flow.sizes[deme]
        derived += copies
        changing += (copies >= 1) & ((copies <= flow.sizes[deme] - 1) | (field.shares[deme, 0] < 0.99))
    return derived, changing
