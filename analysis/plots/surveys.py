"""Surveys as pies on the range, and their statistics."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from abm.landscape.base import Landscape
from abm.support.arrays import Array
from abm.support.errors import counted
from analysis.plots.canvas import draw_range
from analysis.plots.geometry import coordinate_unit, places, proportions, squeeze
from analysis.plots.style import OUTLINE, SERIES, UNREACHED, as_text, legend_below, panel_grid, panels
from analysis.surveys.design import SamplingDesign
from analysis.surveys.statistics import periods_of
from analysis.surveys.survey import ANCESTRAL_COPIES, ORIGINS, UNASSIGNED_COPIES, Found, Survey
from analysis.surveys.titles import period_titles

_UNASSIGNED, _RARER = "#c4c4c4", "#333333"
_ARC = 48  # points in a whole circle
_SMALLEST = 0.12  # a pie's least radius, as a share of the largest
_MOST_NAMED = 12  # pies on one map
_LETTER_INCHES = 0.07  # in a name
_CROWD = 50  # sites
_Slices = tuple[Array, list[str]]  # each site's copies in each slice, and the slices' colours


class _Pies(NamedTuple):
    """The pies on one map. Each is a site, or the pool of several that would cover each other.

    Attributes:
        centres: Where each is drawn, with y stretched so that both axes have one scale.
        sites: The sites in each.
    """

    centres: Array
    sites: list[Array]

    def pooled(self, values: Array) -> Array:
        """Add up an array's rows, which are by site, for each pie."""
        return np.array([values[own].sum(axis=0) for own in self.sites])


def pies_figure(landscape: Landscape, design: SamplingDesign, surveys: Mapping[str, Array]) -> Figure:
    """Draw the counts of several surveys, by title, as pies with a slice for each origin."""
    slices = {title: _slices(counts, design.survey.typed) for title, counts in surveys.items()}
    return _maps_of_pies(landscape, design, slices, _key(design, surveys.values()))


def allele_pies_figure(
    landscape: Landscape, design: SamplingDesign, surveys: Mapping[str, Found], alleles: Sequence[str]
) -> Figure:
    """Draw several surveys, by title, as pies with a slice for each of these alleles of one locus."""
    names, slices = list(design.survey.alleles), {}
    colours = [*(SERIES[names.index(name) % len(SERIES)] for name in alleles), UNREACHED]
    for title, found in surveys.items():
        copies = np.column_stack([found.derived[name] for name in alleles])
        slices[title] = np.column_stack([copies, design.survey.sizes - copies.sum(axis=1)]), colours
    return _maps_of_pies(
        landscape, design, slices, list(zip([*map(as_text, alleles), "Ancestral"], colours, strict=True))
    )


def _maps_of_pies(
    landscape: Landscape, design: SamplingDesign, surveys: Mapping[str, _Slices], key: Sequence[tuple[str, str]]
) -> Figure:
    """Draw a map for each survey, with pies whose area follows the copies taken. `key` has each label and its colour.

    If a place was visited twice, or sites are so many that pies will pool them, each period has a row of maps, with
    room for the first three surveys.
    """
    survey = design.survey
    would_mix = len({site.place for site in survey.sites}) < len(survey.sites) or len(survey.sites) > _CROWD
    periods = periods_of(survey.site_dates) * (would_mix and landscape.dimensions == 2)
    dates = period_titles(survey) if periods.any() else [survey.span(survey.dates[0], survey.dates[-1])]
    shown = list(surveys.items())[: 3 if periods.any() else None]
    maps = [(f"{title}, {date}", counts, period) for period, date in enumerate(dates) for title, counts in shown]
    columns = len(shown) if periods.any() else min(2, len(shown))
    rows, width = math.ceil(len(maps) / columns), min(11 / columns, 5.5)
    height = (width - 0.7) * (proportions(landscape) if landscape.dimensions == 2 else 0.4) + 0.65
    figure, grid = panels(rows, columns, size=(width * columns, height * rows + 0.7), squeeze=False)
    for axes in grid.flat[: len(maps)]:
        x, y, stretch = _draw_background(axes, landscape, design)
    side = math.sqrt(np.ptp(axes.get_xlim()) * np.ptp(axes.get_ylim()) * stretch)
    places_drawn = max(len(set(zip(x[periods == at], y[periods == at], strict=True))) for at in range(len(dates)))
    radius = side * float(np.clip(0.25 / math.sqrt(places_drawn), 0.028, 0.06))
    points = np.column_stack([x, y * stretch])
    pies = [_pool(points, survey.sizes, np.flatnonzero(periods == at), 1.5 * radius) for at in range(len(dates))]
    largest = max(each.pooled(survey.sizes).max() for each in pies)
    for axes, (title, counts, period) in zip(grid.flat, maps, strict=False):
        radii = radius * np.maximum(np.sqrt(pies[period].pooled(survey.sizes) / largest), _SMALLEST)
        slices, colours = counts
        _draw_pies(axes, pies[period].centres, radii, stretch, pies[period].pooled(slices), colours)
        if counts is shown[0][1] and landscape.dimensions == 2:
            _name_pies(axes, survey, pies[period], radii, stretch, width - 0.7)
        axes.set_title(title, loc="left", fontsize=10)
        axes.label_outer()
    for spare in grid.flat[len(maps) :]:
        spare.remove()
    sizes = Line2D([], [], linestyle="", label=f"The largest pie is {counted(largest, 'copy', 'copies')}")
    legend_below(figure, [*(Patch(facecolor=colour, edgecolor=OUTLINE, label=label) for label, colour in key), sizes])
    return figure


