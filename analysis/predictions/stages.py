"""A run's time, cut into stages in which waves and roots follow fixed rules."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from abm.genetics.fitness import allele_fitnesses
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates, RateSchedule
from abm.parameters.kernels import Kernel
from abm.support.arrays import Array
from analysis.predictions.branching import Fate, Generation
from analysis.predictions.links import Dispersal
from analysis.predictions.waves.fields import Flow, Linkage, Links, Tails

_CUTOFF = 0.6  # successful copies within a wave's width, below which they are strays
_HEAD_START = 0.7  # measured once, with its growth by the width, on lone waves from one copy
_GROWTH_A_STEP = 0.1
_WEAK = 0.2  # the most that a deme receives by weak links, as a share of the growth rate
_ALWAYS_STRONG = 8  # links into each deme


class Stage(NamedTuple):
    """The rules from generation `start` until the next stage's."""

    start: int
    flow: Flow
    tails: Tails


class Course:
    """The branching process through all the regimes that a run can reach."""

    def __init__(self, landscape: Landscape, kernel: Kernel, periods: RateSchedule) -> None:
        self.landscape, self.periods = landscape, periods
        self._kernel, self._generations = kernel, periods.timeline.last - periods.timeline.first
        self._latest: Generation | None = None
        self._fates: dict[int, list[Fate]] = {}  # by regime
        self.pace = 0.0  # the highest ln R
        following, chance = None, np.zeros(0)
        for number in reversed(range(np.searchsorted(periods.starts, periods.timeline.last, "right"))):
            generation = self._generation(number)
            rates = generation.rates
            if following is None:
                chance = generation.lasting_chance()
                self._fates[number] = [Fate(rates.start, chance, generation.rooting(chance))]
            else:
                resized = np.minimum(chance * following.sizes / rates.sizes, 1)
                fates, chance = generation.fates(resized, following.start - 1)
                self._fates[number] = fates[::-1]
            following, self.pace = rates, max(self.pace, math.log(generation.growth.max()))

    def _generation(self, number: int) -> Generation:
        rates, latest = self.periods[number], self._latest
        if latest is not None and _disperse_alike(rates, latest.rates):
            dispersal = latest.dispersal
        else:
            dispersal = Dispersal(self.landscape, self._kernel, rates, self._generations)
        self._latest = Generation(rates, dispersal)
        return self._latest

    def fates(self, after: float = -math.inf) -> Iterator[tuple[Generation, Fate, float]]:
        """Yield each fate that is in force after a generation, in order, with the generation at which it ends."""
        ordered = [(number, fate) for number in sorted(self._fates) for fate in self._fates[number]]
        ends = [fate.start - 1 for _, fate in ordered[1:]] + [math.inf]
        generation, current = None, None
        for (number, fate), end in zip(ordered, ends, strict=True):
            if end > after:
                if generation is None or number != current:
                    generation, current = self._generation(number), number
                yield generation, fate, end

    def stages(self) -> list[Stage]:
        """Follow the mutants forwards, to find the rate at which they take root."""
        found: list[Stage] = []
        strays = np.zeros((len(self.landscape), 2))  # all of them, and those from before generation 1
        none, previous = _small(strays[:, 0]), None
        for generation, fate, end in self.fates():
            rates, start = generation.rates, fate.start
            if previous is None or generation.dispersal is not previous.dispersal:
                links, neighbours = _split(generation.dispersal.sources, self.pace)
            if generation is not previous:
                flow, previous = _flow(rates, links, self.pace), generation
            tails = _tails(self.landscape, flow, fate, neighbours, none)
            arising = np.outer(rates.mutation * rates.cycle.mutants(rates.birth), [1, start < 1])
            for length, roots, strays in generation.strays(strays, fate, end + 1 - start, arising):  # noqa: B007, B020
                standing = _small(roots[:, 1]) if roots[:, 1].sum() > 1e-6 * roots[:, 0].sum() else none
                found.append(Stage(start, flow, tails._replace(origins=_small(roots[:, 0]), standing=standing)))
                start += length
        return found


