"""A survey's summary statistics. None depends on the origins' labels, only on which copies share one."""

import math
from collections.abc import Mapping

import numpy as np

from abm.support.arrays import Array
from analysis.surveys.survey import ANCESTRAL_COPIES, ORIGINS, UNASSIGNED_COPIES

HEADLINES = ("origins", "frequency", "heterozygosity", "nei_distance", "gyration_radius")
_ALLELE_HEADLINES = ("frequency", "origins")
_MOST_PERIODS = 4
_DISTANCE_CLASSES = 4
_MOST_REGIONS = 32
_MOST_PAIRS = 2_000
_OF_FREQUENCIES = ("frequency", "frequency_spread", "share_reached", "share_half_adapted", "share_fixed", "log_odds")
_OF_ORIGINS = (
    *("origins", "heterozygosity", "nei_distance", "gyration_radius"),
    *("local_origins", "single_copy_origins", "origins_per_site", "homozygosity", "site_homozygosity"),
)


class Statistics:
    """Calculates the summary statistics of any survey, observed or simulated, that has one set of sites.

    Each statistic is given for the whole survey and, with a suffix such as `_period_0`, for each date; many dates are
    pooled into a few periods. Then come the frequency at each site, or in each region if the sites are many, and how
    sites differ with their distance. One that is not defined, as a radius is not where nothing is derived, is NaN.

    Several named alleles each have all these too, with a prefix such as `allele.A.`. At several loci they have them
    instead, since a survey seldom shows which copies carry no derived allele at all.

    Args:
        dates: Each site's date.
        distances: Between the sites; NaN if unknown.
        typed: Whether origins are told apart.
        loci: The locus of each named allele.
    """

    def __init__(self, dates: Array, distances: Array, typed: bool, loci: Mapping[str, str] | None = None) -> None:
        self._typed = typed
        periods = periods_of(dates)
        several = periods.max() > 0
        self._groups = np.vstack([np.ones(len(dates)), *_members(periods)[: None if several else 0]])
        self._half_squares = distances**2 / 2
        self.regions = _members(_regions(periods, distances))
        self._first, self._second, classes = _pairs(periods, distances)
        self._classes = _members(classes)
        suffixes = ["", *(f"_period_{period}" for period in range(len(self._groups) - 1))]
        names = [
            *(name + suffix for name in _OF_FREQUENCIES for suffix in suffixes),
            *(f"frequency_region_{region}" for region in range(len(self.regions))),
            *(f"difference_distance_{number}" for number in range(len(self._classes))),
        ]
        if typed:
            names += [name + suffix for name in _OF_ORIGINS for suffix in suffixes]
            names += [f"sharing_distance_{number}" for number in range(len(self._classes))]
        self._alleles = list(loci) if loci and len(loci) > 1 else []
        self._has_whole = len(set((loci or {}).values())) < 2
        of_alleles = [f"allele.{allele}.{name}" for allele in self._alleles for name in names]
        self.names = names * self._has_whole + of_alleles
        self._headlines = [*HEADLINES * self._has_whole, *filter(is_headline, of_alleles)]

    def __repr__(self) -> str:
        return f"<{len(self.names)} statistics of a survey>"

    def of(self, counts: Array, alleles: Mapping[str, Array] | None = None) -> Array:
        """Return the statistics, in the order of `names`, given counts like a `Survey`'s and each named allele's."""
        values = []
        with np.errstate(divide="ignore", invalid="ignore"):
            for each in [counts] * self._has_whole + [(alleles or {})[name] for name in self._alleles]:
                own = each.astype(float)
                values += [*self._of_frequencies(own), *(self._of_origins(own) if self._typed else ())]
        return np.concatenate(values)

    def headlines(self, counts: Array, alleles: Mapping[str, Array] | None = None) -> dict[str, float]:
        """Return the few statistics that reports show, by name, given counts as for `of`."""
        values = dict(zip(self.names, self.of(counts, alleles).tolist(), strict=True))
        return {name: values.get(name, math.nan) for name in self._headlines}

    def _of_frequencies(self, counts: Array) -> list[Array]:
        sizes = counts.sum(axis=1)
        ancestral = counts[:, ANCESTRAL_COPIES]
        derived = sizes - ancestral
        frequency = derived / sizes
        log_odds = np.log((derived + 0.5) / (ancestral + 0.5))
        by_site = np.array([frequency, frequency**2, derived > 0, frequency >= 0.5, ancestral == 0, log_odds])
        mean, mean_square, *others = by_site @ self._groups.T / self._groups.sum(axis=1)
        gaps = abs(frequency[self._first] - frequency[self._second])
        return [
            self._groups @ derived / (self._groups @ sizes),
            np.sqrt(np.maximum(mean_square - mean**2, 0)),
            *others,
            self.regions @ derived / (self.regions @ sizes),
            self._classes @ gaps / self._classes.sum(axis=1),
        ]

    def _of_origins(self, counts: Array) -> list[Array]:
        groups, origins = self._groups, counts[:, ORIGINS]
        found = origins > 0
        copies, sites_held = groups @ origins, groups @ found
        assigned = origins.sum(axis=1)
        same_origin = (origins * (origins - 1)).sum(axis=1)
        shares = origins / np.maximum(assigned, 1)[:, None]
        sharing = (shares[self._first] * shares[self._second]).sum(axis=1)
        comparable = (assigned[self._first] > 0) & (assigned[self._second] > 0)
        return [
            (copies > 0).sum(axis=1),
            self._heterozygosity(counts[:, ANCESTRAL_COPIES], assigned, same_origin),
            self._nei_distance(counts),
            self._gyration_radius(origins, copies),
            (sites_held == 1).sum(axis=1),
            (copies == 1).sum(axis=1),
            sites_held.sum(axis=1) / (groups @ (assigned > 0)),
            (copies**2).sum(axis=1) / copies.sum(axis=1) ** 2,
            groups @ (same_origin / np.maximum(assigned - 1, 1)) / (groups @ (assigned * (assigned > 1))),
            self._classes @ sharing / (self._classes @ comparable),
        ]

    def _heterozygosity(self, ancestral: Array, assigned: Array, same_origin: Array) -> Array:
        """Return the mean over sites of the chance that two different copies differ in type."""
        pairs = (ancestral + assigned) * (ancestral + assigned - 1)
        different = pairs - same_origin - ancestral * (ancestral - 1)
        return self._groups @ (different / np.maximum(pairs, 1)) / (self._groups @ (pairs > 0))

    def _nei_distance(self, counts: Array) -> Array:
        """Return Nei's distance: −ln of the mean cosine between sites' counts, found from the sum of unit vectors."""
        known = counts.copy()
        known[:, UNASSIGNED_COPIES] = 0
        lengths = np.sqrt((known**2).sum(axis=1))
        directions = known / np.maximum(lengths, 1)[:, None]
        sites = self._groups @ (lengths > 0)
        cosines = ((self._groups @ directions) ** 2 - self._groups @ directions**2).sum(axis=1)
        return abs(np.log(cosines / (sites * (sites - 1))))

    def _gyration_radius(self, origins: Array, copies: Array) -> Array:
        """Return the mean over origins of √(Σ wᵢwⱼdᵢⱼ²/2), where w is each site's share of the origin's copies."""
        weights = self._groups[:, :, None] * origins / np.maximum(copies, 1)[:, None, :]
        radii = np.sqrt((weights * (self._half_squares @ weights)).sum(axis=1))
        return radii.sum(axis=1) / (copies > 0).sum(axis=1)


