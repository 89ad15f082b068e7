"""A GIF of a run."""

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from abm.files.text import PathLike
from abm.record import Record
from abm.support.errors import log
from analysis.measures import as_record
from analysis.plots.alleles import draw_frequency, frequency_scale, locus_title
from analysis.plots.geometry import proportions
from analysis.plots.palette import Palette
from analysis.plots.patchwork import draw_patchwork
from analysis.plots.style import distinct_labels, panel_grid, png
from analysis.predictions.scales import scales
from analysis.words import Clock

if TYPE_CHECKING:
    from abm.model import WaveModel

_MOST_FRAMES = 80
_MILLISECONDS, _LAST_MILLISECONDS = 120, 2000


def gif_of(record: Record) -> bytes:
    """Return a GIF with a frame for each recorded generation, or for an even choice of them."""
    palette, chi = Palette.of(record), scales(record.landscape, record.parameters).chi
    loci, names = record.by_locus(), list(record.frequencies())
    figure, grid = _panels(record, len(loci), len(names))
    pictures = []
    for census in record.history[:: -(1 + len(record.history) // (_MOST_FRAMES + 1))]:  # the last fixes the layout
        date = Clock(record.parameters.calendar).name(census.generation)
        for axes in grid:
            axes.clear()
        for at, (axes, (locus, own)) in enumerate(zip(grid, loci.items(), strict=False)):
            draw_patchwork(axes, own, census.at_locus(at), palette=palette, chi=chi)
            axes.set_title((locus_title(record, locus) or "Origins") if names else date, loc="left")
        for axes, name, label in zip(grid[len(loci) :], names, distinct_labels(names), strict=True):
            draw_frequency(axes, record, census, name)
            axes.set_title(label, loc="left")
        if names:
            figure.suptitle(date)
        pictures.append(
            Image.open(io.BytesIO(png(figure, dpi=110))).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
        )
        figure.set_layout_engine("none")
    first, *rest = pictures[::-1]
    durations = [_MILLISECONDS] * len(rest) + [_LAST_MILLISECONDS]
    buffer = io.BytesIO()
    first.save(
        buffer, "GIF", save_all=True, append_images=rest, duration=durations if rest else _LAST_MILLISECONDS, loop=0
    )
    return buffer.getvalue()


def _panels(record: Record, loci: int, names: int) -> tuple[Figure, list[Axes]]:
    """Return a figure with axes for each locus's patchwork, and then for the frequency of each allele and genotype."""
    height, count = proportions(record.landscape), loci + names
    if not names:
        return panel_grid(1, 1, (6.4, 5.6 * height + 0.9))
    columns = 2 if count in (2, 4) else max(3, math.ceil(math.sqrt(count)))
    figure, grid = panel_grid(count, columns, (3.5 * columns + 0.9, (2.9 * height + 1) * math.ceil(count / columns)))
    figure.colorbar(frequency_scale(), ax=grid, label="Frequency", shrink=0.6)
    return figure, grid


def animate(record: "Record | WaveModel", path: PathLike) -> None:
    """Write a GIF of a run, with a frame for each recorded generation, up to 80.

    Args:
        record: The run's record, or its model. It must have been made with some `history`.
        path: The file to write.
    """
    record = as_record(record)
    if len(record.history) == 1:
        log.warning("This run kept no history, so its GIF has one frame. Make the model with history=80.")
    Path(path).write_bytes(gif_of(record))
