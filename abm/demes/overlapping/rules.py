"""A regime, as compiled code needs it. Nothing here changes during a run."""

from typing import NamedTuple

import numpy as np

from abm.demes.binomial import BinomialTables
from abm.demes.mutation import Mutation, mutation_of
from abm.demes.overlapping.ways.choosing import Ways, ways_of
from abm.landscape.base import Landscape
from abm.rules.kernels import Nearest
from abm.rules.parameters import Parameters
from abm.rules.regime import Regime
from abm.support.arrays import Array, Integer, Row
from abm.support.compiling import inlined

WITH_REPLACEMENT, IF_RESIZED = 1, 2  # flags that say how a deme draws its N, and whether only a new N is drawn
_HINTS = ("ancestral_hint", "derived_hint")
_RATES = np.dtype(
    [(name, "f8") for name in ("birth", "selection", "homozygote_selection")] + [(name, "i1") for name in _HINTS],
    align=True,
)


class Rules(NamedTuple):
    """The rates and samplers in force."""

    rates: Array  # for each deme, or one row for all
    diploid: bool
    mutation: Mutation  # whose individuals are each deme's possible offspring, and its parents if they mutate too
    parents_mutate: bool
    draw: int  # how a deme is resampled
    tables: BinomialTables
    local: bool  # whether migrants go to neighbours only
    first_neighbour: Array
    neighbours: Array


@inlined
def rates_in(rules: Rules, deme: Integer) -> Row:
    """Return a deme's rates."""
    return rules.rates[min(np.uint64(deme), np.uint64(len(rules.rates) - 1))]


def rules_of(landscape: Landscape, parameters: Parameters, regime: Regime) -> tuple[Rules, Ways]:
    """Prepare a regime for the compiled stages."""
    local, diploid = isinstance(parameters.kernel, Nearest), regime.homozygote_selection is not None
    chances = [regime.birth, np.minimum(regime.birth * (1 + regime.selection), 1)]
    ways, tables = ways_of(landscape, parameters.kernel, regime, chances)
    rates = np.zeros(len(landscape), _RATES)
    rates["birth"], rates["selection"] = regime.birth, regime.selection
    rates["homozygote_selection"] = regime.homozygote_selection if diploid else 0
    for name, chance in zip(_HINTS, chances, strict=True):
        rates[name] = tables.hints(chance)
    if (rates == rates[0]).all():
        rates = rates[:1].copy()
    cycle = regime.cycle
    rules = Rules(
        rates=rates,
        diploid=diploid,
        mutation=mutation_of(regime.sizes * (1 + cycle.parents_mutate), regime.mutation, parameters.effects),
        parents_mutate=cycle.parents_mutate,
        draw=WITH_REPLACEMENT * cycle.draws_with_replacement,
        tables=tables,
        local=local,
        first_neighbour=landscape.neighbours.indptr.astype(np.uint32),
        neighbours=landscape.neighbours.indices.astype(np.uint32),
    )
    return rules, ways