def _pool(points: Array, sizes: Array, sites: Array, reach: float) -> _Pies:
    """Pool sites that crowd. The largest sample not yet pooled keeps its place, and takes in all within reach."""
    waiting, centres, pools = sites[np.argsort(-sizes[sites], kind="stable")], [], []
    while len(waiting):
        near = np.linalg.norm(points[waiting] - points[waiting[0]], axis=1) <= reach
        centres.append(points[waiting[0]])
        pools.append(waiting[near])
        waiting = waiting[~near]
    return _Pies(np.array(centres), pools)


def _draw_background(axes: Axes, landscape: Landscape, design: SamplingDesign) -> tuple[Array, Array, float]:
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


def _slices(counts: Array, typed: bool) -> _Slices:
    """Return the sites' counts in the order in which a pie's slices are drawn, and a colour for each column."""
    common, rarer = np.split(_ranked(counts), [len(SERIES)])
    columns = [counts[:, common], counts[:, rarer].sum(axis=1), counts[:, [UNASSIGNED_COPIES, ANCESTRAL_COPIES]]]
    return np.column_stack(columns), [*SERIES[: len(common)], _RARER, _UNASSIGNED if typed else SERIES[0], UNREACHED]


def _draw_pies(axes: Axes, centres: Array, radii: Array, stretch: float, counts: Array, colours: list[str]) -> None:
    """Draw a pie for each row of counts. The larger come first, so that they hide none of the smaller."""
    upwards = -1 if axes.yaxis_inverted() else 1

    def arc(pie: int, begin: float, end: float) -> Array:
        angles = 2 * np.pi * np.linspace(begin, end, 2 + int(_ARC * (end - begin)))
        return centres[pie] + radii[pie] * np.column_stack([np.sin(angles), upwards * np.cos(angles)])

    shares = counts / counts.sum(axis=1, keepdims=True)
    ends = shares.cumsum(axis=1)
    shapes, faces, edges = [], [], []
    for pie in np.argsort(-radii, kind="stable").tolist():
        held = np.flatnonzero(counts[pie])
        shapes += [np.vstack([centres[pie], arc(pie, ends[pie, at] - shares[pie, at], ends[pie, at])]) for at in held]
        shapes.append(arc(pie, 0, 1))
        faces += [*(colours[at] for at in held), "none"]
        edges += [*["none"] * len(held), OUTLINE]
    outlines = [shape / (1, stretch) for shape in shapes]
    pies = PolyCollection(outlines, facecolors=faces, edgecolors=edges, linewidths=0.5, zorder=4, clip_on=False)
    pies.set_in_layout(False)
    axes.add_collection(pies, autolim=False)


def _name_pies(axes: Axes, survey: Survey, pies: _Pies, radii: Array, stretch: float, inches: float) -> None:
    """Write the places' names above their pies, if they are few and there is room on a map so many `inches` wide."""
    upwards, (left, right) = -1 if axes.yaxis_inverted() else 1, sorted(axes.get_xlim())
    letter = _LETTER_INCHES * max(right - left, np.ptp(axes.get_ylim()) * stretch) / inches
    written: list[Bbox] = []
    for (x, y), radius, sites in zip(pies.centres, radii, pies.sites, strict=True):
        if len(radii) <= _MOST_NAMED and (name := survey.names[sites[0]]):
            others = len({survey.sites[site].place for site in sites}) - 1
            text = as_text(name) + f" +{others}" * bool(others)
            top, half = y + upwards * radius, letter * len(text) / 2
            x = max(min(x, right - half), left + half)
            if not (box := Bbox.from_bounds(x - half, top, 2 * half, 2 * letter)).count_overlaps(written):
                written.append(box)
                axes.text(x, top / stretch, text, ha="center", va="bottom", fontsize=8, zorder=5).set_in_layout(False)


def _key(design: SamplingDesign, surveys: Iterable[Array]) -> list[tuple[str, str]]:
    """Return the legend's labels and colours, which name the observed survey's origins."""
    survey = design.survey
    labels = [as_text(survey.origins[column - ORIGINS.start]) for column in _ranked(survey.counts)]
    entries = (
        list(zip(labels, SERIES, strict=False)) if survey.typed else [(as_text(next(iter(survey.views))), SERIES[0])]
    )
    if survey.typed and any(counts[:, ORIGINS].shape[1] > len(SERIES) for counts in surveys):
        entries.append(("Rarer origins", _RARER))
    if survey.typed and survey.counts[:, UNASSIGNED_COPIES].any():
        entries.append(("Unassigned", _UNASSIGNED))
    return [*entries, ("Ancestral", UNREACHED)]


def statistics_figure(
    observed: Mapping[str, float], titles: Mapping[str, str], groups: Mapping[str, pd.DataFrame]
) -> Figure:
    """Draw each titled statistic's observed value, and its spread in one or two groups of simulations."""
    columns = min(len(titles), 5)
    figure, grid = panel_grid(len(titles), columns, (max(2.2 * columns, 5.5), 0.6 + 2.3 * math.ceil(len(titles) / 5)))
    shades = ["#c5ccd3", SERIES[0]][-len(groups) :]
    for axes, (name, title) in zip(grid, titles.items(), strict=True):
        samples = [values[np.isfinite(values)] for values in (group[name].to_numpy() for group in groups.values())]
        edges = _bins(np.concatenate([*samples, [observed[name]]]), whole=name.endswith("origins"))
        for values, shade in zip(samples, shades, strict=True):
            heights = np.histogram(values.clip(edges[0], edges[-1]), edges)[0]
            axes.stairs(heights / max(len(values), 1), edges, fill=True, color=shade, alpha=0.75)
        if math.isfinite(observed[name]):
            axes.axvline(observed[name], color=SERIES[1], linewidth=2)
        axes.set(xlabel=title, yticks=[])
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=name.endswith("origins")))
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
