"""Figures that need no display and leave Matplotlib's global settings alone."""

import io
import re
from collections.abc import Sequence
from typing import Any, cast

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

# Okabe and Ito's colours, and four dark ones of Paul Tol's. Colour-blind readers can tell any two apart.
SERIES = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#332288",
    "#663333",
    "#F0E442",
    "#AA3377",
    "#666633",
)
COLOURS = {"simulated": "#222222", "paper": "#E69F00", "calibrated": "#0072B2", "panmictic": "#009E73"}
DASHES = {"simulated": "-", "paper": "--", "calibrated": "-", "panmictic": ":"}
OUTSIDE = "#dfe6ec"  # the sea, and whatever else is not in the range
UNREACHED = "#ffffff"  # as the ancestral type is
OUTLINE = "#55606b"
_LONGEST = 24  # characters of a label


def panels(rows: int = 1, columns: int = 1, *, size: tuple[float, float], **options: Any) -> tuple[Figure, Any]:
    """Return a figure of this size in inches, and its axes."""
    figure = Figure(size, layout=ConstrainedLayoutEngine(h_pad=0.08, w_pad=0.08))
    FigureCanvasAgg(figure)
    axes = figure.subplots(rows, columns, **options)
    for each in figure.axes:
        each.spines[["top", "right"]].set_visible(False)
        each.set_prop_cycle(color=SERIES)
    return figure, axes


def panel_grid(count: int, columns: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """Return a figure of `size` inches with `count` axes, in rows of `columns`."""
    figure, grid = panels(-(-count // columns), columns, size=size, squeeze=False)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def legend_below(figure: Figure, entries: Sequence[Artist]) -> None:
    """Put a legend under a figure, in as many columns as fit its width."""
    if entries:
        widths = [0.6 + 0.072 * len(str(entry.get_label())) for entry in entries]  # in inches
        fitting = len(entries) if sum(widths) < figure.get_figwidth() else int(figure.get_figwidth() / max(widths))
        figure.legend(handles=entries, loc="outside lower center", ncols=max(fitting, 1), frameon=False, fontsize=9)


def png(figure: Figure, dpi: int = 120, quick: bool = False) -> bytes:
    """Render a figure from `panels`. A `quick` one is hardly compressed."""
    figure.set_dpi(dpi)
    canvas, buffer = cast(FigureCanvasAgg, figure.canvas), io.BytesIO()  # a new canvas would measure all text anew
    if (layout := figure.get_layout_engine()) and any(axes.get_aspect() != "auto" for axes in figure.axes):
        layout.execute(figure)  # a map's margins are not right until it has been fitted once
    canvas.draw()  # `savefig` would draw it twice
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(
        buffer, "PNG", compress_level=1 if quick else 6
    )
    return buffer.getvalue()


def vector(figure: Figure, figure_format: str) -> bytes:
    """Render a figure as SVG or PDF, with editable text and no date, so that its bytes are reproducible."""
    buffer, undated = io.BytesIO(), {"Date" if figure_format == "svg" else "CreationDate": None}
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "manywaves", "pdf.fonttype": 42}):
        figure.savefig(buffer, format=figure_format, dpi=300, metadata=undated)
    return buffer.getvalue()


def as_text(name: Any) -> str:
    """Escape and shorten a user's name for a label, so that Matplotlib does not read it as mathematics."""
    text = str(name)
    return (text if len(text) <= _LONGEST else "…" + text[-_LONGEST:]).replace("$", r"\$")


def distinct_labels(names: Sequence[str]) -> list[str]:
    """Shorten different names so that they still differ.

    Long ones, such as swept tables or paths, lose the keys or folders that they all share. If they are still alike
    when cut to length, they are numbered.
    """
    if len(names) > 1 and max(map(len, names)) > _LONGEST:
        pieces = [re.split(r'(?="\w+":)|(?<=/)', name) for name in names]
        shared = set(pieces[0]).intersection(*pieces)
        own = ["".join(piece for piece in each if piece not in shared) for each in pieces]
        names = [re.sub(r'["{]|}[]}]*', "", text).strip(", ") or name for text, name in zip(own, names, strict=True)]
    labels = list(map(as_text, names))
    return labels if len(set(labels)) == len(labels) else [f"{at}: {label}" for at, label in enumerate(labels, 1)]
