"""A year's members become rows of the tables, by deme and by region."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from abm.landscape.base import Landscape
from abm.support.arrays import Array
from analysis.tracking.ensemble import Members
from analysis.tracking.scores import QUANTILES

WHOLE_RANGE = "whole range"


def by_deme(members: Members, names: Sequence[str], landscape: Landscape, threshold: float) -> pd.DataFrame:
    """Return a row for each allele and deme."""
    places = {"deme": landscape.ids, "year": members.year, "x": landscape.x, "y": landscape.y}
    alleles = zip(names, members.frequencies, members.selection, strict=True)
    return pd.concat(
        pd.DataFrame({"allele": name} | places | _columns(frequencies, selection, threshold))
        for name, frequencies, selection in alleles
    )


def by_region(
    members: Members, names: Sequence[str], regions: dict[str, Array], sizes: Array, threshold: float
) -> pd.DataFrame:
    """Return a row for each allele and region, given each region's demes. The demes count by their sizes."""
    weights, places = region_weights(regions, sizes), {"region": list(regions), "year": members.year}
    alleles = zip(names, members.frequencies, members.selection, strict=True)
    return pd.concat(
        pd.DataFrame({"allele": name} | places | _columns(weights @ frequencies, weights @ selection, threshold))
        for name, frequencies, selection in alleles
    )


def differences(
    members: Members, first: Members, names: Sequence[str], regions: dict[str, Array], sizes: Array
) -> pd.DataFrame:
    """Return each region's frequency less that of the `first` alternative, whose members had the same past and shocks.

    `lower` and `upper` are the central 90% of that difference. `standard_error` is only the members' sampling error.
    """
    weights, tables = region_weights(regions, sizes), []
    for name, change in zip(names, members.frequencies - first.frequencies, strict=True):
        change = weights @ change
        pairs = change.reshape(len(regions), 2, -1).mean(axis=1)  # members come in opposite pairs
        mean = {
            "difference": change.mean(axis=1),
            "standard_error": pairs.std(axis=1, ddof=1) / np.sqrt(pairs.shape[1]),
        }
        ends = {end: values for end, values in _quantiles(change).items() if end != "median"}
        tables.append(pd.DataFrame({"allele": name, "region": list(regions), "year": members.year} | mean | ends))
    return pd.concat(tables)


def region_weights(regions: dict[str, Array], sizes: Array) -> sparse.csr_array:
    """Return a row for each region, with the share of its copies that each deme holds."""
    ends, demes = np.cumsum([0, *map(len, regions.values())]), np.concatenate(list(regions.values()))
    shares = np.concatenate([sizes[own] / sizes[own].sum() for own in regions.values()])
    return sparse.csr_array((shares, demes, ends), (len(regions), len(sizes)))


def _columns(frequencies: Array, selection: Array, threshold: float) -> dict[str, Array]:
    ends = _quantiles(selection)
    return (
        {"mean": frequencies.mean(axis=1)}
        | _quantiles(frequencies)
        | {"above": (frequencies > threshold).mean(axis=1), "selection_per_year": selection.mean(axis=1, dtype=float)}
        | {f"selection_per_year_{end}": ends[end].astype(float) for end in ("lower", "upper")}
    )


def _quantiles(values: Array) -> dict[str, Array]:
    """Return the quantiles of each row. Sorting is several times faster here than `numpy.quantile`."""
    ranked, last = np.sort(values, axis=1), values.shape[1] - 1
    ranks = {name: np.clip(share * (last + 1) - 0.5, 0, last) for name, share in QUANTILES.items()}
    return {name: (ranked[:, int(np.floor(rank))] + ranked[:, int(np.ceil(rank))]) / 2 for name, rank in ranks.items()}
