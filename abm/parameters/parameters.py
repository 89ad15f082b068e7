"""Everything that defines a run, apart from the landscape and the seed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from abm.genetics.effects import Effects
from abm.parameters.calendar import Calendar, Series
from abm.parameters.kernels import Kernel, Nearest
from abm.parameters.life_cycles import LifeCycle, life_cycle_named
from abm.support.arrays import Array
from abm.support.errors import InputError, suggestion
from abm.support.summaries import summary

if TYPE_CHECKING:
    from abm.parameters.timeline import Timeline

PerDeme = float | Array | Series  # one value for all demes, or one for each; or those by year
GENERATIONS = 100_000
VARYING = ("birth", "selection", "homozygote_selection", "mutation", "migration", "dispersal_km", "permeability")


@dataclass(frozen=True, eq=False, kw_only=True)
class Epoch:
    """Generations `start` to `end` inclusive, in which some parameters take other values.

    Where epochs overlap, the later in the list wins. A `start` of 0 or less begins the run early: arrivals and
    `until` still count from generation 1. `size_factor` multiplies the landscape's deme sizes, and a deme goes to its
    new size as its life cycle says. With a calendar, the epoch may instead run from the generation after `start_year`
    to that of `end_year`. The other attributes are as in `Parameters`.
    """

    start: int = 1
    end: int | None = None
    size_factor: PerDeme | None = None
    birth: PerDeme | None = None
    selection: PerDeme | None = None
    homozygote_selection: PerDeme | None = None
    mutation: PerDeme | None = None
    migration: PerDeme | None = None
    dispersal_km: PerDeme | None = None
    permeability: PerDeme | None = None
    start_year: float | None = None
    end_year: float | None = None

    __repr__ = summary

    def covers(self, generation: int) -> bool:
        """Say whether the generation lies in this epoch."""
        return self.start <= generation and (self.end is None or generation <= self.end)


@dataclass(frozen=True)
class Introduction:
    """A type put in by hand, as the run begins or at a date.

    Attributes:
        deme: A deme's id, or several that all get the same type.
        copies: Ancestral individuals that it replaces in each. Later in a run, if those are too few, others at random.
        effect: Its s is `selection` × this.
        generation: At whose end it is put in.
        year: In place of `generation`, with a calendar.
    """

    deme: int | str | Sequence[int | str]
    copies: int = 1
    effect: float = 1.0
    generation: int | None = None
    year: float | None = None

    __repr__ = summary


@dataclass(frozen=True)
class Sample:
    """A field sample. A run keeps its deme's counts at its date, and `Record.sample` draws from those.

    Attributes:
        deme: A deme's id.
        n: The individuals to take.
        name: What to call it.
        generation: At whose end it is taken, after any introduction. By default, as the run ends.
        year: In place of `generation`, with a calendar.
    """

    deme: int | str
    n: int
    name: str | None = None
    generation: int | None = None
    year: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters:
    """The biology of a run, and when it stops. The first seven may vary by deme and by epoch.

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
            0.99 on maps and networks, and 0.95 where the allele settles at an intermediate frequency.
        generations: The last generation, whatever else.
        run_on: Generations to go on for once `until` is met.
        life_cycle: "culling", "wright-fisher" or "replacement".
        match_speed: Whether `dispersal_km` gives waves their speed in continuous space, however wide the cells are.
        calendar: Ties generations to years.
        sample: Field samples. The run does not stop before the last that has a date.
    """

    birth: PerDeme | None = None
    selection: PerDeme
    mutation: PerDeme
    migration: PerDeme | None = None
    dispersal_km: PerDeme | None = None
    homozygote_selection: PerDeme | None = None
    permeability: PerDeme = 1.0
    kernel: Kernel = field(default_factory=Nearest)
    effects: Effects | None = None
    epochs: Sequence[Epoch] = ()
    introduce: Sequence[Introduction] = ()
    until: float | bool | None = None
    generations: int = GENERATIONS
    run_on: int = 0
    life_cycle: str = "culling"
    match_speed: bool = False
    calendar: Calendar | None = None
    sample: Sequence[Sample] = ()

    __repr__ = summary

    @property
    def cycle(self) -> LifeCycle:
        """The life cycle that `life_cycle` names."""
        return life_cycle_named(self.life_cycle)

    @property
    def timeline(self) -> "Timeline":
        """The run's span, epochs, introductions and samples, checked, with every date as a generation."""
        from abm.parameters.timeline import timeline_of

        return timeline_of(self)


def merged(parameters: Parameters | None, changes: dict[str, Any]) -> Parameters:
    """Return parameters that were given whole, as keywords, or both."""
    if not isinstance(parameters, Parameters | None):
        raise InputError(f"parameters is a {type(parameters).__name__}. Give Parameters(…), or the same as keywords.")
    known = [field.name for field in fields(Parameters)]
    for name in changes.keys() - known:
        raise InputError(f"there is no parameter '{name}'. {suggestion(name, known)}")
    if parameters is not None:
        return replace(parameters, **changes) if changes else parameters
    if missing := [name for name in ("selection", "mutation") if name not in changes]:
        raise InputError(f"the model needs {' and '.join(missing)}.")
    return Parameters(**changes)
