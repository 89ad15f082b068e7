"""Distributions and time courses, beside their predictions."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from abm.record import Record
from abm.support.arrays import Array
from analysis.measures import Tally
from analysis.plots.palette import Palette, peaks
from analysis.plots.style import COLOURS, DASHES
from analysis.predictions.expectation import Expectation
from analysis.words import Clock

SMALLER_TYPES = "#bbbbbb"
_SHOWN_TYPES = 30
_POINTS = 2000  # on a curve


def time_axis(axes: Axes, clock: Clock, first: float, last: float) -> None:
    """Label and limit the x axis as time, from generation `first` to `last`, in years if there is a calendar."""
    axes.set(xlabel=clock.label, xlim=(clock.at(first), clock.at(max(last, first + 1))))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params("x", nbins=5, integer=clock.calendar is None)


def draw_cumulative(axes: Axes, name: str, sample: Array, total: float = 1.0) -> None:
    """Draw a simulated or predicted sample's cumulative distribution, which rises to `total`."""
    if len(sample):
        ordered = np.sort(sample)
        kept = np.unique(np.linspace(0, len(ordered) - 1, _POINTS).astype(int))
        shares = total * (kept + 1) / len(ordered)
        style = {"color": COLOURS[name], "linestyle": DASHES[name], "label": name}
        axes.step([ordered[0], *ordered[kept]], [0, *shares], where="post", **style)  # type: ignore[arg-type]
    axes.set_ylim(0, 1.02)


def draw_adaptation(
    axes: Axes, generations: Sequence[int], shares: Sequence[float], expected: dict[str, Expectation], clock: Clock
) -> None:
    """Draw the adapted share through time, and its mean under each prediction."""
    last = max(generations[-1], 1.0)
    for name, expectation in expected.items():
        if np.isfinite(times := np.sort(expectation.adaptation)[::20]).any():
            last, rising = max(last, np.quantile(times[np.isfinite(times)], 0.95)), np.linspace(0, 1, len(times))
            axes.plot(clock.at(times), rising, color=COLOURS[name], linestyle=DASHES[name], label=name)
    axes.plot(clock.at(np.array(generations)), shares, color=COLOURS["simulated"], linewidth=2, label="this run")
    axes.set(ylabel="Adapted share", ylim=(0, 1.03))
    time_axis(axes, clock, generations[0], 1.03 * last)
    axes.legend(frameon=False, loc="lower right").set_visible(len(axes.lines) > 1)


def draw_type_shares(axes: Axes, record: Record, tallies: Sequence[Tally], palette: Palette) -> None:
    """Stack the shares of a run's largest types through time, in the colours that they have been given."""
    clock = Clock(record.parameters.calendar)
    shown = np.sort(peaks(tallies)[0][:_SHOWN_TYPES])
    shares = np.zeros((len(tallies), len(shown) + 1))  # the last column is for all the others
    for row, tally in zip(shares, tallies, strict=True):
        columns = np.where(np.isin(tally.types, shown), np.searchsorted(shown, tally.types), len(shown))
        row[:] = np.bincount(columns, tally.copies, len(row)) / tally.population
    times = clock.at(np.array([tally.generation for tally in tallies]))
    edges = [np.column_stack([times, level]) for level in np.cumsum([np.zeros(len(times)), *shares.T], axis=0)]
    bands = [np.concatenate([lower, upper[::-1]]) for lower, upper in pairwise(edges)]
    # One collection draws many times faster than `stackplot`'s one a band, which the app would feel.
    colours = [*palette.colours(shown), SMALLER_TYPES]
    axes.add_collection(PolyCollection(bands, facecolors=colours, edgecolors="white", linewidth=0.2))
    highest = 1.1 * max(record.equilibrium.max(), shares.sum(axis=1).max())
    axes.set(ylabel="Share of each type", ylim=(0, min(highest, 1)))
    time_axis(axes, clock, tallies[0].generation, tallies[-1].generation)
