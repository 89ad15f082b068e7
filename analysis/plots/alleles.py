"""The frequencies of named alleles and genotypes, in space and in time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from abm.census import Census
from abm.landscape.lattice import Lattice
from abm.record import Record
from abm.support.arrays import Array
from analysis.alleles import frequencies_by_deme, frequency_history
from analysis.plots.canvas import colour_scale, paint
from analysis.plots.curves import time_axis
from analysis.plots.geometry import proportions
from analysis.plots.patchwork import draw_space_time
from analysis.plots.style import SERIES, as_text, distinct_labels, legend_below, panel_grid, panels
from analysis.words import Clock

_COLUMNS = 4
_MOST_ROWS = 6  # of maps. With more names than that, each is mapped at the last date alone


def frequency_scale() -> ScalarMappable:
    """Return the colour scale of every map of a frequency."""
    return colour_scale(Normalize(0, 1))


def draw_frequency(axes: Axes, record: Record, census: Census, name: str) -> None:
    """Map an allele or genotype in one generation or, on a line, up to that generation with time running down."""
    landscape, scale = record.landscape, frequency_scale()

    def colours(frame: Census) -> Array:
        return np.asarray(scale.to_rgba(frequencies_by_deme(record, frame)[name]))[:, :3]

    if isinstance(landscape, Lattice) and landscape.dimensions == 1:
        draw_space_time(axes, landscape, record, census, colours)
    else:
        paint(axes, landscape, colours(census))


def draw_frequency_curves(axes: Axes, record: Record, history: pd.DataFrame) -> list[Artist]:
    """Draw a curve for each column of a `frequency_history`, dashed for a genotype, and return the curves."""
    clock, genome = Clock(record.parameters.calendar), record.parameters.genome
    times, curves = clock.at(history.index.to_numpy()), []
    for number, (name, label) in enumerate(zip(history, distinct_labels(list(history)), strict=True)):
        reused = number >= len(SERIES)
        dashes = "--" if genome and name in genome.rules else "-." if reused else "-"
        curves += axes.plot(times, history[name], dashes, color=SERIES[number % len(SERIES)], linewidth=2, label=label)
    return list(curves)


def curves_figure(record: Record) -> Figure:
    """Draw each allele's and genotype's frequency in the range through time."""
    figure, axes = panels(size=(9, 3.6))
    legend_below(figure, draw_frequency_curves(axes, record, frequency_history(record)))
    axes.set(ylabel="Frequency in the range", ylim=(-0.02, 1.02))
    time_axis(axes, Clock(record.parameters.calendar), record.history[0].generation, record.generation)
    return figure


def maps_figure(record: Record) -> Figure:
    """Map each allele and genotype, in a row, at a few dates. A line has one space-time plot for each."""
    names, clock = list(record.frequencies()), Clock(record.parameters.calendar)
    is_line = record.landscape.dimensions == 1
    frames = [record.census] if is_line or len(names) > _MOST_ROWS else _telling_frames(record)
    maps = [
        (label if is_line else f"{label}\n{clock.name(frame.generation)}", record, frame, name)
        for name, label in zip(names, distinct_labels(names), strict=True)
        for frame in frames
    ]
    return frequency_maps(maps, len(frames) if len(frames) > 1 else min(len(names), _COLUMNS))


def frequency_maps(maps: Sequence[tuple[str, Record, Census, str]], columns: int) -> Figure:
    """Return a grid of `draw_frequency` under one colour bar, given each panel's title and arguments."""
    width, rows = min(4.5, 10 / columns), -(-len(maps) // columns)
    height = (width - 0.3) * proportions(maps[0][1].landscape) + 0.6
    figure, grid = panel_grid(len(maps), columns, (width * columns + 1, height * rows + 0.5))
    for number, (axes, (title, record, census, name)) in enumerate(zip(grid, maps, strict=True)):
        draw_frequency(axes, record, census, name)
        axes.set_title(title, loc="left", fontsize=10)
        axes.locator_params("x", nbins=round(1.2 * width))
        if number % columns and record.landscape.dimensions == 2:
            axes.set(ylabel="", yticks=[])
        if number + columns < len(maps):
            axes.set(xlabel="", xticks=[])
    figure.colorbar(frequency_scale(), ax=grid, label="Frequency", shrink=min(1, 1.5 / rows), aspect=25)
    return figure


def _telling_frames(record: Record) -> list[Census]:
    """Return a few recorded generations, ending with the last, between which the frequencies change about equally."""
    change = frequency_history(record).diff().abs().sum(axis=1).cumsum().to_numpy()
    chosen = np.searchsorted(change, change[-1] * np.arange(1, _COLUMNS) / _COLUMNS)
    return [record.history[at] for at in np.unique([*chosen, len(change) - 1])]


def locus_title(record: Record, locus: str, date: str = "") -> str:
    """Return the title of a patchwork: its `date` and, if the run has several loci, the locus with its alleles."""
    genome = record.parameters.genome
    if genome is None or len(genome.loci) == 1:
        return date
    alleles = ", ".join(genome.alleles[allele] for allele in genome.at_locus(genome.loci.index(locus)))
    return f"Locus {as_text(locus)}" + f" ({as_text(alleles)})" * (alleles != locus) + f", {date.lower()}" * bool(date)
