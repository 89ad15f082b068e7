"""The picture that follows a run, frame by frame."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.record import Record
from abm.support.arrays import LOST, Array
from analysis.measures import Tally, majority_types
from analysis.plots.canvas import mark_clicks, scale_bar
from analysis.plots.curves import draw_adaptation, draw_type_shares
from analysis.plots.geometry import gaps, places
from analysis.plots.palette import Palette
from analysis.plots.patchwork import draw_types
from analysis.plots.style import OUTLINE, panels, png
from analysis.predictions.expectation import Expectation
from analysis.words import Clock

_POINTS = 200  # on the curves


class LivePicture:
    """The patchwork and two curves. It remembers the frames that it has drawn, for the curves.

    A dotted line on the curves marks each of the `changes`, the generations in which rates take new values.
    """

    def __init__(self, chi: float | None, changes: Sequence[int] = ()) -> None:
        self._changes = np.array(changes)
        self._chi, self._palette, self._figure = chi, Palette(), _empty_figure()
        self._trajectory: list[tuple[float, Tally]] = []  # the adapted share and the types

    def frame(
        self, record: Record, expected: dict[str, Expectation], background: Array | None, clicked: Sequence[int] = ()
    ) -> tuple[dict[str, str], bytes]:
        """Return a run's current numbers by label, and its picture as PNG with a mark for each `clicked` type."""
        clock, tally = Clock(record.parameters.calendar), Tally.of(record.census)
        earlier = [point for point in self._trajectory if point[1].generation < tally.generation]
        self._trajectory = [*earlier[:: 1 + (len(earlier) > _POINTS)], (record.adapted_share, tally)]
        shares, tallies = zip(*self._trajectory, strict=True)
        patchwork, adaptation, types = self._figure.axes
        for axes in self._figure.axes:  # keeping the axes and their ticks halves the time of a frame
            for artist in (*axes.images, *axes.collections, *axes.lines, *axes.artists):
                artist.remove()
        draw_types(patchwork, record, record.census, self._palette, background)
        _mark_clicked(patchwork, record, np.array(clicked, int), clock)
        scale_bar(patchwork, record.landscape, self._chi)
        draw_adaptation(adaptation, [each.generation for each in tallies], shares, expected, clock)
        draw_type_shares(types, record, tallies, self._palette)
        types.set_xlim(adaptation.get_xlim())
        if len(self._changes) and (legend := adaptation.get_legend()):
            legend.set_loc("best")  # a sweep that waits for an epoch rises through the usual corner
        for plot in (adaptation, types):
            dates, upright = clock.at(self._changes - 1), plot.get_xaxis_transform()
            plot.vlines(dates, 0, 1, transform=upright, colors=OUTLINE, linestyles=":", linewidth=1)
        numbers = {
            "Generation": f"{record.generation:,}",
            clock.label: clock.written(record.generation),
            "Adapted": f"{record.adapted_share:.1%}",
            "Established origins": str(tally.established.sum()),
            "Patches": str(np.count_nonzero(np.unique(majority_types(record.census, record.equilibrium)))),
        }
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
