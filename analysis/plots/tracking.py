"""Figures of a tracked allele: maps through the years, curves by region, and the hindcast."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from abm.landscape.base import Landscape
from abm.support.arrays import Array
from analysis.plots.canvas import colour_scale, draw_values, map_panels, paint_values
from analysis.plots.geometry import places, proportions
from analysis.plots.style import COLOURS, SERIES, as_text, legend_below, panel_grid
from analysis.words import percent, year

_BLUE, _GREY = COLOURS["calibrated"], "#777777"
_TICKS = np.array([0, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 1])


def maps_by_year(landscape: Landscape, frequencies: pd.DataFrame, sites: pd.DataFrame, years: Sequence[int]) -> Figure:
    """Map the median frequency in some years. Each site is drawn in the year that is nearest to its date.

    `sites` has each one's `deme` position, `x`, `y`, `year`, `tested` and `present`.
    """
    columns = min(len(years), 3)
    height = 2.4 if landscape.dimensions == 1 else 3 * proportions(landscape) + 0.7
    figure, panels = panel_grid(len(years), columns, (11, height * math.ceil(len(years) / columns) + 0.2))
    nearest = np.array(years)[abs(sites["year"].to_numpy()[:, None] - years).argmin(axis=1)]
    top = max(frequencies["median"].max(), 0.01)
    is_rare = top < 0.7 or frequencies["median"].median() < 0.1  # so that a few percent must not look like none
    scale = colour_scale(PowerNorm(0.5, 0, top) if is_rare else Normalize(0, 1))
    for axes, shown in zip(panels, years, strict=True):
        now, pooled = frequencies[frequencies["year"] == shown], _by_deme(sites[nearest == shown])
        if landscape.dimensions == 1:
            _band(axes, now["x"], now, _BLUE)
            axes.scatter(pooled["x"], pooled["frequency"], _area(pooled["tested"]), _GREY)
            axes.set(xlabel="Position", ylabel="Frequency", ylim=(-0.03, 1.03))
        else:
            paint_values(axes, landscape, now["median"].to_numpy(), scale)
            colours = scale.to_rgba(pooled["frequency"].to_numpy())
            _mark(axes, pooled["x"], pooled["y"], s=_area(pooled["tested"]), c=colours, edgecolors="white")
            axes.label_outer()
        axes.set_title(year(shown) + (" (forecast)" if shown > sites["year"].max() + 0.5 else ""), loc="left")
    if landscape.dimensions == 2:
        ticks = _TICKS[(top >= _TICKS) & ((top / 100 < _TICKS) | (_TICKS == 0))] if top < 0.7 else None
        figure.colorbar(scale, ax=panels, label="Frequency", ticks=ticks, format=_percent, shrink=0.6, aspect=25)
    return figure


def outlook_maps(
    landscape: Landscape, now: pd.DataFrame, end: pd.DataFrame, threshold: float, sites: pd.DataFrame
) -> Figure:
    """Map the width of the intervals now and at the end, the chance of being above a threshold, and selection."""
    widths = [(table["upper"] - table["lower"]).to_numpy() for table in (now, end)]
    wide, selection = (
        colour_scale(Normalize(0, max(map(np.max, widths))), "magma"),
        now["selection_per_year"].to_numpy(),
    )
    first, last = (year(table["year"].iloc[0]) for table in (now, end))
    maps: list[tuple[str, Array, str, ScalarMappable]] = [
        (f"Uncertainty in {first}", widths[0], "Width of the 90% interval", wide),
        (f"Uncertainty in {last}", widths[1], "Width of the 90% interval", wide),
        (
            f"Above {percent(threshold)} in {last}",
            end["above"].to_numpy(),
            "Chance",
            colour_scale(Normalize(0, 1), "cividis"),
        ),
        (f"Selection in {first}", selection, "Change in the logit per year", _signed(selection)),
    ]
    figure, panels = map_panels(landscape, len(maps))
    for axes, (title, values, label, scale) in zip(panels, maps, strict=True):
        draw_values(axes, landscape, values, label, scale)
        _dot_sites(axes, landscape, sites)
        axes.set_title(title, loc="left")
    return figure


def region_curves(regions: pd.DataFrame, sites: Mapping[str, pd.DataFrame], threshold: float, last: float) -> Figure:
    """Draw the frequency through time in each region of `sites`, with the counts that were found there."""
    figure, panels = _curve_panels(list(sites), last)
    for axes, (name, own) in zip(panels, sites.items(), strict=True):
        curve = regions[regions["region"] == name]
        _band(axes, curve["year"], curve, _BLUE)
        axes.scatter(
            own["year"], own["present"] / own["tested"], _area(own["tested"]) / 2, _GREY, alpha=0.35, linewidths=0
        )
        axes.axhline(threshold, color=SERIES[0], linewidth=1, linestyle="--")
    entries = [
        Line2D([], [], color=_BLUE, label="Median"),
        Patch(color=_BLUE, alpha=0.2, linewidth=0, label="90% interval"),
        Line2D([], [], color=_GREY, marker="o", linestyle="", alpha=0.5, label="A site's sample"),
        Line2D([], [], color=SERIES[0], linestyle="--", label=f"Threshold, {percent(threshold)}"),
        Line2D([], [], color=_GREY, linestyle=":", label="Last survey"),
    ]
    legend_below(figure, entries)
    return figure


def alternative_curves(regions: pd.DataFrame, names: Sequence[str], last: float) -> Figure:
    """Draw each alternative's frequency through time, in some regions."""
    figure, panels = _curve_panels(names, last)
    colours = {name: SERIES[number % len(SERIES)] for number, name in enumerate(regions["alternative"].unique())}
    for axes, name in zip(panels, names, strict=True):
        for alternative, curve in regions[regions["region"] == name].groupby("alternative", sort=False):
            _band(axes, curve["year"], curve, colours[alternative], 0.12)
    legend_below(figure, [Line2D([], [], color=colour, label=as_text(name)) for name, colour in colours.items()])
    return figure


