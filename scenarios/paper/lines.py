"""Replicated runs on the paper's line of 1,000 demes with μ = 1e-7, beside their predictions."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm import DemeModel, Kernel, Landscape, Nearest, Parameters, grid
from analysis import forecast, measure
from analysis.predictions.scales import scales
from scenarios.paper.resources import Resources

LENGTH = 1000


class Line(NamedTuple):
    """The deme size, rates and kernel of one setting on the paper's line of demes."""

    size: int
    birth: float
    selection: float
    migration: float
    kernel: Kernel = Nearest()

    @property
    def model(self) -> tuple[Landscape, Parameters]:
        """The setting's landscape and parameters."""
        rates = Parameters(
            birth=self.birth,
            selection=self.selection,
            migration=self.migration,
            mutation=1e-7,
            kernel=self.kernel,
            generations=10**6,
        )
        return _landscape(self.size), rates

    @property
    def lengths(self) -> dict[str, float]:
        """χ by the paper's rates and by the deme model's, and the wave's width."""
        known = scales(*self.model)
        chi, own = (
            patchwork.characteristic_length if patchwork else np.nan for patchwork in (known.paper, known.demes)
        )
        return {"chi": chi, "deme_chi": own, "width": known.wave_width}


@functools.cache
def _landscape(size: int) -> Landscape:
    return grid(LENGTH, deme_size=size)


def _run(line: Line, seed: int) -> pd.DataFrame:
    return measure(DemeModel(*line.model, rng=seed).run()).types[["share", "established"]]


def _calibrated(line: Line, waves: int) -> float:
    found = forecast(*line.model, waves=waves, effort=0.5).calibrated
    return 1 / found.values["established_types"] if found else np.nan


def study(
    resources: Resources, lines: Sequence[Line], runs: int, calibrate: bool = True
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Divide `runs` evenly among the settings. Return a row for each, and the shares of its established origins."""
    which = np.sort(np.arange(runs) % len(lines))
    types = resources.map("Runs", _run, [(lines[number], seed) for seed, number in enumerate(which.tolist())])
    rows, shares = [], []
    for number, line in enumerate(lines):
        own = [types[run] for run in np.flatnonzero(which == number)]
        counts, pooled = pd.Series([table["established"].sum() for table in own]), pd.concat(own)
        shares.append(pooled["share"][pooled["established"]].to_numpy())
        measured = {"mean_share": 1 / counts.mean(), "standard_error": counts.sem() / counts.mean() ** 2}
        setting = line._asdict() | {"kernel": type(line.kernel).__name__, "runs": len(own)}
        rows.append(setting | line.lengths | measured | {"mean_share_of_all_types": pooled["share"].mean()})
    data = pd.DataFrame(rows)
    if calibrate:
        data["calibrated"] = resources.map(
            "Predictions", _calibrated, [(line, 2 if resources.quick else 6) for line in lines]
        )
    return data, shares
