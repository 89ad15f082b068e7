"""The figures of one setting's runs."""

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.patches import Patch

from abm.record import Record
from abm.support.arrays import NEVER, Array
from abm.support.errors import counted
from analysis.measures import Tally
from analysis.plots.alleles import locus_title
from analysis.plots.canvas import colour_bar, colour_scale, draw_values, map_panels, paint_values
from analysis.plots.curves import SMALLER_TYPES, draw_cumulative, draw_type_shares, time_axis
from analysis.plots.geometry import proportions
from analysis.plots.palette import Palette
from analysis.plots.patchwork import draw_patchwork, patchwork_key
from analysis.plots.style import COLOURS, DASHES, OUTLINE, UNREACHED, legend_below, panels
from analysis.predictions.forecast import Forecast
from analysis.report.pages import Picture
from analysis.report.replicates import Replicates
from analysis.words import Clock


def patchwork(record: Record, chi: float | None) -> Picture:
    """Draw the last generation, and the types' shares on the way to it, with a row for each locus."""
    palette, clock, height = Palette.of(record), Clock(record.parameters.calendar), proportions(record.landscape)
    loci = record.by_locus()
    width = 5.4 if len(loci) == 1 else 3.8
    size = (11, (width * height + 1.1) * len(loci) + 0.4)
    figure, grid = panels(len(loci), 2, size=size, width_ratios=(width, 3.6), squeeze=False)
    for (left, right), (locus, own) in zip(grid, loci.items(), strict=True):
        draw_patchwork(left, own, palette=palette, chi=chi)
        left.set_title(locus_title(record, locus, clock.name(record.generation)), loc="left")
        draw_type_shares(right, own, list(map(Tally.of, own.history)), palette)
        right.set_box_aspect(min(0.9, width / 3.6 * height))
    smaller = [Patch(facecolor=SMALLER_TYPES, label="the smallest types")]
    legend_below(figure, patchwork_key(record.landscape) + smaller)
    caption = "The first run. Where types mix, so do their colours, and types far apart may share one."
    return Picture("patchwork", figure, caption + " χ is that of the deme model's own rates." * bool(chi))


def arrival_over_runs(runs: Replicates) -> Picture:
    """Draw the chance that each deme is reached, and its median arrival."""
    landscape, clock = runs.first.landscape, Clock(runs.first.parameters.calendar)
    figure, (left, right) = map_panels(landscape, 2)
    draw_values(left, landscape, runs.chance, "Share of runs", colour_scale(Normalize(0, 1), "cividis"))
    draw_values(right, landscape, clock.at(runs.median), clock.label, colour_scale(_span(runs.first, runs.median)))
    left.set_title("Chance of arrival", loc="left")
    right.set_title("Median arrival", loc="left")
    if landscape.dimensions == 1:
        left.set_ylim(-0.02, 1.02)
        right.set_xlim(left.get_xlim())
    elif np.isnan(runs.median).any():
        legend_below(figure, [_blank("reached in half of the runs or fewer")])
    caption = (
        f"Over all {len(runs.summary):,} runs. One that ended without reaching a deme counts as later than any time, "
        "so a deme has a median only if over half of them reached it."
    )
    return Picture("arrival-over-runs", figure, caption)


def arrival(record: Record, predicted: Forecast) -> Picture:
    """Draw when the first run reached each deme, beside the mean that is predicted."""
    landscape, clock = record.landscape, Clock(record.parameters.calendar)
    times = np.where(record.arrival == NEVER, np.nan, record.arrival)
    means = {
        name: found.arrival_map
        for name, found in predicted.expectations.items()
        if np.isfinite(found.arrival_map).any()
    }
    if landscape.dimensions == 1:
        figure, axes = panels(size=(9, 3.6))
        for name, generations in means.items():
            style = {"color": COLOURS[name], "linestyle": DASHES[name]}
            axes.plot(landscape.x, clock.at(generations), label=name, **style)
        draw_values(axes, landscape, clock.at(times), f"Arrival ({clock.label.lower()})")
        axes.lines[-1].set_label("first run")
        legend_below(figure, list(axes.lines))
    else:
        maps = {"First run": times} | {f"Predicted mean ({name})": means[name] for name in list(means)[-1:]}
        figure, each_axes = map_panels(landscape, len(maps))
        scale = colour_scale(_span(record, *maps.values()))
        for axes, (title, generations) in zip(each_axes, maps.items(), strict=True):
            paint_values(axes, landscape, clock.at(generations), scale)
            axes.set_title(title, loc="left")
        colour_bar(each_axes[-1], scale, f"Arrival ({clock.label.lower()})")
        if any(np.isnan(generations).any() for generations in maps.values()):
            legend_below(figure, [_blank("not reached")])
    caption = "When the first run reached each deme."
    if unreached := int(np.isnan(times).sum()):
        caption += f" It left {counted(unreached, 'deme')} unreached."
    caption += " A prediction is the mean of many draws, over those that reach the deme." * bool(means)
    return Picture("arrival", figure, caption)


def distributions(runs: Replicates, predicted: Forecast) -> Picture:
    """Draw the whole distributions of arrival time and patch size."""
    landscape, clock = runs.first.landscape, Clock(runs.first.parameters.calendar)
    figure, (left, right) = panels(1, 2, size=(11, 4))
    samples = {
        name: (found.arrivals, found.values.get("reached_share", 1.0), found.patch_areas)
        for name, found in predicted.expectations.items()
    } | {"simulated": (runs.arrivals, runs.chance.mean(), runs.areas)}
    for name, (arrivals, reached, areas) in samples.items():
        draw_cumulative(left, name, clock.at(arrivals), reached)
        draw_cumulative(right, name, areas)
    time_axis(left, clock, 0, _top(*(arrivals for arrivals, _, _ in samples.values())))
    left.set_ylabel("Share of demes reached")
    largest = _top(*(areas for _, _, areas in samples.values()))
    right.set(
        xlabel=f"Patch size ({landscape.area_unit})", ylabel="Share of patches up to that size", xlim=(0, largest)
    )
    right.locator_params("x", nbins=5)
    legend_below(figure, list(left.lines or right.lines))
    caption = "Arrival times and patch sizes, pooled over the runs. One run can lie far from the curves by chance."
    return Picture("distributions", figure, caption)


def _top(*samples: Array) -> float:
    """Return an upper limit for an axis, a little above the 99.5th percentile of these samples."""
    return 1.05 * max((float(np.quantile(sample, 0.995)) for sample in samples if len(sample)), default=1.0)


def _span(record: Record, *maps: Array) -> Normalize:
    """Return a colour range of time that covers these maps of arrival or, if they are empty, the whole run."""
    clock = Clock(record.parameters.calendar)
    known = np.concatenate([generations[np.isfinite(generations)] for generations in maps])
    first, last = (known.min(), known.max()) if len(known) else (0, record.generation)
    return Normalize(clock.at(first), clock.at(max(last, first + 1)))


def _blank(label: str) -> Patch:
    return Patch(facecolor=UNREACHED, edgecolor=OUTLINE, linewidth=0.5, label=label)
