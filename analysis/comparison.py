"""The table that sets simulated means beside their predictions."""

import math

import pandas as pd

from analysis.predictions.forecast import Forecast
from analysis.words import PREDICTIONS, TITLES


def compare(summary: pd.DataFrame, predicted: Forecast) -> pd.DataFrame:
    """Set the mean of each quantity over the replicates of one setting beside its predictions.

    The standard error is across replicates, since the demes of one run are not independent. One run has none.

    Args:
        summary: A row for each replicate, with the columns of `summary.csv`.
        predicted: The forecast for the same landscape and parameters.

    Returns:
        A row for each quantity, with the columns of `comparison.csv`.
    """
    runs = summary.assign(several_patches=summary["patches"] > 1)
    if {"demes_reached", "demes"} <= set(runs):
        runs["reached_share"] = runs["demes_reached"] / runs["demes"]
    columns = predicted.values
    rows = []
    for quantity in filter(runs.__contains__, TITLES):
        values = runs[quantity].astype(float).dropna()
        predictions = {name: columns.get(name, {}).get(quantity, math.nan) for name in PREDICTIONS}
        if quantity != "standing_types" or values.any() or predictions["paper"] > 0:
            measured = {"simulated": values.mean(), "standard_error": values.sem(), "runs": len(values)}
            rows.append({"quantity": quantity, **measured, **predictions, "narrow": predicted.scales.narrow})
    return pd.DataFrame(rows)
