"""An ensemble adjustment filter and smoother (Anderson 2003) for the alleles of one locus.

Members are stepped by the model. A count updates the mean and variance of its deme's logit, and the change is regressed
onto all logits and selection. The slopes are the exact ones under selection alone, so they carry no sampling noise.

With several alleles, each one's logit is of its share of the copies that the earlier alleles leave, so the frequencies
never add up to more than 1.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from abm.support.arrays import Array
from analysis.tracking.counts import LARGEST_LOGIT, PooledCounts, posterior
from analysis.tracking.covariance import INITIAL_SPREAD, PERSISTENCE, Hyperparameters, KalmanFilter, TimeCovariance
from analysis.tracking.dynamics import Dynamics, normalized
from analysis.tracking.fields import RandomField


class Members(NamedTuple):
    """The ensemble at the start of a year. Arrays are by derived allele, deme and member; selection is per year."""

    year: int
    frequencies: Array
    selection: Array


def frequencies_of(logits: Array) -> Array:
    """Return the frequencies of the derived alleles, and then of the ancestral one."""
    logits = np.clip(logits, -LARGEST_LOGIT, LARGEST_LOGIT)
    odds = np.exp(logits)
    left = np.cumprod(1 / (1 + odds), axis=0)
    return np.concatenate([odds * left, left[-1:]])


def logits_of(frequencies: Array) -> Array:
    """Return the logits that `frequencies_of` turns into these frequencies."""
    frequencies = np.maximum(frequencies, 1e-30)
    later = [frequencies[allele + 1 :].sum(axis=0) for allele in range(len(frequencies) - 1)]
    return np.log(frequencies[:-1] / np.stack(later))


class AllelePrior:
    """One allele's counts, and the prior covariance that spreads what they show. Its dates count from `years[0]`."""

    def __init__(self, sites: PooledCounts, sizes: Hyperparameters, positions: Array, years: range) -> None:
        self.sites, self.sizes, self.dates = sites, sizes, sites.years - years[0]
        self.field, self.time = RandomField(positions, sizes.length), TimeCovariance(sizes, len(years))
        self._correlation, self._demes = self.field.covariance_among(sites.demes), len(positions)

    def kalman_filter(self) -> KalmanFilter:
        """Return a filter that has seen no count yet."""
        return KalmanFilter(self.time.of_sites(self.dates, self._correlation))

    def sites_until(self, year: int) -> slice:
        """Return the sites that are dated after the start of the year before, and not after the start of this one."""
        return slice(*np.searchsorted(self.dates, [year - 1, year], "right"))

    def regress(self, weights: Array, year: int) -> tuple[Array, Array, Array]:
        """Return what the sites' `weights` change in a year: the logits, and the level and field of selection."""
        dates, entries = self.dates[: len(weights)], (self.sites.demes[: len(weights)], np.arange(len(weights)))

        def spread(level: Array, field: Array) -> tuple[Array, Array]:
            at_demes = sparse.csr_array((field.ravel().astype(np.float32), entries), (self._demes, len(weights)))
            return level.astype(np.float32).ravel() @ weights, self.field.covariance_times(at_demes @ weights)

        return np.add(*spread(*self.time.of_logits(np.array([year]), dates))), *spread(
            *self.time.of_selection(year, dates)
        )


