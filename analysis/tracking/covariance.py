"""How the logits of different places and dates covary under selection alone, before and after counts are seen."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from abm.support.arrays import Array

INITIAL_SPREAD = 3.0  # the standard deviation of the overall logit as the surveys begin
PERSISTENCE = np.exp(-1 / 20)  # the correlation of the field of selection from one year to the next
_BLOCK = 64


@dataclass(frozen=True)
class Hyperparameters:
    """The sizes of what is unknown. Selection is the yearly change in the logit.

    Attributes:
        length: The distance over which a field's correlation falls by a factor e, in the landscape's unit.
        initial_level: The expected logit as the surveys begin.
        initial_field: The standard deviation of that logit among places.
        selection_level: That of the overall level of selection, then.
        level_change: That of the yearly change in this level.
        selection_field: That of lasting selection among places.
        shock: That of the shocks to selection, which last one year.
        overdispersion: ρ, the correlation between two gene copies of one sample.
    """

    length: float
    initial_level: float
    initial_field: float
    selection_level: float
    level_change: float
    selection_field: float
    shock: float
    overdispersion: float


class TimeCovariance:
    """Covariances between dates, in years since the start. Each is a pair: of the overall level, and of the field.

    A logit is its initial value plus the selection and shocks of the years since, or of the parts of them.
    """

    def __init__(self, sizes: Hyperparameters, years: int) -> None:
        self._sizes, self._years = sizes, np.arange(years + 1)
        earlier, lag = np.minimum.outer(self._years, self._years), abs(np.subtract.outer(self._years, self._years))
        self._level = sizes.selection_level**2 + sizes.level_change**2 * earlier
        self._field = sizes.selection_field**2 * PERSISTENCE**lag

    def of_logits(self, dates: Array, others: Array) -> tuple[Array, Array]:
        """Return the covariances of the logits at `dates`, by row, with those at `others`, by column."""
        rows, columns, sizes = self._elapsed(dates), self._elapsed(others).T, self._sizes
        with_shocks = self._field + sizes.shock**2 * np.eye(len(self._years))
        return INITIAL_SPREAD**2 + rows @ self._level @ columns, sizes.initial_field**2 + rows @ with_shocks @ columns

    def of_selection(self, year: int, dates: Array) -> tuple[Array, Array]:
        """Return the covariances of one year's lasting selection with the logits at `dates`."""
        return self._elapsed(dates) @ self._level[year], self._elapsed(dates) @ self._field[year]

    def of_sites(self, dates: Array, correlation: Array) -> Array:
        """Return the covariance matrix of the logits of sites, given their dates and the field's `correlation`."""
        level, field = self.of_logits(dates, dates)
        field *= correlation
        return np.add(level, field, out=field)

    def _elapsed(self, dates: Array) -> Array:
        return np.clip(dates[:, None] - self._years, 0, 1)


class KalmanFilter:
    """The covariance of the sites' logits as their counts are seen in turn. It is an LDLᵀ factorization, in place."""

    def __init__(self, covariance: Array) -> None:
        self._slopes = covariance.T  # its columns are contiguous
        self._explained = np.zeros(len(covariance))  # of each site's variance, by its own counts
        self.variances = np.zeros(len(covariance))  # given the earlier sites

    def slopes(self, site: int) -> Array:
        """Return the regression of this and each later site's logit on this one's. Call `observe` before the next."""
        matrix, explained, start = self._slopes, self._explained, site - site % _BLOCK
        if site == start:
            block = slice(start, start + _BLOCK)
            matrix[start:, block] -= matrix[start:, :start] @ (matrix[block, :start] * explained[:start]).T
        column = matrix[site:, site]
        column -= matrix[site:, start:site] @ (matrix[site, start:site] * explained[start:site])
        self.variances[site] = max(column[0], 1e-9)
        column /= self.variances[site]
        return column

    def observe(self, site: int, remaining: float) -> None:
        """Record the share of a site's variance that remains after its counts."""
        self._explained[site] = self.variances[site] * (1 - remaining)

    def weights(self, increments: Array) -> Array:
        """Turn the increments of the first sites' logits into weights, with a row for each of those sites.

        Any other quantity then changes by its prior covariances with the sites, times the weights.
        """
        seen = slice(len(increments))
        factor = (self._slopes[seen, seen] * (self._explained[seen] / self.variances[seen])).astype(np.float32)
        scaled = (increments / self.variances[seen, None]).astype(np.float32)
        return linalg.solve_triangular(factor, scaled, "T", lower=True, unit_diagonal=True, check_finite=False)
