"""A study's alternatives side by side: when their runs met `until`, and one run of each as curves and as a map."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from abm.record import Record
from analysis.alleles import frequencies_by_deme, frequency_history
from analysis.plots.alleles import frequency_maps
from analysis.plots.style import SERIES, as_text, distinct_labels, legend_below, panel_grid, panels
from analysis.words import Clock

_MOST_PANELS, _MOST_MAPPED = 6, 4  # alleles and genotypes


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
    names = _names(firsts)[:_MOST_PANELS]
    columns = min(len(names), 3)
    figure, grid = panel_grid(len(names), columns, (max(8, 3.7 * columns), 0.6 + 3.1 * -(-len(names) // columns)))
    for colour, run in zip(SERIES, firsts.values(), strict=False):
        clock, shares = Clock(run.parameters.calendar), frequency_history(run)
        times = clock.at(shares.index.to_numpy())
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
    held = [frequencies_by_deme(run, run.census) for run in firsts.values()]
    common = [name for name in held[0] if all(name in own for own in held)]  # so that each alternative fills a row
    names, maps = (common or _names(firsts))[:_MOST_MAPPED], []
    for label, run in zip(distinct_labels(list(firsts)), firsts.values(), strict=True):
        frame = next((frame for frame in run.history if frame.generation == date), run.census)
        when, own = Clock(run.parameters.calendar).name(frame.generation).lower(), frequencies_by_deme(run, frame)
        maps += [(f"{label}\n{as_text(name)}, {when}", run, frame, name) for name in names if name in own]
    return frequency_maps(maps, len(names) if len(names) > 1 else min(len(firsts), 3))


def _names(firsts: Mapping[str, Record]) -> list[str]:
    return list(dict.fromkeys(name for run in firsts.values() for name in frequencies_by_deme(run, run.census)))


def _legend(figure: Figure, names: list[str]) -> None:
    labels = zip(SERIES, distinct_labels(names), strict=False)
    legend_below(figure, [Line2D([], [], color=colour, linewidth=2, label=label) for colour, label in labels])
