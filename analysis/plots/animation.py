"""A GIF of a run."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from PIL import Image

from abm.files.text import PathLike
from abm.record import Record
from abm.support.errors import log
from analysis.measures import as_record
from analysis.plots.geometry import proportions
from analysis.plots.palette import Palette
from analysis.plots.patchwork import draw_patchwork
from analysis.plots.style import panels, png
from analysis.predictions.scales import scales
from analysis.words import Clock

if TYPE_CHECKING:
    from abm.model import WaveModel

_MOST_FRAMES = 80
_MILLISECONDS, _LAST_MILLISECONDS = 120, 2000


def gif_of(record: Record) -> bytes:
    """Return a GIF with a frame for each recorded generation, or for an even choice of them."""
    palette, chi = Palette.of(record), scales(record.landscape, record.parameters).chi
    figure, axes = panels(size=(6.4, 5.6 * proportions(record.landscape) + 0.9))
    pictures = []
    for census in record.history[:: -(1 + len(record.history) // (_MOST_FRAMES + 1))]:  # the last fixes the layout
        axes.clear()
        draw_patchwork(axes, record, census, palette=palette, chi=chi)
        axes.set_title(Clock(record.parameters.calendar).name(census.generation), loc="left")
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
