"""Simulate a survey: draw each site's sample from a run, without replacement."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from abm.census import Census
from abm.samplers.hypergeometric import hypergeometric
from abm.support.arrays import ANCESTRAL, Array
from abm.support.errors import InputError
from analysis.surveys.survey import ANCESTRAL_COPIES, ORIGINS, UNASSIGNED_COPIES

_KEYS_AT_ONCE = 256


class Taken(NamedTuple):
    """What a survey found in a run.

    Attributes:
        copies: For each site, the copies of each of the run's types that it found.
        counts: Those copies, laid out as a `Survey`'s counts, with the observed share left unassigned.
    """

    copies: list[dict[int, int]]
    counts: Array


@dataclass(frozen=True, eq=False, repr=False)
class Sampler:
    """Draws a survey's samples from a run. Each array has an entry for each site, in order of date.

    Attributes:
        demes: The sites' demes, as positions in the landscape's arrays.
        generations: The sites' dates, which may lie before the run begins.
        sizes: The copies to take.
        unassigned: The share of the derived copies whose origin is to stay unknown.
    """

    demes: Array
    generations: Array
    sizes: Array
    unassigned: Array

    def take(self, sampled: Mapping[int, Census], seed: int) -> Taken:
        """Draw every site's sample. `sampled` has the run's census in each generation. No copy is drawn twice."""
        rng = np.random.default_rng([seed, 0, 1])  # no other sample of the run has this stream
        keys = _keys(rng)
        urns = _Urns(sampled)
        sites = zip(self.demes.tolist(), self.generations.tolist(), self.sizes.tolist(), strict=True)
        copies = [_draw(urns.of(deme, generation), size, keys) for deme, generation, size in sites]

        types = sorted({lineage for found in copies for lineage in found} - {ANCESTRAL})
        columns = {lineage: column for column, lineage in enumerate(types, ORIGINS.start)}
        counts = np.zeros((len(copies), ORIGINS.start + len(types)), np.int64)
        counts[:, ANCESTRAL_COPIES] = [found.get(ANCESTRAL, 0) for found in copies]
        derived = self.sizes - counts[:, ANCESTRAL_COPIES]
        jittered = derived * self.unassigned + rng.random(len(copies))  # so that rounding down has no bias
        counts[:, UNASSIGNED_COPIES] = np.minimum(jittered, derived)
        for site, hidden in enumerate(counts[:, UNASSIGNED_COPIES].tolist()):
            assigned = {lineage: count for lineage, count in copies[site].items() if lineage != ANCESTRAL}
            if hidden:
                _draw(assigned, hidden, keys)
            for lineage, count in assigned.items():
                counts[site, columns[lineage]] = count
        return Taken(copies, counts)


class _Urns:
    """The individuals not yet taken, by type, in each deme at each date."""

    def __init__(self, sampled: Mapping[int, Census]) -> None:
        self._first = min(sampled)
        self._urns: dict[tuple[int, int], dict[int, int]] = {}
        for generation, census in sampled.items():
            for deme, lineage, count in zip(
                census.deme.tolist(), census.type.tolist(), census.count.tolist(), strict=True
            ):
                self._urns.setdefault((deme, generation), {})[lineage] = count

    def of(self, deme: int, generation: int) -> dict[int, int]:
        if generation < self._first:  # the founders stand for every earlier date, each with individuals of its own
            return self._urns.setdefault((deme, generation), dict(self._urns[deme, self._first]))
        return self._urns[deme, generation]


def _keys(rng: np.random.Generator) -> Iterator[Any]:
    while True:
        yield from rng.integers(2**64, size=_KEYS_AT_ONCE, dtype=np.uint64)


def _draw(urn: dict[int, int], wanted: int, keys: Iterator[Any]) -> dict[int, int]:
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
