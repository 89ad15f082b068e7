"""Surveys as pies on the range, and their statistics."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from abm.landscape.base import Landscape
from abm.support.arrays import Array
from analysis.plots.canvas import draw_range
from analysis.plots.geometry import coordinate_unit, places, proportions, squeeze
from analysis.plots.style import OUTLINE, SERIES, UNREACHED, as_text, legend_below, panels
from analysis.surveys.design import SamplingDesign
from analysis.surveys.statistics import periods_of
from analysis.surveys.survey import ANCESTRAL_COPIES, ORIGINS, UNASSIGNED_COPIES
from analysis.surveys.titles import period_titles

_UNASSIGNED, _RARER = "#c4c4c4", "#333333"
_MOST_SPREAD = 150  # pies that are moved apart; more stay where they are
_ARC = 48  # points in a whole circle


def pies_figure(landscape: Landscape, design: SamplingDesign, surveys: Mapping[str, Array]) -> Figure:
    """Draw the counts of several surveys, by title. If a place was visited twice, each period has a map of its own."""
    survey = design.survey
    is_revisited = len({site.place for site in survey.sites}) < len(survey.sites) and landscape.dimensions == 2
    periods = periods_of(survey.site_dates) * is_revisited
    dates = [f"\n{title[0].upper()}{title[1:]}" for title in period_titles(survey)] if periods.any() else [""]
    maps = [(title + date, counts, periods == at) for at, date in enumerate(dates) for title, counts in surveys.items()]
    columns = len(surveys) if periods.any() else min(2, len(surveys))
    rows, width = math.ceil(len(maps) / columns), min(11 / columns, 5.5)
    height = (width - 0.7) * (proportions(landscape) if landscape.dimensions == 2 else 0.4) + 0.85
    figure, grid = panels(rows, columns, size=(width * columns, height * rows + 0.5), squeeze=False)
    for axes, (title, counts, shown) in zip(grid.flat, maps, strict=False):
        x, y, stretch = _ground(axes, landscape, design)
        _draw_pies(axes, x[shown], y[shown], stretch, *_slices(counts, shown, survey.typed))
        axes.set_title(title, loc="left", fontsize=10)
        axes.label_outer()
    for spare in grid.flat[len(maps) :]:
        spare.remove()
    legend_below(figure, _key(design, surveys.values()))
    return figure


def _ground(axes: Axes, landscape: Landscape, design: SamplingDesign) -> tuple[Array, Array, float]:
    """Draw the range. Return where the sites are on it, and how long a unit of y is drawn beside one of x."""
    survey, placing = design.survey, design.placing
    if landscape.dimensions == 1:  # dates go up the page
        dates, length = survey.dates, float(np.ptp(landscape.x)) or 1.0
        axes.set(
            xlim=(landscape.x.min() - 0.05 * length, landscape.x.max() + 0.05 * length), ylim=(-0.5, len(dates) - 0.5)
        )
        step = len(dates) // 8 + 1
        axes.set_yticks(range(0, len(dates), step), [f"{date:.10g}" for date in dates[::step]])
        axes.set(xlabel=f"Position ({coordinate_unit(landscape)})", ylabel="Year" if survey.in_years else "Generation")
        axes.set_aspect(stretch := 0.4 * 1.1 * length / len(dates))
        return placing.x, np.searchsorted(dates, survey.site_dates).astype(float), stretch
    draw_range(axes, landscape)
    x, y = (values[placing.demes] for values in places(landscape))
    if landscape.has_coordinates:  # at the survey's own places, on their demes' side of the date line
        turns = np.round((x - placing.x) / 360) * landscape.geographic
        x, y = placing.x + 360 * turns, placing.y
    return x, y, 1 / squeeze(landscape)


def _ranked(counts: Array) -> Array:
    """Return the columns of the origins, the commonest first."""
    return ORIGINS.start + np.argsort(-counts[:, ORIGINS].sum(axis=0), kind="stable")


def _slices(counts: Array, shown: Array, typed: bool) -> tuple[Array, list[str]]:
    """Return the shown sites' counts in the order in which they are drawn, and a colour for each column."""
    origins = _ranked(counts)
    colours = [
        *(SERIES[rank] if rank < len(SERIES) else _RARER for rank in range(len(origins))),
        _UNASSIGNED if typed else SERIES[0],
        UNREACHED,
    ]
    return counts[shown][:, [*origins, UNASSIGNED_COPIES, ANCESTRAL_COPIES]], colours


