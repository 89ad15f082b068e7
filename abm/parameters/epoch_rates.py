"""Each deme's rates in each epoch of a run, from parameters that are checked against a landscape."""

import bisect
import math
import multiprocessing
import weakref
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import overload

import numpy as np

from abm.genetics.fitness import equilibrium_frequency
from abm.landscape.base import Landscape, Steps, whole_sizes
from abm.landscape.lattice import Lattice
from abm.parameters.allele_rates import AlleleRates, allele_rates
from abm.parameters.kernels import Kernel, Nearest
from abm.parameters.life_cycles import LIFE_CYCLES, LifeCycle
from abm.parameters.match_speed import matched_stepping
from abm.parameters.parameters import Parameters
from abm.parameters.sampling_events import SampleSchedule
from abm.parameters.timeline import Timeline
from abm.parameters.valid_rates import by_deme, migration_of
from abm.support import limits
from abm.support.arrays import LOST, Array
from abm.support.errors import InputError, counted, log

_KEPT_DEMES = 500_000  # over all the epochs that are held at once
_WIDE = 2  # wave widths across a cell, beyond which waves cross it too fast
_NOTICEABLE = 0.1  # the share of those under positive selection who must live in wide cells for a warning
_last_warning: weakref.WeakKeyDictionary[Landscape, str] = weakref.WeakKeyDictionary()


@dataclass(frozen=True, eq=False, repr=False)
class EpochRates:
    """Each deme's size and rates, from generation `start` until any of them next changes.

    `isotropic` says that `migration` came from `dispersal_km`, so that steps are shared out by the cells' shape.
    Under a life cycle without `birth`, that is 1. With `match_speed`, `migration` and each deme's `step_shares` by
    direction give waves their speed, and no longer give `dispersal_km`.

    Named `alleles` have their own rates. `selection` and `homozygote_selection` are then the greatest among them, and
    `mutation` is their sum.
    """

    start: int
    sizes: Array
    birth: Array
    selection: Array
    homozygote_selection: Array | None
    mutation: Array
    migration: Array
    permeability: Array
    isotropic: bool
    cycle: LifeCycle = LIFE_CYCLES["culling"]
    dispersal_km: Array | None = None
    step_shares: Array | None = None
    alleles: AlleleRates | None = None

    def __repr__(self) -> str:
        return f"<Rates of {counted(len(self.sizes), 'deme')} under {self.cycle.name}, from generation {self.start}>"

    @cached_property
    def equilibrium(self) -> Array:
        """The frequency at which the allele settles in each deme: s/(2s − s_hom) if heterozygotes do best, else 1."""
        if self.alleles is not None:
            return self.alleles.equilibrium
        return equilibrium_frequency(self.selection, self.homozygote_selection)

    @cached_property
    def adapted_total(self) -> float:
        """The number of derived copies in the whole population once it has fully adapted."""
        return float(np.sum(self.sizes * self.equilibrium))

    @cached_property
    def arrival_copies(self) -> Array:
        """The derived copies at which each deme counts as reached: half of its equilibrium number."""
        return np.ceil(self.sizes * self.equilibrium / 2 * (1 - 1e-14)).astype(np.int64)

    def steps(self, landscape: Landscape) -> Steps:
        """Return where migrants go between neighbours, with those that a barrier blocks staying in their own deme."""
        steps = landscape.steps(self.isotropic)
        if self.step_shares is not None:
            steps = steps._replace(share=self.step_shares.ravel())
        source, target, share = steps
        if self.permeability.min() == 1:
            return steps
        passing = np.where(target == LOST, 1, np.minimum(self.permeability[source], self.permeability[target]))
        blocked = np.bincount(source, share * (1 - passing), len(landscape))
        home = np.flatnonzero(blocked)
        columns = [np.concatenate(pair) for pair in ((source, home), (target, home), (share * passing, blocked[home]))]
        order = np.argsort(columns[0], kind="stable")
        order = order[columns[2][order] > 0]
        return Steps(*(column[order] for column in columns))


