"""Measures against swept parameters."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from analysis.plots.canvas import colour_bar, colour_scale
from analysis.plots.layers import spans_decades
from analysis.plots.style import COLOURS, DASHES, SERIES, as_text, distinct_labels, legend_below, panels
from analysis.words import assignments, swept_value, theory_name

_MOST_SERIES = 8  # beyond which their colours could not be followed
_MOST_TICKS = 10
_MARKERS = {"calibrated": "_", "paper": "x", "panmictic": "+"}
_ROOM = 44  # characters along an axis
_MOST_WRITTEN = 7, 12  # columns and rows of a heat map with room for its numbers


class Panel(NamedTuple):
    """One quantity to plot, with a row for each setting: `simulated`, `standard_error`, `at_least` and predictions."""

    title: str
    rows: pd.DataFrame
    write: Callable[[float], str]
    may_be_log: bool = True
    is_share: bool = False


def sweep_figure(
    shown: Sequence[Panel], against: pd.Series, label: str, others: pd.DataFrame, theories: pd.Series
) -> Figure:
    """Draw four quantities against one column, with a colour for each combination of the `others`.

    `theories` names the prediction to draw for each setting, or is "" where there is none.
    """
    figure, grid = panels(2, 2, size=(11, 7))
    numeric = _is_numeric(against)
    positions = against if numeric else pd.Series(pd.factorize(against)[0], against.index)
    series = _series(others)
    for axes, panel in zip(grid.flat, shown, strict=True):
        for number, members in enumerate(series.values()):
            order = positions[members].sort_values().index
            joined = numeric and len(order) > 1 and positions[order].is_unique
            colour = SERIES[number] if len(series) > 1 else COLOURS["simulated"]
            _draw_series(axes, positions[order], panel.rows.loc[order], colour, theories[order], joined)
        _scale_y(axes, panel)
        _scale_x(axes, against, numeric)
        axes.set(xlabel=as_text(label), ylabel=panel.title)
    legend_below(figure, _key(list(series), theories, any(panel.rows["at_least"].any() for panel in shown)))
    return figure


def heat_maps(shown: Sequence[Panel], keys: pd.DataFrame) -> Figure:
    """Draw four quantities over a sweep of two keys, with a cell for each setting."""
    (columns, across), (rows, up) = (pd.factorize(keys[key], sort=_is_numeric(keys[key])) for key in keys)
    figure, grid = panels(2, 2, size=(11, 7.4))
    for axes, panel in zip(grid.flat, shown, strict=True):
        values, cells = panel.rows["simulated"].to_numpy(float), np.full((len(up), len(across)), np.nan)
        cells[rows, columns] = values
        scale = colour_scale(_norm(panel))
        axes.imshow(cells, scale.cmap, scale.norm, aspect="auto", origin="lower", interpolation="nearest")
        colour_bar(axes, scale, "")
        if len(across) <= _MOST_WRITTEN[0] and len(up) <= _MOST_WRITTEN[1]:
            for x, y, value, at_least in zip(columns, rows, values, panel.rows["at_least"], strict=True):
                ink = "white" if np.isfinite(value) and np.asarray(scale.norm(value)) < 0.6 else "black"
                text = "≥ " * bool(at_least) + panel.write(value) if np.isfinite(value) else "–"
                axes.text(x, y, text, ha="center", va="center", color=ink, fontsize=9 - (len(across) > 4))
        _name_ticks(axes, across)
        axes.set_yticks(*_ticks(up))
        axes.set(xlabel=as_text(keys.columns[0]), ylabel=as_text(keys.columns[1]))
        axes.set_title(panel.title, loc="left")
    return figure


def _is_numeric(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def _series(others: pd.DataFrame) -> dict[str, pd.Index]:
    """Group the settings by their other swept keys, under a label each; or as one group if that makes too many."""
    groups = list(others.groupby(list(others), sort=False, dropna=False)) if len(others.columns) else []
    if not 1 < len(groups) <= _MOST_SERIES:
        return {"": others.index}
    short = {key: _labels(pd.Index(others[key].unique())) for key in others}
    labels = [
        assignments({as_text(key): short[key][value] for key, value in zip(others, values, strict=True)})
        for values, _ in groups
    ]
    return {label: rows.index for label, (_, rows) in zip(labels, groups, strict=True)}


def _labels(values: pd.Index) -> dict[object, str]:
    """Return a short label for each of a key's different values. No two are alike."""
    texts = [f"{value:.3g}" if _is_long_number(value) else swept_value(value) for value in values]
    if len(set(texts)) < len(texts):
        texts = list(map(str, values))
    return dict(zip(values, distinct_labels(texts), strict=True))


