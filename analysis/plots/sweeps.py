"""Measures against swept parameters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from analysis.plots.style import COLOURS, DASHES, as_text, panels

_MARKERS = {"paper": "^", "calibrated": "s", "panmictic": "D"}
_LABELLED = 6  # lines, beyond which their labels would overlap


def sweep_figure(
    comparison: pd.DataFrame, against: str, label: str, others: Sequence[str], titles: dict[str, str]
) -> Figure:
    """Draw each quantity in `titles` against one column. Lines join settings that agree in the `others`."""
    figure, grid = panels(2, 3, size=(11.5, 6.4))
    numeric = pd.api.types.is_numeric_dtype(comparison[against]) and not pd.api.types.is_bool_dtype(comparison[against])
    positions = comparison[against] if numeric else pd.factorize(comparison[against])[0]
    for axes, (quantity, title) in zip(grid.flat, titles.items(), strict=True):
        rows = comparison.assign(position=positions)[comparison["quantity"] == quantity]
        series = list(rows.groupby(list(others), sort=False)) if others else [((), rows)]
        for values, group in series:
            ordered = group.sort_values("position") if numeric else group
            _draw_series(axes, ordered, joined=numeric)
            if 1 < len(series) <= _LABELLED and len(ordered) > 1:
                last = ordered["position"].iloc[-1], ordered["simulated"].iloc[-1]
                axes.annotate(
                    as_text(", ".join(map(str, values))), last, (6, -3), textcoords="offset points", fontsize=8
                )
        axes.set(xlabel=as_text(label), ylabel=title, ylim=(0, None))
        if not numeric:
            names = [as_text(name) for name in comparison[against].unique()]
            axes.set_xticks(range(len(names)), names, rotation=25, ha="right")
        elif positions.min() > 0 and positions.max() / positions.min() > 20:
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter(LogFormatter(labelOnlyBase=True))
    handles, labels = grid[0, 0].get_legend_handles_labels()
    unique = dict(zip(labels, handles, strict=True))
    figure.legend(unique.values(), unique.keys(), loc="outside upper center", ncols=4, frameon=False)
    return figure


def _draw_series(axes: Axes, rows: pd.DataFrame, joined: bool) -> None:
    for name, marker in _MARKERS.items():
        if rows[name].notna().any():
            style = marker + DASHES[name] * joined
            axes.plot(
                rows["position"],
                rows[name],
                style,
                color=COLOURS[name],
                markerfacecolor="none",
                linewidth=1,
                label=name,
            )
    errors = np.nan_to_num(rows["standard_error"].to_numpy(float))
    axes.errorbar(
        rows["position"],
        rows["simulated"],
        errors,
        fmt="o",
        markersize=4,
        color=COLOURS["simulated"],
        label="simulated ± standard error",
    )
