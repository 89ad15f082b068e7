"""Which copies the samples hold. Each has a node, and they are numbered in the samples' order."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from abm.census import Census, Drawn
from abm.genealogy.ancestry import NODE
from abm.run import Run
from abm.support.arrays import Array

INSTANT = 2.0**-20  # of a generation: a parent must be older than its child


@dataclass(frozen=True, eq=False, repr=False)
class Sampled:
    """The sampled gene copies, as the first nodes of a genealogy.

    A copy that is in several samples gets one more node, an instant older, as the parent of theirs. So does a sampled
    founder, since tskit reads a sample with no relative as missing data.

    Attributes:
        nodes: The samples' nodes, and then those parents.
        same: A row for each such parent and child.
        copies: For each generation, the nodes of its distinct copies.
    """

    nodes: Array
    same: Array
    copies: dict[int, Array]

    @property
    def latest(self) -> int:
        """The generation of the last sample."""
        return max(self.copies)

    def rows(self, nodes: Array, census: Census) -> Array:
        """Return the row of `census`, by deme and type, to which each of these sampled nodes belongs."""
        sought = self.nodes["deme"][nodes].astype(np.int64) << 32 | self.nodes["type"][nodes]
        return np.searchsorted(census.deme.astype(np.int64) << 32 | census.type, sought)


def sampled_of(record: Run, samples: Sequence[Drawn], sites: int, rng: np.random.Generator) -> Sampled:
    """Give each sampled copy a node, and draw which of them are the same individual.

    Samples are independent of each other, so two from one deme and date may hold the same copy. The last `sites`
    samples are a survey's, and never share a copy with each other.
    """
    nodes: list[tuple[float, int, int]] = []
    takes: dict[tuple[int, int, int], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, sample in enumerate(samples):
        for type_id in sample.types.tolist():
            cohort = sample.generation, sample.deme, type_id
            takes[cohort][min(number, len(samples) - sites)].append(len(nodes))
            nodes.append(cohort)
    same, copies, first = [], defaultdict(list), record.parameters.timeline.first
    for (generation, deme, type_id), by_sample in takes.items():
        census = record.census if generation == record.generation else record.sampled[generation]
        for holders in _holders(list(by_sample.values()), census, deme, type_id, rng):
            if len(holders) == 1 and generation > first:
                copies[generation].append(holders[0])
            else:
                copies[generation].append(len(nodes))
                same += [(len(nodes), holder) for holder in holders]
                nodes.append((generation - INSTANT, deme, type_id))
    by_generation = {generation: np.array(held) for generation, held in copies.items()}
    return Sampled(np.array(nodes, NODE), np.array(same, int).reshape(-1, 2), by_generation)


def _holders(
    takes: list[list[int]], census: Census, deme: int, type_id: int, rng: np.random.Generator
) -> list[list[int]]:
    """Group the sampled nodes of one cohort by the individual that each is. `takes` lists each sample's nodes."""
    if len(takes) == 1:
        return [[node] for node in takes[0]]
    count, holders = census.count[(census.deme == deme) & (census.type == type_id)].item(), defaultdict(list)
    for nodes in takes:
        for copy, node in zip(rng.choice(count, len(nodes), replace=False).tolist(), nodes, strict=True):
            holders[copy].append(node)
    return list(holders.values())