def _draw_pies(axes: Axes, x: Array, y: Array, stretch: float, counts: Array, colours: list[str]) -> None:
    (left, right), (bottom, top) = sorted(axes.get_xlim()), sorted(axes.get_ylim())
    area = (right - left) * (top - bottom) * stretch
    radius = min(0.055 * math.sqrt(area), math.sqrt(0.25 * area / len(x) / math.pi))
    sites = np.column_stack([x, y * stretch])
    centres = _moved_apart(sites, 2.1 * radius, np.array([[left, bottom * stretch], [right, top * stretch]]))
    upwards = -1 if axes.yaxis_inverted() else 1

    def arc(site: int, begin: float, end: float) -> Array:
        angles = 2 * np.pi * np.linspace(begin, end, 2 + int(_ARC * (end - begin)))
        return centres[site] + radius * np.column_stack([np.sin(angles), upwards * np.cos(angles)])

    ends = counts.cumsum(axis=1) / counts.sum(axis=1, keepdims=True)
    begins = ends - counts / counts.sum(axis=1, keepdims=True)
    slices = np.argwhere(counts)
    wedges = [
        np.vstack([centres[site], arc(site, begins[site, at], ends[site, at])]) / (1, stretch) for site, at in slices
    ]
    rims = [arc(site, 0, 1) / (1, stretch) for site in range(len(x))]
    leaders = list(np.stack([sites, centres], axis=1) / (1, stretch))
    for shapes in (
        LineCollection(leaders, colors="black", linewidths=0.6, zorder=3),
        PolyCollection(
            wedges, facecolors=[colours[at] for _, at in slices], edgecolors="white", linewidths=0.2, zorder=4
        ),
        LineCollection(rims, colors=OUTLINE, linewidths=0.6, zorder=5),
    ):
        axes.add_collection(shapes, autolim=False)
    axes.scatter(x, y, s=5, color="black", linewidths=0, zorder=3)
    axes.set(xlim=(left, right), ylim=(bottom, top)[::upwards])


def _moved_apart(sites: Array, apart: float, box: Array) -> Array:
    """Return centres near the sites and within a box, about so far apart."""
    if len(sites) > _MOST_SPREAD:
        return sites
    turns = 2.4 * np.arange(len(sites))  # so that sites at one place part in different directions
    centres = sites + 0.01 * apart * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(100):
        offsets = centres[:, None] - centres
        gaps = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9 * apart)
        centres += 0.4 * (offsets / gaps * np.maximum(apart - gaps, 0)).sum(axis=1)
        centres = centres.clip(box[0] + apart / 2, box[1] - apart / 2)
    return centres


def _key(design: SamplingDesign, surveys: Iterable[Array]) -> list[Artist]:
    survey = design.survey
    labels = [as_text(survey.origins[column - ORIGINS.start]) for column in _ranked(survey.counts)]
    entries = list(zip(labels, SERIES, strict=False)) if survey.typed else [("Derived", SERIES[0])]
    if survey.typed and any(counts[:, ORIGINS].shape[1] > len(SERIES) for counts in surveys):
        entries.append(("Rarer origins", _RARER))
    if survey.typed and survey.counts[:, UNASSIGNED_COPIES].any():
        entries.append(("Unassigned", _UNASSIGNED))
    return [
        Patch(facecolor=colour, edgecolor=OUTLINE, label=label)
        for label, colour in [*entries, ("Ancestral", UNREACHED)]
    ]


def statistics_figure(
    observed: Mapping[str, float], titles: Mapping[str, str], groups: Mapping[str, pd.DataFrame]
) -> Figure:
    """Draw each titled statistic's observed value, and its spread in one or two groups of simulations."""
    figure, grid = panels(1, len(titles), size=(max(2.2 * len(titles), 5.5), 2.9), squeeze=False)
    shades = ["#c5ccd3", SERIES[0]][-len(groups) :]
    for axes, (name, title) in zip(grid.flat, titles.items(), strict=True):
        samples = [values[np.isfinite(values)] for values in (group[name].to_numpy() for group in groups.values())]
        edges = _bins(np.concatenate([*samples, [observed[name]]]), whole=name == "origins")
        for values, shade in zip(samples, shades, strict=True):
            heights = np.histogram(values.clip(edges[0], edges[-1]), edges)[0]
            axes.stairs(heights / max(len(values), 1), edges, fill=True, color=shade, alpha=0.75)
        if math.isfinite(observed[name]):
            axes.axvline(observed[name], color=SERIES[1], linewidth=2)
        axes.set(xlabel=title, yticks=[])
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=name == "origins"))
        axes.spines["left"].set_visible(False)
    entries: Sequence[Artist] = [
        Patch(color=shade, alpha=0.75, label=label) for label, shade in zip(groups, shades, strict=True)
    ]
    legend_below(figure, [Line2D([], [], color=SERIES[1], linewidth=2, label="Observed"), *entries])
    return figure


def _bins(values: Array, whole: bool) -> Array:
    finite = values[np.isfinite(values)]
    lowest, highest = (finite.min(), finite.max()) if len(finite) else (0, 1)
    if whole:
        step = (highest - lowest) // 25 + 1
        return np.arange(lowest - 0.5, highest + step, step)
    return np.histogram_bin_edges([lowest, highest], 20)
