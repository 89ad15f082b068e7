"""All the loci of a survey, reconstructed and forecast, as tables."""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.landscape.base import Landscape
from abm.support.arrays import Array
from abm.support.errors import counted
from analysis.tracking.counts import Counts
from analysis.tracking.dynamics import Dynamics
from analysis.tracking.ensemble import Members
from analysis.tracking.hindcast import hindcast
from analysis.tracking.next_sites import choose_sites
from analysis.tracking.reconstruction import Reconstruction
from analysis.tracking.summaries import by_deme, by_region, differences
from analysis.words import span, year


class Sampling(NamedTuple):
    """The next survey: so many `samples` of so many gene `copies`, among some `demes` whose `places` are a table.

    `weights` is 0 for any deme whose frequency is of no interest.
    """

    demes: Array
    places: pd.DataFrame
    samples: int
    copies: int
    weights: Array | float = 1.0


@dataclass(frozen=True, eq=False, repr=False)
class Forecaster:
    """A survey's counts, and what is asked of them.

    Attributes:
        alternatives: The dynamics of each, by name. They differ only after the last survey. Without any, "" has
            the scenario's own.
        loci: For each locus, its alleles' counts by name.
        end: The last year to forecast.
        regions: The demes of each, by name.
        threshold: The frequency whose chance of being passed is given.
        sampling: What the next survey may choose among.
    """

    alternatives: dict[str, Dynamics]
    loci: list[dict[str, Counts]]
    end: int
    regions: dict[str, Array]
    threshold: float
    sampling: Sampling

    @property
    def dynamics(self) -> Dynamics:
        """The first alternative's, with which the others are compared."""
        return next(iter(self.alternatives.values()))

    @property
    def landscape(self) -> Landscape:
        return self.dynamics.landscape

    @cached_property
    def counts(self) -> dict[str, Counts]:
        """Each allele's counts, whatever its locus."""
        return {name: counts for locus in self.loci for name, counts in locus.items()}

    @cached_property
    def last(self) -> float:
        """The date of the last survey."""
        return float(max(each.years.max() for each in self.counts.values()))

    @cached_property
    def first_year(self) -> int:
        """The year in which the surveys begin."""
        return math.floor(min(each.years.min() for each in self.counts.values()))

    @property
    def next_year(self) -> int:
        """The year for which samples are proposed."""
        return min(math.floor(self.last) + 1, self.end)

    def describe(self) -> str:
        """Say in a line what is tracked, from how many sites, and over which demes and years."""
        sites = np.unique(np.concatenate([each.sites for each in self.counts.values()]))
        first = min(each.years.min() for each in self.counts.values())
        return (
            f"{', '.join(self.counts)}: {counted(len(sites), 'site')}, {span(first, self.last, year)}. Tracked on "
            f"{counted(len(self.landscape), 'deme')} until {year(self.end)}."
        )

    def forecast(self, alternative: str, seed: int) -> dict[str, pd.DataFrame]:
        """Return one alternative's `frequencies` and `regions`.

        The first also has what was `learned` and the `next_sites`. Each other has, as `alternatives`, its differences
        from the first.
        """
        dynamics, landscape = self.alternatives[alternative], self.landscape
        tables: dict[str, list[pd.DataFrame]] = {"frequencies": [], "regions": []}
        learned, to_sample = [], []
        for number, counts in enumerate(self.loci):
            history = Reconstruction(self._past, counts, range(self.first_year, self.end + 1), seed + number)
            firsts = history.members(self.dynamics, since=self.last) if dynamics is not self.dynamics else None
            for members in history.members(dynamics):
                sizes = dynamics.rates(members.year).sizes
                tables["frequencies"].append(by_deme(members, history.names, landscape, self.threshold))
                tables["regions"].append(by_region(members, history.names, self.regions, sizes, self.threshold))
                if firsts is not None and members.year >= self.last:
                    compared = differences(members, next(firsts), history.names, self.regions, sizes)
                    tables.setdefault("alternatives", []).append(compared)
                if members.year == self.next_year:
                    to_sample.append(members)
            for name, sizes_learned in zip(history.names, history.sizes, strict=True):
                learned.append({"allele": name} | asdict(sizes_learned) | {"migration_per_year": history.migration})
        found = {name: self._ordered(pd.concat(parts), alternative) for name, parts in tables.items()}
        if dynamics is self.dynamics:
            found["learned"] = pd.DataFrame(learned).astype({"migration_per_year": float})
            found["next_sites"] = self._next_sites(to_sample, found["learned"]["overdispersion"].to_numpy())
        return found

    def hindcast(self, cutoff: int, seed: int) -> pd.DataFrame:
        """Return each method's forecast and score for each site in the three years after a cut-off."""
        scored = [hindcast(self._past, counts, cutoff, seed + number) for number, counts in enumerate(self.loci)]
        return pd.concat([table for tables in scored for table in tables], ignore_index=True)

    @cached_property
    def _past(self) -> Dynamics:
        """The dynamics that all the alternatives share: those with no epoch after the last survey."""
        dynamics = self.dynamics
        dated = zip(dynamics.parameters.epochs, dynamics.starts, strict=True)
        epochs = [epoch for epoch, start in dated if start < self.last - 1e-9]
        return replace(dynamics, parameters=replace(dynamics.parameters, epochs=epochs), interventions=())

    def _ordered(self, table: pd.DataFrame, alternative: str) -> pd.DataFrame:
        order = table["allele"].map({name: number for number, name in enumerate(self.counts)})
        table = table.iloc[np.argsort(order.to_numpy(), kind="stable")].reset_index(drop=True)
        if alternative:
            table.insert(0, "alternative", alternative)
        return table

    def _next_sites(self, loci: list[Members], overdispersions: Array) -> pd.DataFrame:
        demes, places, count, copies, weights = self.sampling
        fewest = min(members.frequencies.shape[-1] for members in loci)
        frequencies = np.concatenate([members.frequencies[..., :fewest] for members in loci])
        sizes = weights * self.dynamics.rates(self.next_year).sizes
        chosen, shares = choose_sites(frequencies, sizes, demes, count, copies, overdispersions)
        table = places.iloc[chosen].reset_index(drop=True).assign(year=self.next_year, sample_size=copies)
        table.insert(0, "rank", np.arange(len(chosen)) + 1)
        return table.assign(
            variance_removed=np.array(shares, float), total_variance_removed=np.cumsum(shares, dtype=float)
        )
