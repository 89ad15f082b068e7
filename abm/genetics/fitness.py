"""A diploid gene copy's fitness, for compiled code."""

from abm.support.arrays import Row
from abm.support.compiling import inlined


@inlined
def marginal_fitness(rates: Row, derived: float, mean_effect: float, effect: float, ancestral: bool) -> float:
    """Return a copy's mean fitness over its partners at Hardy–Weinberg proportions, of which a share is `derived`."""
    if ancestral:
        return 1 + rates["selection"] * mean_effect
    with_derived = rates["homozygote_selection"] * (derived * effect + mean_effect) / 2
    return 1 + rates["selection"] * effect * (1 - derived) + with_derived
