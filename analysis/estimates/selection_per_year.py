"""A fit's estimates of selection, restated per year."""

import math
import re
from numbers import Real

import pandas as pd

from abm.parameters.parameters import Parameters
from abm.support.arrays import Array
from analysis.estimates.inference import Inference
from analysis.estimates.summary import ENDS, FitSummary

_SELECTION = re.compile(
    r"(epoch\.\d+\.)?(allele\.[^.]+\.|genotype\.[^.]+\.)?selection(\.elsewhere|\.before|\.regions\.\d+\.value)?"
)
_ALSO_NEEDED = {"birth", "calendar.generations_per_year", "calendar.years_per_generation"}


def selection_per_year(
    inference: Inference, summary: FitSummary, parameters: Parameters
) -> dict[str, dict[str, float]]:
    """Return the `median`, `lower` and `upper` of generations a year × ln R, for each estimated key that is an s.

    R is 1 + s under Wright–Fisher. The result is empty without a calendar, or if R has no one value because `birth`
    varies. `parameters` give the life cycle, and the birth rate and the calendar where those are not estimated.
    """
    calendar, cycle = parameters.calendar, parameters.cycle
    one_birth = isinstance(parameters.birth, Real) and all(epoch.birth is None for epoch in parameters.epochs)
    if calendar is None or (cycle.parents_stay and not one_birth):
        return {}

    def per_year(values: pd.DataFrame, key: str) -> Array:
        length = values.get("calendar.years_per_generation", calendar.years(1))
        generations = values.get("calendar.generations_per_year", 1 / length)
        return (generations * cycle.growth(values.get("birth", parameters.birth), values[key])).to_numpy(float)

    found, estimates = {}, summary.estimates.set_index("parameter")[list(ENDS)].T
    for key in filter(_SELECTION.fullmatch, estimates):
        if _ALSO_NEEDED.isdisjoint(estimates):  # then it rises with s alone, so quantiles carry over
            values = per_year(estimates, key)
        else:
            values = inference.estimate_derived(per_year(inference.simulations, key), summary.observed)
        if all(map(math.isfinite, values)):
            found[key] = dict(zip(ENDS, values.tolist(), strict=True))
    return found
