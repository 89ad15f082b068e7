"""Estimates from a table of simulations, and the test of them on simulations that were held out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from analysis.estimates.estimator import Estimator
from analysis.estimates.priors import Prior
from analysis.estimates.scores import Similarity

# What follows from a draw, by its column in the table. `origins` there is the statistic: those that the survey saw.
OUTCOMES = {
    "characteristic_length": "characteristic_length",
    "origins": "range_origins",
    "unseen_origins": "unseen_origins",
    "theta": "theta",
}
FEWEST_SIMULATIONS = 10
INTERVAL = (0.05, 0.95)
_HELD_OUT = 5  # one simulation in so many


@dataclass(frozen=True)
class Unknown:
    """A quantity to estimate: a scenario key with its `prior`, or one of the `OUTCOMES` that follow from the keys.

    It is learned on the scale that `scaled` gives, which is logarithmic unless its prior is uniform.
    """

    name: str
    prior: Prior | None = None

    @property
    def column(self) -> str:
        return self.name if self.prior else OUTCOMES[self.name]

    @property
    def logarithmic(self) -> bool:
        return self.prior is None or self.prior.logarithmic

    @property
    def offset(self) -> int:
        """The number added to a value before its logarithm is taken: 1 for a count of origins, which may be 0."""
        return int(self.prior is None and self.name.endswith("origins"))

    def scaled(self, values: Array | Sequence[float]) -> Array:
        shifted = np.asarray(values, float) + self.offset
        return np.log(np.where(shifted > 0, shifted, np.nan)) if self.logarithmic else shifted

    def unscaled(self, values: Array) -> Array:
        plain = np.exp(values) - self.offset if self.logarithmic else values
        is_whole = self.prior.whole if self.prior else self.offset
        return plain.round() if is_whole else plain


EXTRAS = Unknown("unseen_origins"), Unknown("theta")  # estimated too, but told in words and not in the table


def held_out_rows(simulations: int) -> Array:
    """Return whether each of so many simulations is held out from learning, as every fifth is."""
    return np.arange(simulations) % _HELD_OUT == _HELD_OUT - 1


class Inference:
    """Learns posteriors from four simulations in five, and tests their coverage on the fifth.

    Args:
        simulations: A row for each, with a column for each prior, outcome and statistic, and an `error` if it failed.
        priors: By key.
        statistics: The names of the statistics.
    """

    def __init__(self, simulations: pd.DataFrame, priors: Mapping[str, Prior], statistics: Sequence[str]) -> None:
        self.simulations = simulations[simulations["error"].isna()]
        self.unknowns = [*(Unknown(key, prior) for key, prior in priors.items()), *map(Unknown, OUTCOMES)]
        self._statistics = self.simulations[list(statistics)].to_numpy(float)
        self._values = np.column_stack([each.scaled(self.simulations[each.column]) for each in self.unknowns])
        self.held_out = held_out_rows(len(self.simulations))
        self._tests: dict[Unknown, dict[str, float]] = {}
        self._estimator = Estimator(self._statistics[~self.held_out], self._values[~self.held_out])

    def __repr__(self) -> str:
        return f"<Inference from {len(self.simulations):,} simulations>"

    @cached_property
    def similarity(self) -> Similarity:
        """The measure of how like each of the `simulations` a survey is."""
        return Similarity(self._statistics)

    def closest(self, observed: Array, count: int) -> pd.DataFrame:
        """Return the `count` simulations whose statistics are nearest to the `observed` ones, the best first."""
        return self.simulations.iloc[self.similarity.closest(observed, count)]

    def quantiles(self, unknown: Unknown, observed: Array, shares: Sequence[float]) -> Array:
        """Return an unknown's posterior quantiles, given a survey's statistics; in logs if `logarithmic`."""
        return self._estimator.quantiles(observed[None], self.unknowns.index(unknown), shares)[0]

    def estimate(self, unknown: Unknown, observed: Array) -> dict[str, float]:
        """Return an unknown's posterior `median`, and the `lower` and `upper` ends of its central 90%."""
        values = unknown.unscaled(self.quantiles(unknown, observed, (0.5, *INTERVAL)))
        return dict(zip(("median", "lower", "upper"), values.tolist(), strict=True))

    def estimate_derived(self, values: Array, observed: Array) -> Array:
        """Return the median and the central 90% of a quantity that has these values in the `simulations`."""
        estimator = Estimator(self._statistics[~self.held_out], values[~self.held_out, None])
        return estimator.quantiles(observed[None], 0, (0.5, *INTERVAL))[0]

    def test(self, unknown: Unknown) -> dict[str, float]:
        """Test an unknown's 90% intervals on the held-out simulations.

        Returns `coverage`, the share that hold the true value, and `narrowing`, their mean width ÷ the prior's.
        """
        if unknown not in self._tests:
            self._tests[unknown] = self._tested(unknown)
        return self._tests[unknown]

    def _tested(self, unknown: Unknown) -> dict[str, float]:
        column = self.unknowns.index(unknown)
        tested = self.held_out & np.isfinite(self._values[:, column])
        if not tested.any():
            return {"coverage": np.nan, "narrowing": np.nan}
        truth = self._values[tested, column]
        lower, upper = self._estimator.quantiles(self._statistics[tested], column, INTERVAL).T
        return {
            "coverage": float(np.mean((lower <= truth) & (truth <= upper))) if np.isfinite(lower).all() else np.nan,
            "narrowing": float(np.mean(upper - lower)) / self.prior_width(unknown),
        }

    def prior_width(self, unknown: Unknown) -> float:
        """Return the width of an unknown's central 90% prior interval, in logs if it is `logarithmic`; NaN for 0."""
        if unknown.prior is not None:
            lower, upper = unknown.scaled([unknown.prior.quantile(share) for share in INTERVAL])
        else:
            lower, upper = np.quantile(values, INTERVAL) if len(values := self.simulated(unknown)) else (0, 0)
        return float(upper - lower) or np.nan

    def simulated(self, unknown: Unknown) -> Array:
        """Return an unknown's values in the simulations where it is defined, in logs if it is `logarithmic`."""
        values = self._values[:, self.unknowns.index(unknown)]
        return values[np.isfinite(values)]

    def joint(self, observed: Array, count: int) -> dict[Unknown, Array]:
        """Return at most `count` joint posterior draws of the keys with priors, in logs where `logarithmic`."""
        values = self._estimator.joint(observed, count)
        priors = {unknown: unknown.prior for unknown in self.unknowns if unknown.prior}
        if not priors:  # a rival model may fix every key
            return {}
        lowest, highest = np.transpose([key.scaled([prior.lowest, prior.highest]) for key, prior in priors.items()])
        keys = values[:, : len(priors)]
        return dict(zip(priors, keys[((lowest <= keys) & (keys <= highest)).all(axis=1)].T, strict=True))
