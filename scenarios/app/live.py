"""The picture that follows a run, frame by frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.genetics.genome import Genome
from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.record import Record
from abm.support.arrays import LOST, Array
from analysis.alleles import frequencies_in_range
from analysis.measures import Tally, majority_types
from analysis.plots.alleles import draw_frequency, draw_frequency_curves
from analysis.plots.canvas import mark_clicks, scale_bar
from analysis.plots.curves import draw_adaptation, draw_type_shares
from analysis.plots.geometry import gaps, places
from analysis.plots.palette import Palette
from analysis.plots.patchwork import draw_types
from analysis.plots.style import OUTLINE, as_text, panels, png
from analysis.predictions.expectation import Expectation
from analysis.words import Clock

_POINTS = 200  # on the curves
_PREDICTED = "#999999"


class Shown(NamedTuple):
    """What the map shows: the frequency of the allele or genotype with this `name`, or else the `locus`'s origins."""

    locus: int = 0
    name: str | None = None


def choices_to_show(genome: Genome | None) -> dict[str, Shown]:
    """Return all that the map can show, by its title in the menu."""
    if genome is None or len(genome.loci) == 1:
        origins = {"Origins": Shown()}
    else:
        origins = {f"Origins at locus {locus}": Shown(at) for at, locus in enumerate(genome.loci)}
    loci = dict(zip(genome.alleles, genome.locus, strict=True)) if genome else {}
    return origins | {
        f"Frequency of {name}": Shown(loci.get(name, 0), name) for name in (genome.names if genome else ())
    }


class _Point(NamedTuple):
    """What the curves keep of one frame: the adapted share, each locus's types, and the named frequencies."""

    generation: int
    adapted: float
    tallies: list[Tally]
    frequencies: dict[str, float]


class LivePicture:
    """The patchwork and two curves. It remembers the frames that it has drawn, for the curves.

    A dotted line on the curves marks each of the `changes`, the generations in which rates take new values.
    """

    def __init__(self, chi: float | None, changes: Sequence[int] = ()) -> None:
        self._changes = np.array(changes)
        self._chi, self._palette, self._figure = chi, Palette(), _empty_figure()
        self._trajectory: list[_Point] = []

    def frame(
        self,
        record: Record,
        expected: dict[str, Expectation],
        background: Array | None,
        clicked: Sequence[int] = (),
        shown: Shown | None = None,
    ) -> tuple[dict[str, str], bytes]:
        """Return a run's current numbers by label, and its picture as PNG with a mark for each `clicked` type."""
        clock, loci, (locus, name) = Clock(record.parameters.calendar), [*record.by_locus().values()], shown or Shown()
        named = frequencies_in_range(record, record.census) if record.parameters.genome else {}
        now = _Point(record.generation, record.adapted_share, [Tally.of(own.census) for own in loci], named)
        earlier = [point for point in self._trajectory if point.generation < now.generation]
        self._trajectory = [*earlier[:: 1 + (len(earlier) > _POINTS)], now]
        generations, shares, by_locus, frequencies = zip(*self._trajectory, strict=True)
        tallies = [each[locus] for each in by_locus]
        patchwork, adaptation, types = self._figure.axes
        for axes in self._figure.axes:  # keeping the axes and their ticks halves the time of a frame
            for artist in (*axes.images, *axes.collections, *axes.lines, *axes.artists):
                artist.remove()
        if name is None:
            draw_types(patchwork, loci[locus], loci[locus].census, self._palette, background)
        else:
            draw_frequency(patchwork, record, record.census, name)
        _mark_clicked(patchwork, record, np.array(clicked, int), clock)
        scale_bar(patchwork, record.landscape, self._chi)
        draw_adaptation(adaptation, generations, shares, expected, clock)
        if named:
            self._palette.see(record, tallies)  # the map has not shown them all
            *predictions, adapted = adaptation.lines
            adapted.set_label("any allele")
            for line in predictions:  # colours now stand for alleles
                line.set(color=_PREDICTED, label=f"any: {line.get_label()}")
            draw_frequency_curves(adaptation, record, pd.DataFrame(frequencies, generations))
            adaptation.set_ylabel("Frequency in the range")
            adaptation.legend(frameon=False, loc="best", fontsize=8, ncols=1 + len(named) // 8)
        draw_type_shares(types, loci[locus], tallies, self._palette)
        types.set_xlim(adaptation.get_xlim())
        if (genome := record.parameters.genome) and len(loci) > 1:
            types.set_ylabel(f"Types at {as_text(genome.loci[locus])}")
        if len(self._changes) and (legend := adaptation.get_legend()):
            legend.set_loc("best")  # a sweep that waits for an epoch rises through the usual corner
        for plot in (adaptation, types):
            dates, upright = clock.at(self._changes - 1), plot.get_xaxis_transform()
            plot.vlines(dates, 0, 1, transform=upright, colors=OUTLINE, linestyles=":", linewidth=1)
        numbers = {
            "Generation": f"{record.generation:,}",
            clock.label: clock.written(record.generation),
            "Adapted": f"{record.adapted_share:.1%}",
            "Established origins": str(sum(tally.established.sum() for tally in now.tallies)),
            "Patches": str(
                sum(np.count_nonzero(np.unique(majority_types(own.census, own.equilibrium))) for own in loci)
            ),
        }
        if name is not None:
            numbers[f"Frequency of {name}"] = f"{named[name]:.1%}"
        return numbers, png(self._figure, dpi=110, quick=True)

    def deme_at(self, landscape: Landscape, across: float, down: float) -> int | None:
        """Return the position of the deme drawn at a point, given as shares of the picture's width and height."""
        patchwork = self._figure.axes[0]
        pixel = self._figure.transFigure.transform((across, 1 - down))
        if not patchwork.bbox.contains(*pixel):
            return None
        x, y = patchwork.transData.inverted().transform(pixel)
        if not isinstance(landscape, Lattice):
            return int(np.argmin(gaps(landscape, x, y)))
        x0, y0, dx, dy = landscape.frame[:4]
        row, column = np.clip([(y - y0) // dy, (x - x0) // dx], 0, np.subtract(landscape.cells.shape, 1)).astype(int)
        deme = int(landscape.cells[row, column])  # on a line y is the time, and any is in its one row
        return None if deme == LOST else deme


def _mark_clicked(axes: Axes, record: Record, types: Array, clock: Clock) -> None:
    landscape, founders = record.landscape, record.lineages[types]
    x, y = (values[founders["deme"]] for values in places(landscape))
    if isinstance(landscape, Lattice) and landscape.dimensions == 1:
        y = clock.at(founders["generation"])
    mark_clicks(axes, x, y, np.isin(types, record.census.type))


def _empty_figure() -> Figure:
    """Return the patchwork's axes and the two plots', in a fixed layout, which draws faster than a fitted one."""
    figure, patchwork = panels(size=(10.4, 5.6))
    figure.set_layout_engine("none")
    patchwork.set_position((0.08, 0.09, 0.5, 0.89))
    for bottom in (0.59, 0.09):
        plot = figure.add_axes((0.67, bottom, 0.3, 0.39))
        plot.locator_params("y", nbins=6, steps=[1, 2, 5, 10])  # few decimals, to leave room for the label
        plot.xaxis.set_label_coords(0.5, -0.14)
        plot.yaxis.set_label_coords(-0.15, 0.5)
    return figure