class Ensemble:
    """One pass through the years. The same arguments give the same members.

    Attributes:
        log_likelihood: Of the counts seen so far, each given those before it.
    """

    def __init__(
        self, dynamics: Dynamics, alleles: Sequence[AllelePrior], years: range, members: int, seed: int
    ) -> None:
        self._dynamics, self._alleles, self._years = dynamics, alleles, years
        self._rng, self._shape = np.random.default_rng(seed), (len(dynamics.landscape), members)
        self._filters = [allele.kalman_filter() for allele in alleles]
        self._increments = [np.zeros((len(allele.dates), members), np.float32) for allele in alleles]
        self._logits = INITIAL_SPREAD * self._noise(len(alleles), 1) + self._fields("initial_field")
        self._logits += np.array([[[allele.sizes.initial_level]] for allele in alleles], np.float32)
        self._level, self._field = self._levels("selection_level"), self._fields("selection_field")
        self.log_likelihood = 0.0

    def filter(self) -> Iterator[int]:
        """Yield each year, counted from the first, once the members have seen the counts until its start."""
        at_sites = [
            logits[allele.sites.demes[allele.sites_until(0)]]
            for allele, logits in zip(self._alleles, self._logits, strict=True)
        ]
        for year in range(len(self._years)):
            if year:
                at_sites = self._advance(year)
            for number, logits in enumerate(at_sites):
                if len(logits):
                    self._assimilate(number, year, logits.astype(float))
            yield year

    def members(self, year: int, hindsight: "Ensemble | None" = None) -> Members:
        """Return the members in the year that `filter` is at. A finished pass, as `hindsight`, adds later counts."""
        logits, selection = self._logits.astype(float), self._level + self._field
        for number, allele in enumerate(self._alleles):
            if hindsight is not None and (seen := allele.sites_until(year).stop) < len(allele.dates):
                later = hindsight._increments[number].copy()
                later[:seen] = 0
                change, level, field = allele.regress(hindsight._filters[number].weights(later), year)
                logits[number] += change
                selection[number] += level + field
        frequencies, calendar = frequencies_of(logits), self._dynamics.calendar
        own, learned = self._dynamics.log_fitness(frequencies, calendar.generation(self._years[year]) + 1)
        return Members(self._years[year], frequencies[:-1], own / calendar.years(1) + learned * selection)

    def _advance(self, year: int) -> list[Array]:
        """Step to the start of a year, and return each allele's logits at the sites and dates on the way."""
        dynamics, generations = self._dynamics, self._dynamics.generations(self._years[year - 1])
        frequencies, lasting, shocks = frequencies_of(self._logits), self._level + self._field, self._fields("shock")
        sites = [
            (allele.sites.demes[rows], allele.dates[rows] - (year - 1))
            for allele in self._alleles
            for rows in [allele.sites_until(year)]
        ]
        steps = max(len(generations), 1)
        at_sites = [np.zeros((len(demes), self._shape[1])) for demes, _ in sites]
        for step in range(steps + 1):
            if step and generations:
                generation = generations[step - 1]
                own, learned = dynamics.log_fitness(frequencies, generation)
                frequencies = _select(frequencies, own + (learned * lasting + shocks) / steps)
                frequencies = dynamics.mutate(dynamics.disperse(frequencies, generation), generation)
                if dynamics.drift:
                    frequencies = dynamics.resample(frequencies, generation, self._noise(*frequencies.shape[:2]))
            elif step:  # a generation is longer than this year
                frequencies = _select(
                    frequencies, dynamics.log_fitness(frequencies, generations.start)[1] * lasting + shocks
                )
            for number, (demes, parts) in enumerate(sites):  # between generations, a logit moves in a straight line
                shares = np.maximum(1 - abs(parts * steps - step), 0)
                at_sites[number] += shares[:, None] * logits_of(frequencies[:, demes])[number]
        self._logits = logits_of(frequencies)
        self._level += self._levels("level_change")
        self._field = np.float32(PERSISTENCE) * self._field + np.float32(np.sqrt(1 - PERSISTENCE**2)) * self._fields(
            "selection_field"
        )
        return at_sites

    def _assimilate(self, number: int, year: int, at_sites: Array) -> None:
        """Update one allele by a year's counts, given the members' logits at their sites."""
        allele, kalman, increments = self._alleles[number], self._filters[number], self._increments[number]
        rows = allele.sites_until(year)
        for row, site in enumerate(range(rows.start, rows.stop)):
            slopes, logits = kalman.slopes(site), at_sites[row]
            centre, prior = logits.mean(), max(logits.var(), 1e-9)
            evidence, mean, variance = posterior(centre, prior, allele.sites.counts[site], allele.sizes.overdispersion)
            increments[site] = mean + np.sqrt(variance / prior) * (logits - centre) - logits
            at_sites[row:] += np.outer(slopes[: len(at_sites) - row], increments[site])
            kalman.observe(site, variance / prior)
            self.log_likelihood += evidence
        this_year = increments[: rows.stop].copy()
        this_year[: rows.start] = 0
        change, level, field = allele.regress(kalman.weights(this_year), year)
        self._logits[number] += change
        self._level[number] += level
        self._field[number] += field

    def _noise(self, *shape: int) -> Array:
        """Return standard normals for each member. They come in opposite pairs, which keeps the mean exact."""
        half = self._rng.standard_normal((*shape, self._shape[1] // 2), np.float32)
        return np.concatenate([half, -half], axis=-1)

    def _levels(self, size: str) -> Array:
        return np.stack([getattr(allele.sizes, size) * self._noise(1) for allele in self._alleles])

    def _fields(self, size: str) -> Array:
        return np.stack(
            [
                getattr(allele.sizes, size) * allele.field.correlate(self._noise(self._shape[0]))
                for allele in self._alleles
            ]
        )


def _select(frequencies: Array, log_fitness: Array) -> Array:
    frequencies[:-1] *= np.exp(np.clip(log_fitness, -LARGEST_LOGIT, LARGEST_LOGIT))
    return normalized(frequencies)
