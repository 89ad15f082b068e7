"""A survey: how many gene copies of each type were found at each place and date."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from abm.support.arrays import Array
from abm.support.errors import counted

# A survey's counts have a row for each site, and these columns.
ANCESTRAL_COPIES, UNASSIGNED_COPIES, ORIGINS = 0, 1, slice(2, None)
_DERIVED = "Derived"
PlaceKind = Literal["degrees", "coordinates", "deme"]


class Site(NamedTuple):
    """One place at one date. The place is a pair of coordinates, or a deme's id alone."""

    date: float
    place: tuple[float, float] | tuple[int | str]


class Found(NamedTuple):
    """What an observed or simulated survey found: its `counts`, and those of each named allele alone."""

    counts: Array
    alleles: Mapping[str, Array]

    @property
    def derived(self) -> dict[str, Array]:
        """The copies at each site of each named allele or, if there are none, of all that is "Derived"."""
        views = self.alleles or {_DERIVED: self.counts}
        return {title: counts.sum(axis=1) - counts[:, ANCESTRAL_COPIES] for title, counts in views.items()}


class Account(NamedTuple):
    """What each column and label of a survey's table was taken for.

    Attributes:
        columns: Each column's header, with its role or the reason why it is unused.
        labels: Each label, with its role and its count in the rows that were used.
        keys: Keys of [survey] that read the table in the same way, with every role stated.
    """

    columns: list[tuple[str, str]]
    labels: list[tuple[str, str, int]]
    keys: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """A survey as its file gives it. All counts are of gene copies.

    Attributes:
        sites: In order of date and then place, whatever the order of the file.
        lines: The first line of the file for each site.
        counts: For each site: the ancestral copies, the derived ones of unknown origin, and then those of each origin.
        origins: The origins' labels.
        typed: Whether the survey tells origins apart, and does not only give frequencies.
        place_kind: Whether places are longitude and latitude, the landscape's own x and y, or demes.
        in_years: Whether dates are years, and not generations.
        labels: The derived labels: each origin, unassigned label or marker. Frequencies alone have one.
        present: For each site and label, the copies that carry it.
        tested: For each site and label, the copies that were assayed for it; 0 if none were. Where a site's markers
            differ in this, its size in `counts` is the largest, or the sum of `present` if that is more.
        names: Each site's name, or "" if it has none.
        notes: What was assumed in reading the file, and what was left out.
        account: What each of the file's columns and labels was taken for.
        alleles: For each named allele that was looked for, the survey of it alone, in which all other copies count as
            ancestral.
        loci: The locus of each of those. Markers and genotypes at several loci give no phase, so `counts` then has the
            derived copies of the locus that has most.
    """

    sites: tuple[Site, ...]
    lines: tuple[int, ...]
    counts: Array
    origins: tuple[str, ...]
    typed: bool
    place_kind: PlaceKind
    in_years: bool
    labels: tuple[str, ...]
    present: Array
    tested: Array
    names: tuple[str, ...]
    notes: tuple[str, ...] = ()
    account: Account | None = None
    alleles: Mapping[str, "Survey"] = field(default_factory=dict)
    loci: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Survey of {self.outline()}>"

    def by_allele(self) -> dict[str, tuple[Array, Array]]:
        """Return each named allele's copies present and tested, by site. None were tested where it was not assayed."""
        return {name: (own.derived, own.sizes) for name, own in self.alleles.items()}

    @property
    def has_several_loci(self) -> bool:
        """Whether its named alleles lie at more than one locus."""
        return len(set(self.loci.values())) > 1

    @property
    def found(self) -> Found:
        """Its counts, in the form that a simulated survey has."""
        return Found(self.counts, {name: own.counts for name, own in self.alleles.items()})

    @property
    def views(self) -> dict[str, "Survey"]:
        """The surveys to show, by title: that of each named allele, or else this one as "Derived"."""
        return dict(self.alleles) or {_DERIVED: self}

    @cached_property
    def sizes(self) -> Array:
        """The copies taken at each site."""
        return self.counts.sum(axis=1)

    @cached_property
    def site_dates(self) -> Array:
        """Each site's date."""
        return np.array([site.date for site in self.sites])

    @cached_property
    def dates(self) -> list[float]:
        """The distinct dates, in order."""
        return sorted({site.date for site in self.sites})

    @cached_property
    def derived(self) -> Array:
        """The copies at each site that are not ancestral."""
        return self.sizes - self.counts[:, ANCESTRAL_COPIES]

    @property
    def unassigned_share(self) -> float:
        """The share of the derived copies whose origin is unknown."""
        return float(self.counts[:, UNASSIGNED_COPIES].sum() / max(self.derived.sum(), 1)) if self.typed else 1.0

    @cached_property
    def unassigned_shares(self) -> Array:
        """Each site's share of derived copies whose origin is unknown; where none is derived, the whole survey's."""
        shares = self.counts[:, UNASSIGNED_COPIES] / np.maximum(self.derived, 1)
        return np.where(self.derived > 0, shares, self.unassigned_share)

    @cached_property
    def _titles(self) -> dict[Site, str]:
        short = [f"{name or self.where(site)} in {self.when(site.date)}" for site, name in self._named_sites()]
        times = Counter(short)
        return {
            site: title if times[title] == 1 else f"{name} {self.where(site)} in {self._exactly(site.date)}".lstrip()
            for (site, name), title in zip(self._named_sites(), short, strict=True)
        }

    def _named_sites(self) -> "zip[tuple[Site, str]]":
        return zip(self.sites, self.names, strict=True)

    def outline(self) -> str:
        """Describe the survey in a line: its copies, sites, dates and origins."""
        span = self.span(self.dates[0], self.dates[-1])
        found = counted(len(self.origins), "origin") + " seen" if self.typed else "frequencies only"
        if self.alleles:
            found = f"{', '.join(self.alleles)}" + f", with {found}" * (self.typed and not self.has_several_loci)
        return f"{counted(self.counts.sum(), 'copy', 'copies')} at {counted(len(self.sites), 'site')}, {span}; {found}"

    def when(self, date: float) -> str:
        """Write a date for people: a generation, or a year with at most two decimals."""
        return self._exactly(round(date, 2))

    def _exactly(self, date: float) -> str:
        return f"{date:.10g}" if self.in_years else f"generation {date:.10g}"

    def span(self, first: float, last: float) -> str:
        """Write the time from one date to another."""
        return self.when(first) if first == last else f"{self.when(first)} to {round(last, 2):.10g}"

    def where(self, site: Site) -> str:
        """Write a site's coordinates, or its deme."""
        if self.place_kind == "deme":
            return f"deme {site.place[0]}"
        return "[{:.12g}, {:.12g}]".format(*site.place)

    def title(self, site: Site) -> str:
        """Write a site's name and date. Its coordinates stand in for the name, or join it if two sites share it."""
        return self._titles[site]
