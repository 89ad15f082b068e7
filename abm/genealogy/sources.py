"""The backward migration rates b(x←y): the demes that each deme's parents come from, with their probabilities.

A long kernel may join every pair of demes. So a deme's sources are listed only once an ancestor is there, and on a
large range only the likeliest are. The rest are one source, FAR, and the few ancestors who draw it are placed here.
"""

from typing import NamedTuple

import numpy as np

from abm.genealogy.cohorts import Cohorts
from abm.genetics.selection import SPAN
from abm.migration.matrix import MigrationMatrix, SteppingStone
from abm.support.arrays import Array

FAR = -2
_SOURCE = np.dtype([("deme", "i8"), ("chance", "f8")])
_MOST_SOURCES = 8_000_000  # in all, unless that leaves a deme fewer than:
_FEWEST_LISTED = 64


class SourceLists(NamedTuple):
    """Each deme's span of source demes. Unless they are `few`, `before` has their cumulative probabilities."""

    spans: Array
    sources: Array
    before: Array
    few: bool


class Sources:
    """The backward migration rates of one epoch, in which the demes have these numbers of `parents`."""

    def __init__(self, matrix: MigrationMatrix, parents: Array) -> None:
        self._matrix, self._parents = matrix, parents
        self._most = max(_FEWEST_LISTED, _MOST_SOURCES // len(parents))
        self._listed = 0
        self.migration = SourceLists(np.zeros(len(parents), SPAN), np.zeros(0, _SOURCE), np.zeros(0), few=False)
        if isinstance(matrix, SteppingStone):
            inflow, spans = matrix.inflow(parents), self.migration.spans
            spans["first"], spans["end"] = inflow.indptr[:-1], inflow.indptr[1:]
            self.migration = SourceLists(spans, _as_sources(inflow.indices, inflow.data), np.zeros(0), few=True)

    def list_for(self, demes: Array) -> None:
        """Add to `migration` the sources of any of these demes that are not yet listed."""
        for deme in np.unique(demes[self.migration.spans["end"][demes] == 0]):
            sources, chances, far = self._near_and_far(deme)
            listed = _as_sources(np.append(sources[~far], FAR), np.append(chances[~far], chances[far].sum()))
            first, end = self._listed, self._listed + len(listed)
            if end > len(self.migration.sources):
                longer = {name: np.resize(getattr(self.migration, name), 2 * end) for name in ("sources", "before")}
                self.migration = self.migration._replace(**longer)  # type: ignore[arg-type]
            self.migration.sources[first:end] = listed
            self.migration.before[first:end] = np.append(0, np.cumsum(listed["chance"][:-1]))
            self.migration.spans[deme], self._listed = (first, end), end

    def distant_parent(self, deme: int, type_id: int, parents: Cohorts, rng: np.random.Generator) -> int:
        """Draw the parental cohort of an ancestor who drew FAR, which stands for all the unlisted sources.

        FAR was weighted as if all its parents had the type sought. To correct that, the excess is drawn again from all
        sources.
        """
        sources, chances, far = self._near_and_far(deme)
        rows = np.flatnonzero(parents.rows["type"] == type_id)
        weights, is_far = np.zeros(len(self._parents)), np.zeros(len(self._parents), bool)
        weights[sources], is_far[sources] = chances, far
        homes = parents.rows["deme"][rows]
        weights, is_far = weights[homes] * parents.rows["share"][rows], is_far[homes]
        if rng.random() * chances[far].sum() < weights[is_far].sum():
            weights *= is_far
        return int(rng.choice(rows, p=weights / weights.sum()))

    def _near_and_far(self, deme: int) -> tuple[Array, Array, Array]:
        """Return a deme's sources, their chances, and which of them are too unlikely to be listed."""
        sources, chances = self._matrix.sources(deme, self._parents)
        far = np.zeros(len(sources), bool)
        if len(sources) > self._most:
            far[np.argsort(-chances, kind="stable")[self._most :]] = True
        return sources, chances, far


def _as_sources(demes: Array, chances: Array) -> Array:
    migration = np.empty(len(demes), _SOURCE)
    migration["deme"], migration["chance"] = demes, chances
    return migration
