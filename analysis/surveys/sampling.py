"""Simulate a survey: draw each site's sample from a run, without replacement."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from abm.census import Census
from abm.samplers.hypergeometric import hypergeometric
from abm.support.arrays import ANCESTRAL, Array
from abm.support.errors import InputError
from analysis.surveys.survey import ANCESTRAL_COPIES, ORIGINS, UNASSIGNED_COPIES, Found

_KEYS_AT_ONCE = 256
Haplotype = int | tuple[int, ...]
Urn = dict[Any, int]  # copies by type, or by haplotype


class Taken(NamedTuple):
    """What a survey found in a run.

    Attributes:
        copies: For each site, the copies of each of the run's types that it found. With several loci they are by
            haplotype, a tuple of types.
        found: Those copies, laid out as a `Survey`'s counts, with the observed share left unassigned.
    """

    copies: list[Urn]
    found: Found

    @property
    def types(self) -> set[int]:
        """All the types that were found."""
        return {lineage for site in self.copies for haplotype in site for lineage in _types_of(haplotype)}


class SampledAllele(NamedTuple):
    """A named allele that a survey looks for: its number in the genome, its locus, and each site's unassigned share."""

    number: int
    locus: str
    unassigned: Array


@dataclass(frozen=True, eq=False, repr=False)
class Sampler:
    """Draws a survey's samples from a run. Each array has an entry for each site, in order of date.

    Attributes:
        demes: The sites' demes, as positions in the landscape's arrays.
        generations: The sites' dates, which may lie before the run begins.
        sizes: The copies to take.
        unassigned: The share of the derived copies whose origin is to stay unknown.
        alleles: Those that the survey names. It takes any other allele for ancestral.
    """

    demes: Array
    generations: Array
    sizes: Array
    unassigned: Array
    alleles: Mapping[str, SampledAllele] = field(default_factory=dict)

    def take(self, sampled: Mapping[int, Census], seed: int, lineages: Array) -> Taken:
        """Draw every site's sample. `sampled` has the run's census in each generation. No copy is drawn twice."""
        rng = np.random.default_rng([seed, 0, 1])  # no other sample of the run has this stream
        keys = _keys(rng)
        urns = _Urns(sampled)
        sites = zip(self.demes.tolist(), self.generations.tolist(), self.sizes.tolist(), strict=True)
        copies = [_draw(urns.of(deme, generation), size, keys) for deme, generation, size in sites]
        if not self.alleles:
            derived = [_origins_in(site, lambda _: True) for site in copies]
            return Taken(copies, Found(self._counts(derived, self.unassigned, rng, keys), {}))
        alleles = {}
        for name, allele in self.alleles.items():
            is_own = lineages["allele"] == allele.number
            derived = [_origins_in(site, is_own.item) for site in copies]
            alleles[name] = self._counts(derived, allele.unassigned, rng, keys)
        return Taken(copies, Found(self._together(alleles), alleles))

    def _counts(self, origins: list[Urn], unassigned: Array, rng: np.random.Generator, keys: Iterator[Any]) -> Array:
        """Lay out each site's copies of each origin as a `Survey`'s counts, hiding the origin of the unassigned."""
        columns = {lineage: column for column, lineage in enumerate(sorted(set().union(*origins)), ORIGINS.start)}
        counts = np.zeros((len(origins), ORIGINS.start + len(columns)), np.int64)
        derived = np.array([sum(site.values()) for site in origins])
        counts[:, ANCESTRAL_COPIES] = self.sizes - derived
        jittered = derived * unassigned + rng.random(len(origins))  # so that rounding down has no bias
        counts[:, UNASSIGNED_COPIES] = np.minimum(jittered, derived)
        for site, hidden in enumerate(counts[:, UNASSIGNED_COPIES].tolist()):
            _draw(origins[site], hidden, keys)
            for lineage, count in origins[site].items():
                counts[site, columns[lineage]] = count
        return counts

    def _together(self, alleles: Mapping[str, Array]) -> Array:
        """Return the counts of the first locus, given those of each allele. With several loci they are not compared."""
        locus = next(iter(self.alleles.values())).locus
        own = [counts for name, counts in alleles.items() if self.alleles[name].locus == locus]
        unassigned = sum(counts[:, UNASSIGNED_COPIES] for counts in own)
        origins = np.hstack([counts[:, ORIGINS] for counts in own])
        return np.column_stack([self.sizes - unassigned - origins.sum(axis=1), unassigned, origins])


def _types_of(haplotype: Haplotype) -> tuple[int, ...]:
    return haplotype if isinstance(haplotype, tuple) else (haplotype,)


def _origins_in(copies: Urn, is_wanted: Callable[[int], bool]) -> Urn:
    """Return the copies of each derived type that is wanted. A haplotype with several counts once, under the first."""
    found: Urn = {}
    for haplotype, count in copies.items():
        for lineage in _types_of(haplotype):
            if lineage != ANCESTRAL and is_wanted(lineage):
                found[lineage] = found.get(lineage, 0) + count
                break
    return found


class _Urns:
    """The individuals not yet taken, by type, in each deme at each date."""

    def __init__(self, sampled: Mapping[int, Census]) -> None:
        self._first = min(sampled)
        self._urns: dict[tuple[int, int], Urn] = {}
        for generation, census in sampled.items():
            types = census.type.tolist() if census.type.ndim == 1 else map(tuple, census.type.tolist())
            for deme, lineage, count in zip(census.deme.tolist(), types, census.count.tolist(), strict=True):
                self._urns.setdefault((deme, generation), {})[lineage] = count

    def of(self, deme: int, generation: int) -> Urn:
        if generation < self._first:  # the founders stand for every earlier date, each with individuals of its own
            return self._urns.setdefault((deme, generation), dict(self._urns[deme, self._first]))
        return self._urns[deme, generation]


def _keys(rng: np.random.Generator) -> Iterator[Any]:
    while True:
        yield from rng.integers(2**64, size=_KEYS_AT_ONCE, dtype=np.uint64)


def _draw(urn: Urn, wanted: int, keys: Iterator[Any]) -> Urn:
    """Draw from an urn without replacement, by a hypergeometric for each type, and return the counts by type."""
    left, drawn = sum(urn.values()), {}
    if wanted > left:
        raise InputError("the survey's sites in one deme at one date take more copies than it holds.")
    for lineage, count in urn.items():
        if not wanted:
            break
        if taken := wanted if count == left else hypergeometric(next(keys), count, left, wanted):
            drawn[lineage] = taken
            urn[lineage] = count - taken
        left, wanted = left - count, wanted - taken
    return drawn
