"""A run's time, cut into stages within which the rates of wave growth and of establishment are constant."""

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
from analysis.predictions.branching import BranchingStep, Establishment
from analysis.predictions.dispersal import Dispersal
from analysis.predictions.waves.state import Migration, RareCopies, SparseRows, WaveRates

_CUTOFF = 0.6  # successful copies within a wave's width, below which they are unestablished
_HEAD_START = 0.7  # measured once, with its growth by the width, on lone waves from one copy
_GROWTH_A_STEP = 0.1
_WEAK = 0.2  # the most that a deme receives by weak migration, as a share of the growth rate
_ALWAYS_STRONG = 8  # of each deme's sources


class Stage(NamedTuple):
    """The rates of waves and of establishment, from generation `start` until the next stage begins."""

    start: int
    rates: WaveRates
    rare: RareCopies


class BranchingProcess:
    """The probability of establishment in each deme and generation, by a backward recursion through all epochs."""

    def __init__(self, landscape: Landscape, kernel: Kernel, schedule: RateSchedule) -> None:
        self.landscape, self.schedule = landscape, schedule
        self._kernel, self._generations = kernel, schedule.timeline.last - schedule.timeline.first
        self._latest: BranchingStep | None = None
        self._periods: dict[int, list[Establishment]] = {}  # by epoch
        self.max_growth = 0.0  # the highest ln R
        following, chance = None, np.zeros(0)
        for number in reversed(range(np.searchsorted(schedule.starts, schedule.timeline.last, "right"))):
            generation = self._generation(number)
            rates = generation.rates
            if following is None:
                chance = generation.equilibrium_chance()
                self._periods[number] = [Establishment(rates.start, chance, generation.establishing(chance))]
            else:
                resized = np.minimum(chance * following.sizes / rates.sizes, 1)
                periods, chance = generation.periods(resized, following.start - 1)
                self._periods[number] = periods[::-1]
            following, self.max_growth = rates, max(self.max_growth, math.log(generation.growth.max()))

    def _generation(self, number: int) -> BranchingStep:
        rates, latest = self.schedule[number], self._latest
        if latest is not None and _disperse_alike(rates, latest.rates):
            dispersal = latest.dispersal
        else:
            dispersal = Dispersal(self.landscape, self._kernel, rates, self._generations)
        self._latest = BranchingStep(rates, dispersal)
        return self._latest

    def periods(self, after: float = -math.inf) -> Iterator[tuple[BranchingStep, Establishment, float]]:
        """Yield, in order, each period of establishment that ends `after` a generation, with its step and its end."""
        ordered = [(number, period) for number in sorted(self._periods) for period in self._periods[number]]
        ends = [period.start - 1 for _, period in ordered[1:]] + [math.inf]
        generation, current = None, None
        for (number, period), end in zip(ordered, ends, strict=True):
            if end > after:
                if generation is None or number != current:
                    generation, current = self._generation(number), number
                yield generation, period, end

    def stages(self) -> list[Stage]:
        """Follow new mutants forwards to find the rate at which origins establish, and return the stages in order."""
        found: list[Stage] = []
        frequencies = np.zeros((len(self.landscape), 2))  # of all unestablished mutants, and of standing ones
        none, previous = _float32(frequencies[:, 0]), None
        for generation, period, end in self.periods():
            rates, start = generation.rates, period.start
            if previous is None or generation.dispersal is not previous.dispersal:
                migration, neighbours = _split(generation.dispersal.sources, self.max_growth)
            if generation is not previous:
                waves, previous = _wave_rates(rates, migration, self.max_growth), generation
            rare = _rare_copies(self.landscape, waves, period, neighbours, none)
            arising = np.outer(rates.mutation * rates.cycle.mutants(rates.birth), [1, start < 1])
            for length, origins, frequencies in generation.follow(frequencies, period, end + 1 - start, arising):  # noqa: B007, B020
                standing = _float32(origins[:, 1]) if origins[:, 1].sum() > 1e-6 * origins[:, 0].sum() else none
                found.append(Stage(start, waves, rare._replace(origins=_float32(origins[:, 0]), standing=standing)))
                start += length
        return found


