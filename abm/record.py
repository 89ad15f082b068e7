"""`Record`, the result of a run, which is the same for both engines."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from abm.census import Census, Drawn, draw_without_replacement
from abm.genealogy.chromosome import check_recapitation, check_traceable, chromosome_of
from abm.genetics.frequencies import deme_frequencies
from abm.parameters.sampling_events import SampleSchedule
from abm.run import Run
from abm.support.arrays import Array
from abm.support.errors import InputError, counted, suggestion, whole_number

if TYPE_CHECKING:
    from tskit import TreeSequence


@dataclass(frozen=True, eq=False, repr=False)
class Record(Run):
    """The results of a run, finished or not.

    Attributes:
        landscape: The landscape of the run.
        parameters: The parameters of the run.
        stopped: Why the run stopped: "until", "generations", or "settled" if nothing could change again. Else None.
        adapted_share: The derived share of the population, relative to the frequency at which the allele settles.
        equilibrium: The frequency at which the allele settles in each deme: 1 unless heterozygotes do best.
        census: The counts in the last generation.
        arrival: For each deme, the first generation that ended with it half adapted; −1 if there was none.
        lineages: A row for each type that ever arose, by type: `parent`, `deme` (a position), `generation`, `effect`,
            and `allele`, a position among the named alleles.
        history: The recorded generations, in order, ending with `census`.
        sampled: For each generation with a dated sample, the census of the demes that were sampled.
        introduced: The types that were put in by hand.
        seed: The run's seed. None for a run stored in format 1.
        engine: "demes" or "agents".
        model_factory: Builds a new model of that engine, with which a genealogy repeats the run.
        until_met: The generation in which `until` was first met, or None if it was not.
        milestones: For each named allele and then each genotype rule, the first generations that ended with it in 10%,
            50% and 90% of the range; −1 if there was none.
        locus_equilibria: With named alleles, the frequency at which each locus would settle in each deme, or 0.
    """

    def __repr__(self) -> str:
        types = counted(np.count_nonzero(self.census.copies[1:]), "derived type")
        ending = f"stopped by {self.stopped}" if self.stopped else "still running"
        return (
            f"<Record of {counted(len(self.landscape), 'deme')} at generation {self.generation:,}, {ending}: "
            f"{self.adapted_share:.1%} adapted, {types}>"
        )

    def frequencies(self, census: Census | None = None) -> dict[str, Array]:
        """Return each named allele's and genotype rule's frequency in each deme, by name.

        They are those of the last generation, or of another `census` from the run's `history`.
        """
        if (genome := self.parameters.genome) is None:
            return {}
        census = self.census if census is None else census
        if census.haplotypes.shape[1] != len(genome.loci):
            raise InputError("this census has one locus of several. Take frequencies from the run's whole record.")
        return dict(zip(genome.names, deme_frequencies(genome, self.lineages, census), strict=True))

    def at_locus(self, locus: str | int) -> "Record":
        """Return the run at one locus, given its name or position. `arrival` stays that of any derived allele."""
        loci = self.parameters.genome.loci if self.parameters.genome else ("",)
        if locus not in (*loci, *range(len(loci))):
            raise InputError(f"there is no locus {locus!r}. {suggestion(str(locus), loci)}")
        if len(loci) == 1:
            return self
        if self.census.type.ndim == 1:
            raise InputError("this record has only one locus of the run. Take another from the run's whole record.")
        position = loci.index(locus) if isinstance(locus, str) else locus
        history = tuple(frame.at_locus(position) for frame in self.history)
        census, settled = history[-1], self.locus_equilibria[position]
        equilibrium = np.where(settled > 0, settled, 1.0)
        return replace(
            self,
            adapted_share=float(census.derived.sum() / (census.sizes @ equilibrium)),
            equilibrium=equilibrium,
            census=census,
            history=history,
            sampled={generation: frame.at_locus(position) for generation, frame in self.sampled.items()},
        )

    def by_locus(self) -> dict[str, "Record"]:
        """Return `at_locus` for each locus, by name. With no named allele, the one name is ""."""
        return {name: self.at_locus(name) for name in (self.parameters.genome.loci if self.parameters.genome else [""])}

    def sample(
        self, deme: int, n: int, rng: np.random.Generator | int | None = None, generation: int | None = None
    ) -> Array:
        """Return the types of n individuals taken without replacement from the deme at this position.

        They are taken as the run ends or, if the parameters have a `Sample` there and then, in an earlier `generation`.
        With several loci there is a row for each individual, with its origin at each locus.
        """
        if not 0 <= deme < len(self.landscape):
            raise InputError(f"there is no deme at position {deme}. Use landscape.index or landscape.index_at.")
        census = self.census if generation in (None, self.generation) else self._sampled(deme, generation)
        rows = census.deme == deme
        counts = census.count[rows]
        if not (0 <= n <= counts.sum() and n % 1 == 0):
            raise InputError(f"deme {self.landscape.ids[deme]} holds {counts.sum():,}, so {n:,} cannot be sampled.")
        generator = np.random.default_rng(rng)
        return generator.permutation(census.type[rows].repeat(draw_without_replacement(counts, n, generator), axis=0))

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
            ancestral_size: Recapitate the trees in one well-mixed population of this many copies.
            neutral_mutation: Then add neutral variants, at this rate for each base pair and generation.
            rng: A seed for another ancestry of the same samples in the same run. By default, the run's own.
            threads: For repeating the run, as tracing must. The result does not depend on their number.
        """
        from abm.genealogy.trees import tree_sequence  # which loads Numba and tskit

        chromosome = chromosome_of(length, recombination, site, ancestral_size, neutral_mutation)
        check_traceable(self.parameters)
        check_recapitation(chromosome)
        if self.seed is None or self.model_factory is None:
            raise InputError(
                "this record has no seed or model, so it cannot be traced. Take it from a model or a study."
            )
        for sample in self.parameters.timeline.samples:
            if sample.generation is not None and sample.generation > self.generation:
                raise InputError(f"the run has yet to reach its sample in generation {sample.generation:,}. Run it on.")
        seed = self.seed if rng is None else whole_number("rng", rng, 0)
        return tree_sequence(self, list(field_samples(self, self.seed)), chromosome, seed, threads)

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


def field_samples(record: Record, seed: int) -> Iterator[Drawn]:
    """Draw each `Sample` of a run's parameters. Each has its own random stream, so that none changes another."""
    timeline = record.parameters.timeline
    demes = SampleSchedule(record.landscape, timeline).demes.tolist()
    for number, (sample, deme) in enumerate(zip(timeline.samples, demes, strict=True)):
        date = record.generation if sample.generation is None else sample.generation
        types = record.sample(deme, sample.n, np.random.default_rng([seed, number + 1]), date)
        yield Drawn(sample.name or str(number), deme, date, types)