class RateSchedule(Sequence[EpochRates]):
    """A run's `EpochRates`, in order. Each is made when asked for, so a long series of maps takes little memory.

    Attributes:
        starts: The first generation of each epoch.
    """

    def __init__(self, landscape: Landscape, parameters: Parameters) -> None:
        self._landscape, self._parameters = landscape, parameters
        self.timeline = parameters.timeline
        self.starts = self.timeline.starts
        self._kept: dict[Hashable, EpochRates] = {}  # by `Timeline.conditions`, so that repeats share their arrays
        self._warnings: dict[Hashable, str | None] = {}  # outlive `_kept`, so that no map is read again for them

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'epoch')}, from generation {self.starts[0]}>"

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, index: int) -> EpochRates: ...
    @overload
    def __getitem__(self, index: slice) -> list[EpochRates]: ...
    def __getitem__(self, index: int | slice) -> EpochRates | list[EpochRates]:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        start = self.starts[index]
        if (key := self.timeline.conditions(start)) not in self._kept:
            if len(self._kept) >= max(2, _KEPT_DEMES // len(self._landscape)):
                del self._kept[next(iter(self._kept))]
            self._kept[key] = self._made(start)
            self._warnings[key] = _wide_cell_warning(self._kept[key], self._landscape)
        elif self._kept[key].start != start:
            self._kept[key] = replace(self._kept[key], start=start)
        return self._kept[key]

    @cached_property
    def distinct(self) -> list[int]:
        """The positions of the epochs that repeat no earlier one's conditions, before and after generation 0."""
        firsts: dict[Hashable, int] = {}
        for number, start in enumerate(self.starts):
            firsts.setdefault((self.timeline.conditions(start), start >= 1), number)
        return list(firsts.values())

    def wide_cell_warning(self) -> str | None:
        """Return a warning if, in any epoch, the cells are so wide that waves cross them too fast."""
        for number in () if self._parameters.match_speed else self.distinct:
            if (key := self.timeline.conditions(self.starts[number])) not in self._warnings:
                self[number]  # making an epoch's rates records its warning
            if self._warnings[key]:
                return self._warnings[key]
        return None

    def _made(self, start: int) -> EpochRates:
        try:
            return _epoch_rates(self._landscape, self._parameters, self.timeline, start)
        except InputError as error:
            if len(self) == 1:
                raise
            if start != self.starts[0]:
                self._made(self.starts[0])  # a fault that is there from the start is dated so
            calendar = self._parameters.calendar
            year = f" (year {calendar.year(start - 1):g})" if calendar else ""
            raise InputError(f"from generation {start}{year}, {error}") from None


def rate_schedule(landscape: Landscape, parameters: Parameters) -> RateSchedule:
    """Check the parameters in every deme and epoch, with their samples, and return the run's rates by epoch."""
    if not isinstance(parameters.kernel, Kernel):
        raise InputError(f"kernel is {parameters.kernel!r}, but it must be a Kernel, such as Gaussian(scale=2).")
    parameters.kernel.check(landscape)
    schedule = RateSchedule(landscape, parameters)
    samples = SampleSchedule(landscape, schedule.timeline)
    following = [*schedule.starts[1:], math.inf]
    dated = {max(bisect.bisect_right(schedule.starts, date) - 1, 0) for date in (1, *schedule.timeline.dates)}
    for number in sorted({*schedule.distinct, *dated}):
        samples.check(schedule[number].sizes, schedule.starts[number], following[number])
    warning = schedule.wide_cell_warning()
    # Warn neither again for each replicate, nor from a worker whose parent already has.
    if warning and _last_warning.get(landscape) != warning and multiprocessing.parent_process() is None:
        _last_warning[landscape] = warning
        log.warning("%s", warning)
    return schedule


def in_force(schedule: RateSchedule, generation: int) -> EpochRates:
    """Return the rates that hold in a generation, or the first epoch's if the run has yet to begin."""
    return schedule[max(bisect.bisect_right(schedule.starts, generation) - 1, 0)]


def stopping_share(landscape: Landscape, parameters: Parameters, schedule: RateSchedule) -> float | None:
    """Return the adapted share at which a run stops, or None if no such share stops it."""
    until, genome = schedule.timeline.until, schedule.timeline.genome
    if isinstance(until, Mapping):
        return None
    if until is not None:
        return float(until) or None
    if genome is not None and len(genome.loci) > 1:
        return 0.95  # recombination keeps remaking the ancestral haplotype
    if schedule[-1].equilibrium.min() < 1:
        return 0.95  # drift holds the mean frequency a little below the equilibrium
    full_grid = isinstance(landscape, Lattice) and not landscape.is_map and len(landscape) == landscape.cells.size
    return 1.0 if full_grid else 0.99


def _epoch_rates(landscape: Landscape, parameters: Parameters, timeline: Timeline, start: int) -> EpochRates:
    cycle, given = parameters.cycle, timeline.rates_at(start)
    given["birth"] = cycle.birth(given["birth"])
    values = {name: by_deme(name, value, landscape) for name, value in given.items() if value is not None}
    sizes = landscape.sizes
    if "size_factor" in values:
        sizes = whole_sizes(np.maximum(sizes * values["size_factor"], 1))
    if values["permeability"].min() < 1 and not isinstance(parameters.kernel, Nearest):
        raise InputError("barriers act on steps between neighbours, so permeability needs the nearest kernel.")
    for name in values:
        if name.endswith("selection") and not name.startswith("genotype."):  # a genotype may be lethal
            cycle.check_selection(name, values["birth"], values[name], _effects(parameters))
    alleles = None if timeline.genome is None else allele_rates(timeline.genome, values)
    if alleles is not None:
        values |= {"selection": alleles.selection.max(axis=0), "mutation": alleles.mutation.sum(axis=0)}
        if alleles.homozygote_selection is not None:
            values["homozygote_selection"] = alleles.homozygote_selection.max(axis=0)
    if missing := [name for name in ("selection", "mutation") if name not in values]:
        raise InputError(f"the model needs {' and '.join(missing)}.")
    mutations = float(np.sum(sizes * values["mutation"]))
    limits.check(mutations, limits.TYPES // 20, "mutations a generation", "Lower mutation or the deme sizes.")
    if parameters.match_speed and "dispersal_km" not in values:
        raise InputError("match_speed needs dispersal_km, on a map with the nearest kernel.")
    rates = EpochRates(
        start=start,
        sizes=sizes,
        birth=values["birth"],
        selection=values["selection"],
        homozygote_selection=values.get("homozygote_selection"),
        mutation=values["mutation"],
        migration=migration_of(values, landscape, parameters.kernel),
        permeability=values["permeability"],
        isotropic="dispersal_km" in values,
        cycle=cycle,
        dispersal_km=values.get("dispersal_km"),
        alleles=alleles,
    )
    if parameters.match_speed and alleles is not None and np.ptp(alleles.selection, axis=0).any():
        raise InputError("match_speed matches the speed of one wave, so named alleles must have the same selection.")
    return _with_matched_speed(rates, landscape) if parameters.match_speed else rates


def _effects(parameters: Parameters) -> Array:
    drawn = [1.0] if parameters.effects is None else parameters.effects.values
    effects = np.concatenate([drawn, [introduction.effect for introduction in parameters.introduce]])
    if not np.isfinite(effects).all():
        raise InputError("an introduced type's effect must be a finite number.")
    return effects


def _with_matched_speed(rates: EpochRates, landscape: Landscape) -> EpochRates:
    """Return the rates with migration lowered so that waves cross wide cells at their continuous-space speed."""
    assert isinstance(landscape, Lattice) and rates.dispersal_km is not None
    chances = rates.dispersal_km[:, None] ** 2 * landscape.step_chances()[:, ::2]  # each way along each axis
    waves = _favoured_and_mobile(rates)
    birth, selection = rates.birth[waves], rates.selection[waves]
    growth = rates.cycle.growth(birth, selection)[:, None]
    survivors = (rates.sizes * rates.equilibrium)[waves] * rates.cycle.establishment(birth, selection)
    chances[waves] = growth * matched_stepping(chances[waves] / growth, survivors)
    migration = 2 * chances.sum(axis=1)
    shares = np.where(migration[:, None] > 0, chances / np.maximum(migration, 1e-300)[:, None], 0.5 / chances.shape[1])
    return replace(rates, migration=migration, step_shares=shares.repeat(2, axis=1))


def _wide_cell_warning(rates: EpochRates, landscape: Landscape) -> str | None:
    """Return a warning if cells are over twice the wave's width, σ/√(ln R), and `match_speed` is off."""
    if rates.step_shares is not None or rates.dispersal_km is None or not isinstance(landscape, Lattice):
        return None
    if not len(waves := _favoured_and_mobile(rates)):
        return None
    widths = rates.dispersal_km[waves] / np.sqrt(rates.cycle.growth(rates.birth[waves], rates.selection[waves]))
    ratios, sizes = landscape.sides[waves, : landscape.dimensions].max(axis=1) / widths, rates.sizes[waves]
    if sizes[wide := ratios > _WIDE].sum() < _NOTICEABLE * sizes.sum():
        return None
    ratio, width = (np.average(values[wide], weights=sizes[wide]) for values in (ratios, widths))
    can_match = rates.alleles is None or not np.ptp(rates.alleles.selection, axis=0).any()
    return (
        f"Cells are {ratio:.1f} times the wave's width of {width:.3g} km, so waves cross them too fast: expect too few "
        f"origins, and arrival too early. {'Set match_speed = true, or use' if can_match else 'Use'} smaller cells."
    )


def _favoured_and_mobile(rates: EpochRates) -> Array:
    """Return the demes where the allele is favoured, and individuals move."""
    return np.flatnonzero((rates.selection * rates.birth > 1e-12) & (np.asarray(rates.dispersal_km) > 1e-12))
