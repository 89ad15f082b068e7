"""Everything that defines a run, apart from the landscape and the seed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from abm.genetics.effects import Effects
from abm.genetics.genome import Genome
from abm.parameters.alleles import Allele, Genotype, PerDeme
from abm.parameters.calendar import Calendar
from abm.parameters.kernels import Kernel, Nearest
from abm.parameters.life_cycles import LifeCycle, life_cycle_named
from abm.parameters.timeline import GENERATIONS, Epoch, Introduction, Sample, Timeline, timeline_of
from abm.support.errors import InputError, suggestion
from abm.support.summaries import summary


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters:
    """The biology of a run, and when it stops. The seven rates, listed first, may vary by deme and by epoch.

    Attributes:
        birth: r, an ancestral individual's chance of an offspring in a generation. Not under "wright-fisher".
        selection: s. A derived individual's fitness is 1 + s, and its chance of an offspring r(1 + s).
        mutation: μ, the chance that an offspring is a new type.
        migration: m, the chance that an individual migrates.
        dispersal_km: σ per axis. On a map with the nearest kernel it may stand in place of `migration`.
        homozygote_selection: Makes the model diploid, with fitnesses 1, 1 + selection and 1 + this.
        permeability: A step between neighbours succeeds with the lower of their two values; else the migrant stays.
        kernel: Where migrants go.
        effects: How new types differ in s. By default they do not.
        epochs: Periods with other values.
        introduce: Types put in by hand.
        until: The adapted share at which to stop, or False to run for all the `generations`. By default 1 on grids,
            0.99 on maps and networks, and 0.95 with several loci or where the allele settles at an intermediate
            frequency. Or the frequency of one named allele or genotype, such as {"A": 0.5}.
        generations: The last generation, whatever else.
        run_on: Generations to go on for once `until` is met.
        life_cycle: "culling", "wright-fisher" or "replacement".
        match_speed: Whether `dispersal_km` gives waves their speed in continuous space, however wide the cells are.
        calendar: Ties generations to years.
        sample: Field samples. The run does not stop before the last that has a date.
        alleles: Named alleles, under "wright-fisher". `selection`, `homozygote_selection` and `mutation`, in epochs
            too, then reach only the alleles without their own.
        genotypes: Rules for the fitness of combinations of those alleles, by name.
        recombination: The chance of changing parent between neighbouring loci, or a list with one for each gap. Loci
            lie in the order of their first mention in `alleles`. By default 0.5, for unlinked loci.
    """

    birth: PerDeme | None = None
    selection: PerDeme | None = None
    mutation: PerDeme | None = None
    migration: PerDeme | None = None
    dispersal_km: PerDeme | None = None
    homozygote_selection: PerDeme | None = None
    permeability: PerDeme = 1.0
    kernel: Kernel = field(default_factory=Nearest)
    effects: Effects | None = None
    epochs: Sequence[Epoch] = ()
    introduce: Sequence[Introduction] = ()
    until: float | bool | Mapping[str, float] | None = None
    generations: int = GENERATIONS
    run_on: int = 0
    life_cycle: str = "culling"
    match_speed: bool = False
    calendar: Calendar | None = None
    sample: Sequence[Sample] = ()
    alleles: Mapping[str, Allele] = field(default_factory=dict)
    genotypes: Mapping[str, Genotype] = field(default_factory=dict)
    recombination: float | Sequence[float] | None = None

    __repr__ = summary

    @property
    def cycle(self) -> LifeCycle:
        """The life cycle that `life_cycle` names."""
        return life_cycle_named(self.life_cycle)

    @property
    def timeline(self) -> Timeline:
        """The run's span, epochs, introductions and samples, checked, with every date as a generation."""
        return timeline_of(vars(self))

    @cached_property
    def genome(self) -> Genome | None:
        """The named alleles with their loci and rules, checked; or None if no allele is named."""
        return self.timeline.genome


def merged(parameters: Parameters | None, changes: dict[str, Any]) -> Parameters:
    """Return `Parameters` with keyword `changes` applied, or made from those keywords alone if none are given."""
    if not isinstance(parameters, Parameters | None):
        raise InputError(f"parameters is a {type(parameters).__name__}. Give Parameters(…), or the same as keywords.")
    known = [field.name for field in fields(Parameters)]
    for name in changes.keys() - known:
        raise InputError(f"there is no parameter '{name}'. {suggestion(name, known)}")
    if parameters is not None:
        return replace(parameters, **changes) if changes else parameters
    return Parameters(**changes)
