"""Compare an observed survey's statistics with those of simulated surveys."""

import math

import numpy as np
import pandas as pd
from scipy.special import stdtr

from abm.support.arrays import Array
from analysis.surveys.design import SamplingDesign
from analysis.surveys.survey import Found

DRAWN = 3  # simulated surveys, beside the observed one
_KEPT_BY_SITE = 200  # simulated surveys, so that memory does not grow with the replicates
FEWEST_RUNS = 5  # from which a statistic is tested
_LEVEL = 0.05  # the chance that the setting which made a survey is said to differ from it


class Replicates:
    """Collects the simulated surveys of one setting's runs.

    Attributes:
        design: The observed survey, on the landscape.
        observed: The observed survey's reported statistics.
        first: The first few simulated surveys, for maps.
        derived: `Found.derived` of each of the first 200 simulated surveys.
    """

    def __init__(self, design: SamplingDesign) -> None:
        self.design = design
        self.first: list[Found] = []
        self.derived: list[dict[str, Array]] = []
        self._statistics = design.statistics()
        self.observed = self._statistics.headlines(*design.survey.found)
        self._rows: list[dict[str, float]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, found: Found) -> None:
        """Add one run's survey."""
        self._rows.append(self._statistics.headlines(*found))
        if len(self.first) < DRAWN:
            self.first.append(found)
        if len(self.derived) < _KEPT_BY_SITE:
            self.derived.append(found.derived)

    @property
    def simulated(self) -> pd.DataFrame:
        """The statistics of each run."""
        return pd.DataFrame(self._rows)


def compare(observed: dict[str, float], simulated: pd.DataFrame) -> pd.DataFrame:
    """Return each reported statistic's observed value, its simulated mean and central 90%, and its p-value.

    Simulations in which a statistic is not defined are left out of its row.
    """
    columns = {name: simulated.get(name, pd.Series()) for name in observed}
    rows = [
        (name, observed[name], *_mean_and_span(column), _p_value(observed[name], column))
        for name, column in columns.items()
    ]
    return pd.DataFrame(rows, columns=["statistic", "observed", "simulated", "lower", "upper", "p_value"])


def differences(compared: pd.DataFrame) -> list[str] | None:
    """Return the statistics of a comparison in which the survey differs from the runs; None if none could be tested.

    The level is shared among the statistics, by Bonferroni's rule.
    """
    tested = compared.dropna(subset="p_value")
    return tested["statistic"][tested["p_value"] < _LEVEL / len(tested)].tolist() if len(tested) else None


def _p_value(observed: float, column: pd.Series) -> float:
    """Return the two-sided chance that one more run lies as far out as the observed value.

    Student's prediction interval reaches beyond the few runs that a setting has. A statistic may be far from normal,
    so the share of the runs that lie as far out is taken instead where it is larger.
    """
    values = column.dropna().to_numpy(float)
    if math.isnan(observed) or len(values) < FEWEST_RUNS:
        return math.nan
    by_rank = min(2 * np.mean(values <= observed), 2 * np.mean(values >= observed), 1.0)
    finite = values[np.isfinite(values)]
    if len(finite) < 2 or np.ptp(finite) == 0:
        return float(by_rank)
    t = abs(observed - finite.mean()) / (finite.std(ddof=1) * math.sqrt(1 + 1 / len(finite)))
    return float(max(by_rank, 2 * stdtr(len(finite) - 1, -t)))


def _mean_and_span(column: pd.Series) -> tuple[float, float, float]:
    values = column.dropna().to_numpy(float)
    if not len(values):
        return np.nan, np.nan, np.nan
    # Nei's distance is infinite where no two sites share a type, and nothing lies between that and a number.
    lower, upper = np.quantile(values, (0.05, 0.95), method="linear" if np.isfinite(values).all() else "nearest")
    return values.mean(), lower, upper
