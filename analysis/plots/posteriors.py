"""Figures of a fit's priors and posteriors."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from abm.support.arrays import Array
from analysis.estimates.inference import INTERVAL, Inference, Unknown
from analysis.plots.style import SERIES, as_text, legend_below, panel_grid

_PRIOR, _POSTERIOR = "#c5ccd3", SERIES[0]
_BINS = 20
_SHARES = ((np.arange(400) + 0.5) / 400).tolist()
_MOST_PAIRS = 6


def posteriors_figure(inference: Inference, observed: Array, titles: Mapping[Unknown, str]) -> Figure:
    """Draw the prior and the posterior of each unknown in `titles`, with its median and 90% interval."""
    figure, each = _grid(len(titles), 2.5)
    for axes, (unknown, title) in zip(each, titles.items(), strict=True):
        prior = _prior_values(inference, unknown)
        edges = np.histogram_bin_edges(prior, min(_BINS, len(np.unique(prior))))
        for values, colour in ((prior, _PRIOR), (inference.quantiles(unknown, observed, _SHARES), _POSTERIOR)):
            heights = np.histogram(values.clip(edges[0], edges[-1]), edges)[0] / len(values)
            axes.stairs(heights, edges, fill=True, color=colour, alpha=0.75)
        median, *interval = inference.quantiles(unknown, observed, (0.5, *INTERVAL))
        level = 1.06 * axes.get_ylim()[1]
        axes.plot(interval, [level, level], color="black")
        axes.plot(median, level, "o", color="black", markersize=5)
        axes.set(xlabel=title, yticks=[], ylim=(0, 1.08 * level))
        axes.spines["left"].set_visible(False)
        _mark(axes.xaxis, unknown)
    shades = [
        Patch(color=colour, alpha=0.75, label=label) for label, colour in (("Prior", _PRIOR), ("Posterior", _POSTERIOR))
    ]
    legend_below(figure, [*shades, Line2D([], [], color="black", marker="o", label="Median and 90% interval")])
    return figure


def correlations(joint: Mapping[Unknown, Array]) -> dict[tuple[Unknown, Unknown], float]:
    """Return the posterior correlation of each pair of unknowns that vary, the strongest first."""
    varying = [unknown for unknown, values in joint.items() if len(values) > 2 and np.ptp(values) > 0]
    found = {
        pair: float(np.corrcoef(joint[pair[0]], joint[pair[1]])[0, 1]) for pair in itertools.combinations(varying, 2)
    }
    return dict(sorted(found.items(), key=lambda item: -abs(item[1])))


def pairs_figure(inference: Inference, joint: Mapping[Unknown, Array]) -> Figure:
    """Draw joint posterior samples of the most correlated pairs of unknowns, within their priors' limits."""
    pairs = list(correlations(joint).items())[:_MOST_PAIRS]
    figure, each = _grid(len(pairs), 3.1)
    for axes, ((across, up), correlation) in zip(each, pairs, strict=True):
        x, y = (_prior_values(inference, unknown)[[0, -1]] for unknown in (across, up))
        points = joint[across].clip(*x), joint[up].clip(*y)
        axes.scatter(*points, s=12, color=_POSTERIOR, alpha=0.6, linewidths=0, clip_on=False)
        axes.set(xlabel=as_text(across.name), ylabel=as_text(up.name), xlim=x, ylim=y)
        axes.set_title(f"Correlation {correlation:+.2f}".replace("-", "−"), loc="left", fontsize=10)
        _mark(axes.xaxis, across)
        _mark(axes.yaxis, up)
    return figure


def _grid(count: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    return panel_grid(count, columns, (max(3.6 * columns, 5), height * math.ceil(count / columns) + 0.4))


def _prior_values(inference: Inference, unknown: Unknown) -> Array:
    """Return a sorted sample of an unknown's prior, in logs if `logarithmic`. An outcome's is from the simulations."""
    if unknown.prior is None:
        return np.sort(inference.simulated(unknown))
    return unknown.scaled([unknown.prior.quantile(share) for share in np.linspace(0, 1, 2001)])


def _mark(axis: Axis, unknown: Unknown) -> None:
    """Put ticks at round values of an unknown, on an axis that holds its logarithm if it is `logarithmic`."""
    lowest, highest = unknown.unscaled(np.array(axis.get_view_interval()))
    ticks = np.asarray(MaxNLocator(4).tick_values(lowest, highest))
    if unknown.logarithmic and highest > 5 * lowest:
        decades = 10.0 ** np.arange(math.floor(math.log10(lowest if lowest > 0 else 1)), math.log10(highest) + 1)
        digits = (1,) if len(decades) > 4 else (1, 3)
        ticks = np.outer(decades[:: len(decades) // 7 + 1], digits).ravel()
    ticks = ticks[
        (ticks >= lowest * (1 - 1e-2 * unknown.logarithmic)) & (ticks <= highest * (1 + 1e-2 * unknown.logarithmic))
    ]
    axis.set_ticks(unknown.scaled(ticks), [_short(tick) for tick in ticks])


def _short(value: float) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        return f"{value:.6g}".replace("-", "−")
    return (
        np.format_float_scientific(value, 3, trim="-", exp_digits=1)
        .replace(".e", "e")
        .replace("+", "")
        .replace("-", "−")
    )
