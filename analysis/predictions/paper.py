"""Ralph & Coop's formulas applied to a finite landscape: those of 2010, or of 2015 where selection is patchy."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.migration.build import step_chances
from abm.parameters.epoch_rates import EpochRates, RateSchedule
from abm.parameters.kernels import Nearest
from abm.parameters.parameters import Parameters
from abm.support.arrays import Array, is_uniform
from analysis.predictions.scales import Scales, is_fat_tailed, is_favoured, paper_rates
from analysis.predictions.tessellating import Circles, Process, Travel
from analysis.theory.patchy import PatchySelection
from analysis.theory.paths import step_lengths, with_diagonals
from analysis.theory.tessellation import NOBODY, Tessellation, by_quickest_paths

_MOST_PATCHES = 100


def paper_process(
    landscape: Landscape, parameters: Parameters, schedule: RateSchedule, rates: EpochRates, known: Scales
) -> Process:
    """Return the Poisson process with the 2010 paper's λ (ξ = 1) and wave, for an allele favoured everywhere."""
    assert known.paper is not None
    if isinstance(parameters.kernel, Nearest) and not is_homogeneous(landscape, rates):
        travel: Travel = _QuickestPaths(_step_times(landscape, rates))
    else:
        travel = Circles(landscape, known.paper.profile)
    return Process(landscape, parameters, schedule, rates, travel, paper_rates(rates), _standing(schedule, rates))


def is_homogeneous(landscape: Landscape, rates: EpochRates) -> bool:
    """Say whether the landscape is a full grid without barriers, whose demes all have the same size and rates."""
    maps = (rates.sizes, rates.birth, rates.selection, rates.migration, rates.equilibrium)
    return landscape.is_grid and rates.permeability.min() == 1 and all(map(is_uniform, maps))


@dataclass(frozen=True, eq=False)
class _QuickestPaths:
    """Waves that follow the quickest path between demes, given the generations that each step takes."""

    times: sparse.csr_array

    def tessellate(self, births: Array, rng: np.random.Generator) -> Tessellation:
        return by_quickest_paths(births, self.times)

    def work(self, origins: float) -> float:
        return 3 * self.times.nnz + 20 * self.times.shape[0] + 30_000


def _step_times(landscape: Landscape, rates: EpochRates) -> sparse.csr_array:
    """Return the generations that a wave takes between neighbours, at v = rσ√(2s) with σ² twice that step's chance."""
    if rates.dispersal_km is not None and isinstance(landscape, Lattice):  # match_speed changes the steps, not σ
        unmatched = rates.dispersal_km**2 * landscape.step_chances().sum(axis=1)
        rates = dataclasses.replace(rates, migration=unmatched)
    entries = step_chances(landscape, rates).tocoo()
    useful = (entries.row != entries.col) & (entries.data > 0)
    source, target, chance = entries.row[useful], entries.col[useful], entries.data[useful]
    speed = rates.birth[target] * np.sqrt(2 * chance) * np.sqrt(2 * rates.selection[target])
    return with_diagonals(sparse.csr_array((1 / speed, (source, target)), entries.shape), landscape)


def _standing(schedule: RateSchedule, last: EpochRates) -> Array:
    """Return the successful standing mutations per deme, λ₀ = λ/(−ln(1 − s_d)) (Ralph & Coop 2015).

    s_d is the allele's cost before selection changes. The result is lower if that period is too short for equilibrium.
    """
    if schedule.starts[0] == last.start:
        return np.zeros(1)
    costly = schedule[schedule.starts.index(last.start) - 1]
    decay, length = -np.log1p(np.clip(costly.selection, -1 + 1e-12, -1e-12)), last.start - costly.start
    return paper_rates(dataclasses.replace(last, mutation=costly.mutation)) * -np.expm1(-decay * length) / decay


@dataclass(frozen=True, eq=False)
class _PatchColonization:
    """Favourable patches that each adapt at once, by their own mutation or after an exponential wait for a migrant."""

    patches: list[Array]  # the demes of each
    rates: Array  # from each patch (row) to each

    def tessellate(self, births: Array, rng: np.random.Generator) -> Tessellation:
        firsts = np.array([demes[np.argmin(births[demes])] for demes in self.patches])
        waits = rng.standard_exponential(self.rates.shape) / np.maximum(self.rates, 1e-300)
        drawn = by_quickest_paths(births[firsts], sparse.csr_array(waits))
        arrival, owner = np.full(len(births), np.inf), np.full(len(births), NOBODY)
        for demes, time, source in zip(self.patches, drawn.arrival, drawn.owner, strict=True):
            arrival[demes], owner[demes] = time, firsts[source]
        return Tessellation(births, arrival, owner)

    def work(self, origins: float) -> float:
        return 30_000 + 20 * (self.rates.size + sum(map(len, self.patches)))


def patchy_process(
    landscape: Landscape, parameters: Parameters, schedule: RateSchedule, rates: EpochRates, known: Scales
) -> Process | None:
    """Return the process of Ralph & Coop (2015), with ξ = 1; or None unless a few patches lie in a hostile range."""
    favoured, growth = is_favoured(rates), rates.cycle.growth(rates.birth, rates.selection)
    applies = isinstance(landscape, Lattice) and not is_fat_tailed(parameters.kernel) and schedule.starts[0] == 1
    if not (applies and (growth[~favoured] < 0).all() and rates.permeability.min() == 1):
        return None
    inside = np.flatnonzero(favoured)
    count, labels = connected_components(landscape.neighbours[inside][:, inside], directed=False)
    if count > _MOST_PATCHES:
        return None
    patches, between = [inside[labels == label] for label in range(count)], np.zeros((count, count))
    decline = -float(np.average(growth[~favoured], weights=rates.sizes[~favoured]))
    laws = [PatchySelection(growth[demes].mean(), decline, known.sigma, landscape.dimensions) for demes in patches]
    paths = with_diagonals(step_lengths(landscape), landscape)
    for source, start in enumerate(patches):
        distance = dijkstra(paths, indices=start, min_only=True)
        for target, (demes, law) in enumerate(zip(patches, laws, strict=True)):
            if target != source and (nearest := distance[demes].min()) < math.inf:
                near = demes[distance[demes] <= nearest + law.decay_length]
                area, gap = landscape.areas[near].sum(), nearest - landscape.spacing
                between[source, target] = law.migration_rate(rates.sizes[near].sum() / area, area, gap)
    mutation = rates.mutation * rates.cycle.mutants(rates.birth)
    rate = np.zeros(len(landscape))
    for demes, law in zip(patches, laws, strict=True):
        rate[demes] = law.mutation_rate(rates.sizes[demes], 1, mutation[demes])
    return Process(landscape, parameters, schedule, rates, _PatchColonization(patches, between), rate, np.zeros(1))
