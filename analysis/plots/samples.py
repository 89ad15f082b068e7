"""A run's field samples: where each was taken, and the types in it."""

import string
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from abm.census import Drawn
from abm.record import Record
from abm.support.arrays import ANCESTRAL
from analysis.measures import Tally
from analysis.plots.alleles import locus_title
from analysis.plots.geometry import places, proportions
from analysis.plots.palette import Palette
from analysis.plots.patchwork import draw_patchwork
from analysis.plots.style import OUTLINE, as_text, panels
from analysis.words import Clock

_TAG = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "black", "linewidth": 0.7}


def samples_figure(record: Record, samples: Sequence[Drawn], names: Sequence[str]) -> Figure:
    """Mark up to 26 samples on the patchwork by letter, and draw a bar of each one's types, locus by locus."""
    palette, clock, loci = Palette.of(record), Clock(record.parameters.calendar), record.by_locus()
    palette.see(record, map(Tally.of, record.sampled.values()))
    height = max(4.2 * proportions(record.landscape) + 1, 0.25 * len(samples) + 1)
    figure, grid = panels(len(loci), 2, size=(11, height * len(loci)), width_ratios=(5, 4), squeeze=False)
    for at, ((left, right), (locus, own)) in enumerate(zip(grid, loci.items(), strict=True)):
        here = [sample._replace(types=sample.types.reshape(len(sample.types), -1)[:, at]) for sample in samples]
        _draw_locus(left, right, own, here, names, palette)
        left.set_title(locus_title(record, locus, clock.name(record.generation)), loc="left")
    return figure


def _draw_locus(
    left: Axes, right: Axes, record: Record, samples: Sequence[Drawn], names: Sequence[str], palette: Palette
) -> None:
    clock, landscape = Clock(record.parameters.calendar), record.landscape
    draw_patchwork(left, record, palette=palette)
    x, y = places(landscape)
    letters, labels = defaultdict(list), []
    for row, (letter, sample, name) in enumerate(zip(string.ascii_lowercase, samples, names, strict=False)):
        up = clock.at(sample.generation) if landscape.dimensions == 1 else y[sample.deme]  # a line has time for its y
        letters[x[sample.deme], up].append(letter)
        labels.append(f"({letter}) {as_text(name)}, {clock.name(sample.generation).lower()}")
        types, copies = np.unique(sample.types, return_counts=True)
        order = np.argsort(types == ANCESTRAL, kind="stable")
        shares, colours = copies[order] / copies.sum(), palette.colours(types[order])
        right.barh(row, shares, 0.7, shares.cumsum() - shares, color=colours, edgecolor=OUTLINE, linewidth=0.5)
    for place, here in letters.items():
        tag = ", ".join(here)
        left.annotate(tag, place, ha="center", va="center", fontsize=9, bbox=_TAG, zorder=6, annotation_clip=False)
    right.set_yticks(range(len(labels)), labels)
    right.set(xlabel="Share of the sample's copies", xlim=(0, 1), ylim=(max(len(labels), 4) - 0.5, -0.5))
    right.xaxis.set_major_formatter(PercentFormatter(1))