def is_headline(name: str) -> bool:
    """Say whether reports show a statistic: one of the five, or a named allele's frequency or origins."""
    prefix, _, own = name.rpartition(".")
    return own in (_ALLELE_HEADLINES if prefix else HEADLINES)


def well_mixed_theta(origins: int, copies: int) -> float:
    """Return the θ at which one well-mixed sample has origins = θ·ln(1 + copies/θ) (Khatri & Burt 2019)."""
    from scipy.optimize import brentq

    if not 0 < origins < copies:
        return math.nan
    return brentq(lambda theta: theta * math.log1p(copies / theta) - origins, 1e-9, float(copies) ** 2)


def _members(labels: Array) -> Array:
    """Return an indicator matrix: a row for each distinct label, with 1 in the columns that have it."""
    return (np.unique(labels)[:, None] == labels).astype(float)


def _classes_of(values: Array, classes: int) -> Array:
    """Put values in at most so many ordered classes of about equal size. Equal values stay together."""
    distinct, position, repeats = np.unique(values, return_inverse=True, return_counts=True)
    if len(distinct) <= classes:
        return position
    middles = (np.cumsum(repeats) - repeats / 2) / len(values)
    return np.unique((middles * classes).astype(int), return_inverse=True)[1][position]


def periods_of(dates: Array) -> Array:
    """Return each site's period, from 0. Each date is a period, unless there are more than four to pool."""
    return _classes_of(dates, _MOST_PERIODS)


def _regions(periods: Array, distances: Array) -> Array:
    """Return each site's region: itself if sites are few, else the nearest of a few far-flung sites of its period."""
    if len(periods) <= _MOST_REGIONS:
        return np.arange(len(periods))
    regions = np.zeros(len(periods), int)
    for period in range(periods.max() + 1):
        sites = np.flatnonzero(periods == period)
        apart = np.nan_to_num(distances[np.ix_(sites, sites)])
        centres = [0]
        for _ in range(_MOST_REGIONS // (periods.max() + 1) - 1):
            centres.append(int(apart[centres].min(axis=0).argmax()))
        regions[sites] = sites[centres][apart[centres].argmin(axis=0)]
    return regions


def _pairs(periods: Array, distances: Array) -> tuple[Array, Array, Array]:
    """Return pairs of sites from the same period, evenly thinned if they are many, and their classes of distance."""
    first, second = np.nonzero(np.triu(periods[:, None] == periods, 1))
    apart = np.log(np.nan_to_num(distances[first, second]) + 1e-9).round(6)
    kept = np.argsort(apart, kind="stable")[:: len(apart) // _MOST_PAIRS + 1]
    return first[kept], second[kept], _classes_of(apart[kept], _DISTANCE_CLASSES)
