"""A study's alternatives side by side: when their runs met `until`, and one run of each as curves and as a map."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from abm.census import Census
from abm.record import Record
from abm.support.arrays import Array
from analysis.plots.canvas import colour_scale, draw_values, map_panels
from analysis.plots.style import SERIES, as_text, distinct_labels, legend_below, panel_grid, panels
from analysis.words import Clock

_DERIVED = "Derived alleles"
_MOST_PANELS = 6


def until_figure(runs: Mapping[str, pd.DataFrame], in_years: bool) -> Figure:
    """Draw the share of each alternative's runs that have yet to meet `until`, given their `until_times`."""
    figure, axes = panels(size=(8, 3.8))
    column = "until_year" if in_years else "until_generation"
    earliest, latest = (pick(pick(own[column]) for own in runs.values()) for pick in (min, max))
    start = earliest - (0.1 * (latest - earliest) or 1)
    for colour, own in zip(SERIES, runs.values(), strict=False):
        met = np.sort(own[column][~own["capped"].astype(bool)])
        waiting = 1 - np.arange(len(met) + 1) / len(own)
        axes.step([start, *met, own[column].max()], [*waiting, waiting[-1]], where="post", color=colour, linewidth=2)
    axes.set(xlabel="Year" if in_years else "Generation", ylabel="Share of runs not yet there", ylim=(-0.02, 1.02))
    axes.ticklabel_format(axis="x", useOffset=False)
    _legend(figure, list(runs))
    return figure


def courses_figure(firsts: Mapping[str, Record]) -> Figure:
    """Draw one run of each alternative through time, with a panel for each named allele and genotype."""
    names = list(dict.fromkeys(name for run in firsts.values() for name in _by_deme(run, run.census)))[:_MOST_PANELS]
    columns = min(len(names), 3)
    figure, grid = panel_grid(len(names), columns, (max(8, 3.7 * columns), 0.6 + 3.1 * -(-len(names) // columns)))
    for colour, run in zip(SERIES, firsts.values(), strict=False):
        clock = Clock(run.parameters.calendar)
        times = clock.at(np.array([frame.generation for frame in run.history]))
        shares = pd.DataFrame(
            {name: np.average(values, weights=frame.sizes) for name, values in _by_deme(run, frame).items()}
            for frame in run.history
        )
        for axes, name in zip(grid, names, strict=True):
            if name in shares:
                axes.plot(times, shares[name], color=colour, linewidth=2, marker="o", markevery=[-1], markersize=4)
            axes.set(xlabel=clock.label, ylabel="Frequency in the range")
    for axes, name in zip(grid, names, strict=True):
        axes.set_title(as_text(name), loc="left")
        axes.set_ylim(bottom=0)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.locator_params("x", nbins=5)
    _legend(figure, list(firsts))
    return figure


def maps_figure(firsts: Mapping[str, Record]) -> Figure:
    """Map one run of each alternative, at the last generation that they all recorded, or else at its own end."""
    shared = set.intersection(*({frame.generation for frame in run.history} for run in firsts.values()))
    date = max((generation for generation in shared if generation > 0), default=None)
    figure, grid = map_panels(next(iter(firsts.values())).landscape, len(firsts))
    for axes, label, run in zip(grid, distinct_labels(list(firsts)), firsts.values(), strict=True):
        frame = next((frame for frame in run.history if frame.generation == date), run.census)
        name, values = _DERIVED, frame.derived / frame.sizes
        draw_values(axes, run.landscape, values, as_text(name), colour_scale(Normalize(0, 1)))
        if run.landscape.dimensions == 1:
            axes.set_ylim(-0.02, 1.02)
        axes.set_title(f"{label}: {Clock(run.parameters.calendar).name(frame.generation).lower()}", loc="left")
    return figure


def _by_deme(run: Record, census: Census) -> Mapping[str, Array]:
    """Return the frequency in each deme of each named allele and genotype or, with none, of all derived copies."""
    return {_DERIVED: census.derived / census.sizes}


def _legend(figure: Figure, names: list[str]) -> None:
    labels = zip(SERIES, distinct_labels(names), strict=False)
    legend_below(figure, [Line2D([], [], color=colour, linewidth=2, label=label) for colour, label in labels])