def difference_maps(landscape: Landscape, differences: Mapping[str, Array]) -> Figure:
    """Map each alternative's difference in mean frequency from the first."""
    figure, panels = map_panels(landscape, len(differences))
    scale = _signed(np.concatenate(list(differences.values())))
    for axes, (name, values) in zip(panels, differences.items(), strict=True):
        draw_values(axes, landscape, values, "Difference in frequency", scale)
        axes.set_title(as_text(name), loc="left")
    return figure


def hindcast_figure(scores: pd.DataFrame, sites: pd.DataFrame) -> Figure:
    """Draw each method's log score by cut-off, and our forecasts for the `sites` beside what was found."""
    figure, (left, middle, right) = panel_grid(3, 3, (11, 3.6))
    for method, own in scores.groupby("method", sort=False):
        left.plot(own["cutoff"], own["log_score"], marker="o", label=method)
    left.set(xlabel="Cut-off", ylabel="Log score (higher is better)", xticks=scores["cutoff"].unique())
    left.ticklabel_format(axis="x", useOffset=False)
    left.legend(frameon=False, fontsize=9)
    found = sites["present"] / sites["tested"]
    middle.scatter(sites["predicted"], found, _area(sites["tested"]) / 2, _BLUE, alpha=0.4, linewidths=0)
    middle.axline((0, 0), slope=1, color=_GREY, linewidth=1)
    middle.set(xlabel="Forecast frequency", ylabel="Frequency found")
    right.hist(sites["quantile"], 10, range=(0, 1), color=_BLUE, rwidth=0.9)
    right.axhline(len(sites) / 10, color=_GREY, linewidth=1)
    right.set(xlabel="Quantile of the count in its forecast", ylabel="Sites")
    return figure


def next_sites_map(landscape: Landscape, widths: Array, sites: pd.DataFrame, chosen: pd.DataFrame) -> Figure:
    """Number the chosen places, which have an `x` and a `y`, on a map of the intervals' widths."""
    figure, (axes,) = map_panels(landscape, 1)
    draw_values(axes, landscape, widths, "Width of the 90% interval", colour_scale(Normalize(0, widths.max()), "magma"))
    _dot_sites(axes, landscape, sites)
    disc = {"boxstyle": "circle, pad=0.2", "facecolor": "white", "linewidth": 0.7}
    for rank, place in enumerate(zip(chosen["x"], chosen["y"], strict=True), 1):  # the better lies on top
        axes.text(*place, str(rank), fontsize=7, ha="center", va="center", bbox=disc, zorder=5 + 1 / rank)
    return figure


def drawn_at(landscape: Landscape, demes: Array, x: Array, y: Array) -> dict[str, Array]:
    """Return where to draw some places: at their own x and y, or at their demes in a network that has none."""
    return dict(
        zip("xy", (x, y) if landscape.has_coordinates else (each[demes] for each in places(landscape)), strict=True)
    )


def _curve_panels(names: Sequence[str], last: float) -> tuple[Figure, list[Axes]]:
    columns = min(len(names), 3 if len(names) != 4 else 2)
    figure, panels = panel_grid(
        len(names), columns, (7 if columns == 1 else 11, 0.7 + 2.8 * math.ceil(len(names) / columns))
    )
    for axes, name in zip(panels, names, strict=True):
        axes.axvline(last, color=_GREY, linewidth=1, linestyle=":")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.set(xlabel="Year", ylabel="Frequency")
        axes.set_title(as_text(name), loc="left")
    return figure, panels


def _band(axes: Axes, x: pd.Series, table: pd.DataFrame, colour: str, alpha: float = 0.2) -> None:
    axes.fill_between(x, table["lower"], table["upper"], color=colour, alpha=alpha, linewidth=0)
    axes.plot(x, table["median"], color=colour)


def _by_deme(sites: pd.DataFrame) -> pd.DataFrame:
    """Pool the sites of each deme, with the largest samples first so that they do not hide the others."""
    pooled = sites.groupby("deme").agg({"x": "mean", "y": "mean", "tested": "sum", "present": "sum"})
    return pooled.assign(frequency=pooled["present"] / pooled["tested"]).sort_values("tested", ascending=False)


def _area(tested: pd.Series) -> Array:
    return np.clip(2.2 * np.sqrt(tested.to_numpy(float)), 5, 90)


def _mark(axes: Axes, x: pd.Series, y: pd.Series, **style: object) -> None:
    axes.set_autoscale_on(False)
    axes.scatter(x, y, linewidths=0.6, zorder=4, **style)  # type: ignore[arg-type]


def _dot_sites(axes: Axes, landscape: Landscape, sites: pd.DataFrame) -> None:
    if landscape.dimensions == 2:
        pooled = _by_deme(sites)
        _mark(axes, pooled["x"], pooled["y"], s=7, c="white", edgecolors="black")


def _signed(values: Array) -> ScalarMappable:
    return colour_scale(CenteredNorm(halfrange=max(abs(values).max(), 1e-3)), "RdBu_r")


def _percent(share: float, _: int | None) -> str:
    return f"{100 * share:g}%"