def _disperse_alike(one: EpochRates, other: EpochRates) -> bool:
    names = ("sizes", "birth", "migration", "permeability", "isotropic")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def _split(sources: sparse.csr_array, max_growth: float) -> tuple[Migration, Array]:
    """Split a backward migration matrix into strong and weak entries. Return also each deme's effective neighbours."""
    others = sparse.csr_array(sources - sparse.diags_array(sources.diagonal()))
    others.eliminate_zeros()
    is_weak = np.zeros(others.nnz, bool)
    for deme in np.flatnonzero(np.diff(others.indptr) > _ALWAYS_STRONG):
        row = slice(others.indptr[deme], others.indptr[deme + 1])
        rising = np.sort(others.data[row])[: 1 - _ALWAYS_STRONG]
        is_weak[row] = others.data[row] < rising[np.searchsorted(np.cumsum(rising[:-1]), _WEAK * max_growth)]
    strong, weak = others.copy(), others.copy()
    strong.data[is_weak], weak.data[~is_weak] = 0, 0
    neighbours = others.sum(axis=1) ** 2 / np.maximum(others.power(2).sum(axis=1), 1e-300)
    totals = _float32(strong.sum(axis=1)), _float32(weak.sum(axis=1))
    return Migration(_sparse_rows(strong), _sparse_rows(strong.T), _sparse_rows(weak.T), *totals), neighbours


def _sparse_rows(matrix: sparse.sparray) -> SparseRows:
    rows = sparse.csr_array(matrix, copy=True)
    rows.eliminate_zeros()
    return SparseRows(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), _float32(rows.data))


def _wave_rates(rates: EpochRates, migration: Migration, max_growth: float) -> WaveRates:
    cycle = rates.cycle
    _, when_rare = allele_fitnesses(0.0, rates.selection, rates.homozygote_selection)
    ancestral, when_fixed = allele_fitnesses(1.0, rates.selection, rates.homozygote_selection)
    fitnesses = when_rare, np.maximum(when_fixed, 1e-9), ancestral
    rare, common, ancestral_growth = (np.exp(cycle.growth(rates.birth, fitness - 1)) for fitness in fitnesses)
    mixing = float(np.quantile(migration.strong_total + migration.weak_total, 0.9))
    fastest = max(np.abs(np.log([rare, common])).max(), max_growth, 1e-4)
    step = max(int(min(_GROWTH_A_STEP / fastest, 0.5 / max(mixing, 1e-9))), 1)
    rare, common = rare**step, common**step
    return WaveRates(
        migration=migration,
        growth=_float32(rare),
        slope=_float32(common - rare),
        ancestral_slope=_float32(np.broadcast_to(ancestral_growth**step - 1, rare.shape)),
        sizes=_float32(rates.sizes),
        equilibrium=_float32(rates.equilibrium),
        hardness=cycle.parents_stay / step,
        max_growth=max_growth,
        step=step,
        # At a front's edge, migration compounds at about the growth rate. One long step would miss that.
        migrating=math.expm1(max_growth * step) / math.expm1(max_growth) if max_growth > 0 else float(step),
        stride=max(int(min(0.7 / max(mixing, 1e-9), 0.35 / max_growth) / step), 1),
    )


def _rare_copies(
    landscape: Landscape, waves: WaveRates, period: Establishment, neighbours: Array, none: Array
) -> RareCopies:
    successful = np.maximum(waves.sizes * period.chance, 1e-20)
    # The number of demes that a lineage wanders among before it establishes.
    moved = (waves.migration.strong_total + waves.migration.weak_total) / np.maximum(period.establishing, 1e-9)
    dimensions = np.clip(neighbours / 2, 1, landscape.dimensions)
    within_width = (1 + neighbours ** (2 / dimensions) * moved) ** (dimensions / 2)
    return RareCopies(
        successful=_float32(successful),
        establishing=_float32(period.establishing),
        cutoff=_float32(np.minimum(_CUTOFF / (successful * within_width), 100)),
        head_start=_float32(_HEAD_START * np.cbrt(within_width)),
        origins=none,
        standing=none,
    )


def _float32(values: Any) -> Array:
    """Return values in single precision, to halve the memory, since a long series of maps has many stages."""
    return np.array(values, np.float32)
