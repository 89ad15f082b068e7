"""A survey's derived frequency against simulated ones: through time, and site by site."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from abm.support.arrays import Array
from analysis.plots.style import OUTLINE, SERIES, as_text, legend_below, panels
from analysis.surveys.survey import Survey

_MOST_PLACES = 11  # that have a panel of their own
_MOST_DATES = 30  # in one panel; more are pooled into intervals of equal length
_SIMULATED, _OBSERVED = SERIES[0], SERIES[1]


def frequency_figure(survey: Survey, simulated: Array, allele: str = "Derived") -> Figure:
    """Draw the derived frequency through time: of all sites together, and at the places that were visited most.

    Args:
        survey: The observed survey.
        simulated: The derived copies at each site, with a row for each simulation.
        allele: What the frequency is of, for the axis.
    """
    visits = defaultdict(list)
    for at, site in enumerate(survey.sites):
        visits[site.place].append(at)
    revisited = [own for own in visits.values() if len(own) > 1 and len(visits) > 1]
    revisited.sort(key=lambda own: (-len(own), -survey.sizes[own].sum()))
    places = [(survey.names[own[-1]] or survey.where(survey.sites[own[0]]), own) for own in revisited[:_MOST_PLACES]]
    groups = [("All sites", list(range(len(survey.sites)))), *sorted(places)]
    columns = min(len(groups), 4)
    rows = math.ceil(len(groups) / columns)
    size = (max(2.7 * columns, 6.5), 2.1 * rows + 1.1)
    figure, grid = panels(rows, columns, size=size, squeeze=False, sharex=True, sharey=True)
    for at, (axes, (title, sites)) in enumerate(zip(grid.flat, groups, strict=False)):
        _draw_series(axes, survey, np.array(sites), simulated)
        axes.set_title(as_text(title), loc="left", fontsize=10)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.ticklabel_format(axis="x", useOffset=False)
        if at + columns >= len(groups):
            axes.set_xlabel("Year" if survey.in_years else "Generation")
            axes.tick_params(labelbottom=True)
        if at % columns == 0:
            axes.set_ylabel(f"{as_text(allele)} frequency")
    for spare in grid.flat[len(groups) :]:
        spare.remove()
    entries = [
        Line2D([], [], color=_OBSERVED, marker="o", linestyle="", label="Observed, with its 95% interval"),
        Line2D([], [], color=_SIMULATED, label="Simulated mean"),
        Patch(color=_SIMULATED, alpha=0.2, label="5% to 95% of simulations"),
    ]
    legend_below(figure, entries)
    return figure


def _draw_series(axes: Axes, survey: Survey, sites: Array, simulated: Array) -> None:
    dates = survey.site_dates[sites]
    if len(np.unique(dates)) > _MOST_DATES:
        classes = np.floor(dates / math.ceil(np.ptp(dates) / _MOST_DATES) if np.ptp(dates) > 4 else dates * 6)
    else:
        classes = dates
    members = (np.unique(classes)[:, None] == classes).astype(float)
    copies = members @ survey.sizes[sites]
    times = members @ (dates * survey.sizes[sites]) / copies
    frequencies = simulated[:, sites] @ members.T / copies
    axes.fill_between(times, *np.quantile(frequencies, (0.05, 0.95), axis=0), color=_SIMULATED, alpha=0.2, linewidth=0)
    axes.plot(times, frequencies.mean(axis=0), color=_SIMULATED)
    observed = members @ survey.derived[sites] / copies
    axes.vlines(times, *_wilson_interval(observed, copies), color=_OBSERVED, linewidth=1)
    axes.plot(times, observed, "o", color=_OBSERVED, markersize=4)


def _wilson_interval(frequency: Array, copies: Array, z: float = 1.96) -> tuple[Array, Array]:
    """Return the score interval of a binomial proportion (Wilson 1927), by default at 95%."""
    middle = frequency + z**2 / (2 * copies)
    half = z * np.sqrt(frequency * (1 - frequency) / copies + z**2 / (4 * copies**2))
    return (middle - half) / (1 + z**2 / copies), (middle + half) / (1 + z**2 / copies)


def sites_figure(survey: Survey, simulated: Array) -> Figure:
    """Draw each site's observed frequency against its simulated mean, as a dot whose area follows the sample's size."""
    figure, axes = panels(size=(5.5, 4.6))
    observed, expected = survey.derived / survey.sizes, simulated.mean(axis=0) / survey.sizes
    order, crowding = np.argsort(-survey.sizes, kind="stable"), min(1.0, 12 / math.sqrt(len(survey.sites)))
    areas = 3 + 160 * crowding * survey.sizes[order] / survey.sizes.max()
    top = max(observed.max(), expected.max(), 0.01)
    axes.plot([0, top], [0, top], color=OUTLINE, linewidth=0.8, zorder=0)
    dots = axes.scatter(
        expected[order], observed[order], areas, survey.site_dates[order], alpha=0.8, edgecolors="white", linewidths=0.3
    )
    if len(survey.dates) > 1:
        bar = figure.colorbar(
            dots, label="Year" if survey.in_years else "Generation", ticks=MaxNLocator(5, integer=True)
        )
        bar.ax.ticklabel_format(useOffset=False)
    axes.set(xlabel="Simulated frequency (mean)", ylabel="Observed frequency")
    return figure
