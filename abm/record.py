"""What a run leaves behind, the same from either model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from abm.landscape.base import Landscape
from abm.parameters.parameters import Parameters
from abm.parameters.sampling_events import SampleSchedule
from abm.support.arrays import ANCESTRAL, Array
from abm.support.errors import InputError, counted

if TYPE_CHECKING:
    from tskit import TreeSequence


@dataclass(frozen=True, eq=False, repr=False)
class Census:
    """The copies of each type in each deme at the end of a generation, sorted by deme and then type.

    `deme` holds positions in the landscape's arrays. Types that are absent from a deme have no row.
    """

    generation: int
    deme: Array
    type: Array
    count: Array

    @classmethod
    def of(cls, generation: int, deme: Array, type: Array, count: Array) -> "Census":
        """Sort the rows, add up those that repeat and drop those that are empty."""
        order = np.argsort(np.asarray(deme, np.int64) << 32 | type)
        deme, type, count = (
            deme.astype(np.int32)[order],
            type.astype(np.int32)[order],
            np.asarray(count, np.int64)[order],
        )
        if (repeats := (deme[1:] == deme[:-1]) & (type[1:] == type[:-1])).any():
            firsts = np.flatnonzero(np.append(True, ~repeats))
            deme, type, count = deme[firsts], type[firsts], np.add.reduceat(count, firsts)
        held = slice(None) if count.all() else count > 0  # on a large range, copies would set the peak of memory
        return cls(generation, deme[held], type[held], count[held])

    def __len__(self) -> int:
        return len(self.count)

    def __repr__(self) -> str:
        types = counted(np.count_nonzero(np.unique(self.type)), "derived type")
        return f"<Census of generation {self.generation:,}: {types} in {counted(len(np.unique(self.deme)), 'deme')}>"

    def within(self, demes: Array) -> "Census":
        """Return the rows of the demes at these positions."""
        rows = np.isin(self.deme, demes)
        return Census(self.generation, self.deme[rows], self.type[rows], self.count[rows])

    @property
    def sizes(self) -> Array:
        """The individuals in each deme."""
        return np.bincount(self.deme, self.count).astype(np.int64)

    @property
    def derived(self) -> Array:
        """The non-ancestral individuals in each deme."""
        return np.bincount(self.deme, self.count * (self.type != ANCESTRAL)).astype(np.int64)

    @property
    def copies(self) -> Array:
        """The copies of each type in the whole range, by type."""
        return np.bincount(self.type, self.count).astype(np.int64)


def draw_without_replacement(counts: Array, n: int, rng: np.random.Generator) -> Array:
    """Return how many of each kind are among n individuals taken from `counts`."""
    from abm.demes.hypergeometric import hypergeometric  # NumPy's own refuses a deme of 10⁹

    drawn, left = np.zeros_like(counts), int(counts.sum())
    for kind, count in enumerate(counts.tolist()):
        drawn[kind] = taken = hypergeometric(rng.integers(2**64, dtype=np.uint64), count, left, int(n))
        left, n = left - count, n - taken
    return drawn


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """A run so far.

    Attributes:
        landscape: Where it ran.
        parameters: What it ran with.
        stopped: Why it stopped: "until", "generations", or "settled" if nothing could change again. Else None.
        adapted_share: The derived share of the population, relative to the frequency at which the allele settles.
        equilibrium: That frequency, in each deme: 1 unless heterozygotes do best.
        census: The last generation.
        arrival: For each deme, the first generation that ended with it half adapted; −1 if there was none.
        lineages: A row for each type that ever arose, by type: `parent`, `deme` (a position), `generation`, `effect`.
        history: The recorded generations, in order, ending with `census`.
        sampled: For each generation with a dated sample, the census of the demes that were sampled.
        introduced: The types that were put in by hand.
        seed: The run's seed. The first release did not store it.
        engine: "demes" or "agents".
    """

    landscape: Landscape
    parameters: Parameters
    stopped: str | None
    adapted_share: float
    equilibrium: Array
    census: Census
    arrival: Array
    lineages: Array
    history: tuple[Census, ...]
    sampled: Mapping[int, Census] = field(default_factory=dict)
    introduced: tuple[int, ...] = ()
    seed: int | None = None
    engine: str = "demes"

    def __repr__(self) -> str:
        types = counted(np.count_nonzero(self.census.copies[1:]), "derived type")
        ending = f"stopped by {self.stopped}" if self.stopped else "still running"
        return (
            f"<Record of {counted(len(self.landscape), 'deme')} at generation {self.generation:,}, {ending}: "
            f"{self.adapted_share:.1%} adapted, {types}>"
        )

    @property
    def generation(self) -> int:
        """The last generation."""
        return self.census.generation

    def sample(
        self, deme: int, n: int, rng: np.random.Generator | int | None = None, generation: int | None = None
    ) -> Array:
        """Return the types of n individuals taken without replacement from the deme at this position.

        They are taken as the run ends or, if the parameters have a `Sample` there and then, in an earlier `generation`.
        """
        if not 0 <= deme < len(self.landscape):
            raise InputError(f"there is no deme at position {deme}. Use landscape.index or landscape.index_at.")
        census = self.census if generation in (None, self.generation) else self._sampled(deme, generation)
        rows = census.deme == deme
        counts = census.count[rows]
        if not (0 <= n <= counts.sum() and n % 1 == 0):
            raise InputError(f"deme {self.landscape.ids[deme]} holds {counts.sum():,}, so {n:,} cannot be sampled.")
        generator = np.random.default_rng(rng)
        return generator.permutation(np.repeat(census.type[rows], draw_without_replacement(counts, n, generator)))

    def genealogy(
        self,
        *,
        length: int,
        recombination: float,
        site: int | None = None,
        ancestral_size: float | None = None,
        neutral_mutation: float | None = None,
        rng: int | None = None,
        threads: int = 1,
    ) -> "TreeSequence":
        """Trace the ancestry of the parameters' samples along a chromosome. The run must be Wright–Fisher.

        Args:
            length: In base pairs.
            recombination: Crossovers for each base pair and generation.
            site: The selected site, from 0. By default the middle.
            ancestral_size: Finish the trees in one well-mixed population of this many copies.
            neutral_mutation: Then add neutral variants, at this rate for each base pair and generation.
            rng: A seed for another ancestry of the same samples in the same run. By default, the run's own.
            threads: For running it again, as tracing must. The result does not depend on it.
        """
        from abm.genealogy.chromosome import chromosome_of
        from abm.genealogy.trees import genealogy_of

        chromosome = chromosome_of(length, recombination, site, ancestral_size, neutral_mutation)
        return genealogy_of(self, chromosome, rng, threads)

    def _sampled(self, deme: int, generation: Any) -> Census:
        census = self.sampled.get(generation)
        if census is None:  # a sample from before the run began sees the founders
            census = self.sampled.get(max(generation, self.parameters.timeline.first))
        if census is None or deme not in census.deme:
            raise InputError(
                f"the run kept no counts of deme {self.landscape.ids[deme]} in generation {generation}. "
                "Give its parameters a Sample there and then."
            )
        return census


class Drawn(NamedTuple):
    """A sample: its name, its deme's position, when it was taken, and the type of each of its copies."""

    name: str
    deme: int
    generation: int
    types: Array


def field_samples(record: Record, seed: int) -> Iterator[Drawn]:
    """Draw each `Sample` of a run's parameters. Each has its own stream, so that none changes another."""
    timeline = record.parameters.timeline
    demes = SampleSchedule(record.landscape, timeline).demes.tolist()
    for number, (sample, deme) in enumerate(zip(timeline.samples, demes, strict=True)):
        date = record.generation if sample.generation is None else sample.generation
        types = record.sample(deme, sample.n, np.random.default_rng([seed, number + 1]), date)
        yield Drawn(sample.name or str(number), deme, date, types)