def _disperse_alike(one: EpochRates, other: EpochRates) -> bool:
    names = ("sizes", "birth", "migration", "permeability", "isotropic")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def _split(sources: sparse.csr_array, pace: float) -> tuple[Linkage, Array]:
    """Return the links, and each deme's effective number of neighbours."""
    others = sparse.csr_array(sources - sparse.diags_array(sources.diagonal()))
    others.eliminate_zeros()
    is_weak = np.zeros(others.nnz, bool)
    for deme in np.flatnonzero(np.diff(others.indptr) > _ALWAYS_STRONG):
        row = slice(others.indptr[deme], others.indptr[deme + 1])
        rising = np.sort(others.data[row])[: 1 - _ALWAYS_STRONG]
        is_weak[row] = others.data[row] < rising[np.searchsorted(np.cumsum(rising[:-1]), _WEAK * pace)]
    strong, weak = others.copy(), others.copy()
    strong.data[is_weak], weak.data[~is_weak] = 0, 0
    neighbours = others.sum(axis=1) ** 2 / np.maximum(others.power(2).sum(axis=1), 1e-300)
    totals = _small(strong.sum(axis=1)), _small(weak.sum(axis=1))
    return Linkage(_links(strong), _links(strong.T), _links(weak.T), *totals), neighbours


def _links(matrix: sparse.sparray) -> Links:
    rows = sparse.csr_array(matrix, copy=True)
    rows.eliminate_zeros()
    return Links(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), _small(rows.data))


def _flow(rates: EpochRates, links: Linkage, pace: float) -> Flow:
    cycle = rates.cycle
    _, when_rare = allele_fitnesses(0.0, rates.selection, rates.homozygote_selection)
    ancestral, when_fixed = allele_fitnesses(1.0, rates.selection, rates.homozygote_selection)
    fitnesses = when_rare, np.maximum(when_fixed, 1e-9), ancestral
    rare, common, sheltered = (np.exp(cycle.growth(rates.birth, fitness - 1)) for fitness in fitnesses)
    mixing = float(np.quantile(links.strong_total + links.weak_total, 0.9))
    fastest = max(np.abs(np.log([rare, common])).max(), pace, 1e-4)
    step = max(int(min(_GROWTH_A_STEP / fastest, 0.5 / max(mixing, 1e-9))), 1)
    rare, common = rare**step, common**step
    return Flow(
        links=links,
        rare=_small(rare),
        slope=_small(common - rare),
        shelter=_small(np.broadcast_to(sheltered**step - 1, rare.shape)),
        sizes=_small(rates.sizes),
        equilibrium=_small(rates.equilibrium),
        hardness=cycle.parents_stay / step,
        pace=pace,
        step=step,
        # At a front's edge, migration compounds at about the growth rate. One long step would miss that.
        migrating=math.expm1(pace * step) / math.expm1(pace) if pace > 0 else float(step),
        stride=max(int(min(0.7 / max(mixing, 1e-9), 0.35 / pace) / step), 1),
    )


def _tails(landscape: Landscape, flow: Flow, fate: Fate, neighbours: Array, none: Array) -> Tails:
    successful = np.maximum(flow.sizes * fate.chance, 1e-20)
    # The demes that a stray wanders among before it takes root.
    moved = (flow.links.strong_total + flow.links.weak_total) / np.maximum(fate.rooting, 1e-9)
    dimensions = np.clip(neighbours / 2, 1, landscape.dimensions)
    within_width = (1 + neighbours ** (2 / dimensions) * moved) ** (dimensions / 2)
    return Tails(
        successful=_small(successful),
        rooting=_small(fate.rooting),
        cutoff=_small(np.minimum(_CUTOFF / (successful * within_width), 100)),
        head_start=_small(_HEAD_START * np.cbrt(within_width)),
        origins=none,
        standing=none,
    )


def _small(values: Any) -> Array:
    """Halve the memory, since a long series of maps has many stages."""
    return np.array(values, np.float32)