def _theory_style(theory: str, colour: str) -> dict[str, Any]:
    """Return how to draw a prediction. It has a marker, since a setting may be the only one with that prediction."""
    return {"color": colour, "linestyle": DASHES[theory], "linewidth": 1.2, "marker": _MARKERS[theory], "ms": 9}


def _draw_series(axes: Axes, x: pd.Series, rows: pd.DataFrame, colour: str, theories: pd.Series, joined: bool) -> None:
    for theory in filter(None, theories.unique()):
        style = _theory_style(theory, colour if colour in SERIES else COLOURS[theory])
        if not joined:
            style["linestyle"] = "none"
        axes.plot(x, rows[theory].astype(float).where(theories == theory), label=theory, **style)
    errors = np.nan_to_num(rows["standard_error"].to_numpy(float))
    axes.errorbar(x, rows["simulated"], errors, fmt=":" if joined else "none", color=colour, linewidth=1.3)
    for marker, which in (("o", ~rows["at_least"]), ("^", rows["at_least"])):
        axes.plot(x[which], rows["simulated"][which], marker, color=colour, markersize=5 + 2 * (marker == "^"))


def _key(labels: list[str], theories: pd.Series, at_least: bool) -> list[Artist]:
    black = COLOURS["simulated"]
    key: list[Artist] = [Line2D([], [], color=black, marker="o", linestyle=":", label="simulated ± standard error")]
    if at_least:
        key.append(Line2D([], [], color=black, marker="^", linestyle="none", label="at least this late"))
    for theory in filter(None, theories.unique()):
        style = _theory_style(theory, black if len(labels) > 1 else COLOURS[theory])
        key.append(Line2D([], [], label=f"{theory_name(theory)} prediction", **style))
    coloured = zip(labels, SERIES, strict=False)
    return key + [Line2D([], [], color=colour, linewidth=5, label=label) for label, colour in coloured if label]


def _known(panel: Panel) -> np.ndarray:
    return panel.rows["simulated"].dropna().to_numpy(float)


def _norm(panel: Panel) -> Normalize:
    values = _known(panel)
    if panel.is_share or not len(values):
        return Normalize(0, max(1, values.max(initial=1)))
    if panel.may_be_log and spans_decades(values):
        return LogNorm(values.min(), values.max())
    return Normalize(values.min(), values.max() + (np.ptp(values) == 0))


def _scale_y(axes: Axes, panel: Panel) -> None:
    if panel.is_share:
        axes.set_ylim(-0.03, max(1.05, 1.05 * _known(panel).max(initial=0)))
    elif panel.may_be_log and spans_decades(_known(panel)):
        axes.set_yscale("log")
    elif panel.may_be_log:
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    else:
        axes.ticklabel_format(axis="y", useOffset=False)


def _scale_x(axes: Axes, values: pd.Series, numeric: bool) -> None:
    if not numeric:
        _name_ticks(axes, pd.Index(values.unique()))
        axes.margins(x=0.15)
        return
    positive = values[values > 0].to_numpy(float)
    if not (len(positive) and values.min() >= 0 and positive.max() >= 10 * positive.min() * (1 - 1e-9)):
        axes.locator_params("x", nbins=6)
    elif values.min() == 0:  # which a logarithmic axis would drop
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(positive.min())))
    else:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
        if positive.max() < 100 * positive.min():  # it may hold only one power of ten
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_major_formatter(lambda value, _: swept_value(float(value)))


def _ticks(values: pd.Index) -> tuple[range, list[str]]:
    chosen = range(0, len(values), -(-len(values) // _MOST_TICKS))
    labels = _labels(values)
    return chosen, [labels[values[at]] for at in chosen]


def _is_long_number(value: object) -> bool:
    return isinstance(value, float) and len(swept_value(value)) > 6


def _name_ticks(axes: Axes, values: pd.Index) -> None:
    chosen, names = _ticks(values)
    if len(names) * (max(map(len, names)) + 2) > _ROOM:
        axes.set_xticks(chosen, names, rotation=40, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(chosen, names)
