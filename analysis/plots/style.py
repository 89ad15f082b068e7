"""Figures that need no display and leave Matplotlib's global settings alone."""

import io
from typing import Any, cast

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
COLOURS = {"simulated": "#222222", "paper": "#E69F00", "calibrated": "#0072B2", "panmictic": "#009E73"}
DASHES = {"simulated": "-", "paper": "--", "calibrated": "-", "panmictic": ":"}
OUTSIDE = "#dfe6ec"  # the sea, and whatever else is not in the range
UNREACHED = "#f4d9d0"
_LONGEST = 24  # characters of a label


def panels(rows: int = 1, columns: int = 1, *, size: tuple[float, float], **options: Any) -> tuple[Figure, Any]:
    """Return a figure of this size in inches, and its axes."""
    figure = Figure(size, layout="constrained")
    FigureCanvasAgg(figure)
    axes = figure.subplots(rows, columns, **options)
    for each in figure.axes:
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def png(figure: Figure, dpi: int = 120, quick: bool = False) -> bytes:
    """Render a figure from `panels`. A `quick` one is hardly compressed."""
    figure.set_dpi(dpi)
    canvas, buffer = cast(FigureCanvasAgg, figure.canvas), io.BytesIO()  # a new canvas would measure all text anew
    canvas.draw()  # `savefig` would draw it twice
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(
        buffer, "PNG", compress_level=1 if quick else 6
    )
    return buffer.getvalue()


def as_text(name: Any) -> str:
    """Keep a name from a user's file from being read as mathematics, or from crowding out the plot."""
    text = str(name)
    return (text if len(text) <= _LONGEST else "…" + text[-_LONGEST:]).replace("$", r"\$")
