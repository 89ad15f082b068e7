"""The demes that each deme's parents come from, with their chances b(x←y).

A long kernel may join every pair of demes. So a deme's sources are listed only once an ancestor is there, and on a
large range only the likeliest are. The rest are one source, FAR, and the few ancestors who draw it are placed here.
"""

from typing import NamedTuple

import numpy as np

from abm.genealogy.cohorts import Cohorts
from abm.genetics.selection import SPAN
from abm.migration.matrix import MigrationMatrix, Stepping
from abm.support.arrays import Array

FAR = -2
_LINK = np.dtype([("deme", "i8"), ("chance", "f8")])
_MOST_LINKS = 8_000_000  # in all, unless that leaves a deme fewer than:
_FEWEST_LISTED = 64


class Links(NamedTuple):
    """Each deme's span of sources. Unless they are `few`, `before` sums the chances of those earlier in the span."""

    spans: Array
    sources: Array
    before: Array
    few: bool


class Sources:
    """The sources under one regime, where each deme has so many `parents`."""

    def __init__(self, moves: MigrationMatrix, parents: Array) -> None:
        self._moves, self._parents = moves, parents
        self._most = max(_FEWEST_LISTED, _MOST_LINKS // len(parents))
        self._listed = 0
        self.links = Links(np.zeros(len(parents), SPAN), np.zeros(0, _LINK), np.zeros(0), few=False)
        if isinstance(moves, Stepping):
            inflow, spans = moves.inflow(parents), self.links.spans
            spans["first"], spans["end"] = inflow.indptr[:-1], inflow.indptr[1:]
            self.links = Links(spans, _as_links(inflow.indices, inflow.data), np.zeros(0), few=True)

    def list_for(self, demes: Array) -> None:
        """See that these demes' sources are listed."""
        for deme in np.unique(demes[self.links.spans["end"][demes] == 0]):
            sources, chances, far = self._near_and_far(deme)
            listed = _as_links(np.append(sources[~far], FAR), np.append(chances[~far], chances[far].sum()))
            first, end = self._listed, self._listed + len(listed)
            if end > len(self.links.sources):
                longer = {name: np.resize(getattr(self.links, name), 2 * end) for name in ("sources", "before")}
                self.links = self.links._replace(**longer)  # type: ignore[arg-type]
            self.links.sources[first:end] = listed
            self.links.before[first:end] = np.append(0, np.cumsum(listed["chance"][:-1]))
            self.links.spans[deme], self._listed = (first, end), end

    def from_afar(self, deme: int, kind: int, parents: Cohorts, rng: np.random.Generator) -> int:
        """Return the row of the first parent of an ancestor who drew FAR.

        FAR was weighed as if all its parents were of the type sought. The share of it that is not is drawn again.
        """
        sources, chances, far = self._near_and_far(deme)
        rows = np.flatnonzero(parents.rows["type"] == kind)
        weights, is_far = np.zeros(len(self._parents)), np.zeros(len(self._parents), bool)
        weights[sources], is_far[sources] = chances, far
        homes = parents.rows["deme"][rows]
        weights, is_far = weights[homes] * parents.rows["share"][rows], is_far[homes]
        if rng.random() * chances[far].sum() < weights[is_far].sum():
            weights *= is_far
        return int(rng.choice(rows, p=weights / weights.sum()))

    def _near_and_far(self, deme: int) -> tuple[Array, Array, Array]:
        """Return a deme's sources, their chances, and which of them are too unlikely to be listed."""
        sources, chances = self._moves.sources(deme, self._parents)
        far = np.zeros(len(sources), bool)
        if len(sources) > self._most:
            far[np.argsort(-chances, kind="stable")[self._most :]] = True
        return sources, chances, far


def _as_links(demes: Array, chances: Array) -> Array:
    links = np.empty(len(demes), _LINK)
    links["deme"], links["chance"] = demes, chances
    return links
