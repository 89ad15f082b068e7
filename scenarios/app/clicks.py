"""How many copies of a new type a click in the app introduces."""

import bisect
import math

from abm.parameters.epoch_rates import RateSchedule

_SURE = 5  # copies × growth rate, at which drift loses a type about once in 20,000 tries
_LARGEST_EXPONENT = 50


def copies_to_establish(
    schedule: RateSchedule, generation: int, deme: int, allele: int = 0
) -> tuple[float, int | None]:
    """Return the copies of a new type that drift seldom loses, and the first generation that favours it in the deme.

    A type that must wait for selection needs more. By Feller's diffusion, if n copies are enough after T generations of
    growth at rate g, then n·exp(−gT) + 5·(1 − exp(−gT))/g are enough before them. If no generation favours the type,
    this returns infinity and None. A named `allele`, given by its number, is judged by its own selection alone.
    """
    waits: list[tuple[float, int]] = []
    ends = [*schedule.starts[1:], math.inf]
    for number in range(bisect.bisect_right(schedule.starts, generation + 1) - 1, len(schedule)):
        if (start := max(schedule.starts[number], generation + 1)) > schedule.timeline.last:
            break
        rates = schedule[number]
        selection = rates.selection if rates.alleles is None else rates.alleles.selection[allele]
        growth = float(rates.cycle.growth(rates.birth[deme], max(selection[deme], -0.999)))
        if growth > 0:
            copies = _SURE / growth
            for rate, length in reversed(waits):
                decline = math.expm1(min(-rate * length, _LARGEST_EXPONENT))
                copies += copies * decline + _SURE * (decline / -rate if rate else length)
            return copies, start
        waits.append((growth, int(min(ends[number], schedule.timeline.last + 1)) - start))
    return math.inf, None
