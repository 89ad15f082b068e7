"""The patchwork and the arrival map."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from abm.census import Census
from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.record import Record
from abm.support.arrays import NEVER, Array
from analysis.measures import Tally, as_record
from analysis.plots.canvas import colour_scale, draw_values, mark_origins, paint, paint_values, scale_bar
from analysis.plots.geometry import coordinate_unit, places
from analysis.plots.palette import Palette, peaks
from analysis.plots.style import OUTLINE, OUTSIDE, SERIES
from analysis.words import Clock

if TYPE_CHECKING:
    from abm.model import WaveModel

_MOST_STARS = 150
_SHOWING_THROUGH = 0.45  # of the background's shading, where types cover it


def draw_patchwork(
    axes: Axes,
    record: "Record | WaveModel",
    census: Census | None = None,
    *,
    palette: Palette | None = None,
    chi: float | None = None,
    locus: str | int = 0,
) -> None:
    """Map the types, with colours mixed by frequency, ancestral copies white and a star at each established origin.

    Args:
        axes: Where to draw.
        record: The run, or its model. On a line its history is drawn too, with time running down.
        census: A generation from its history; by default the last.
        palette: Keeps each type's colour from one picture to the next.
        chi: A length to draw as a scale bar.
        locus: With several loci, the name or position of the one to draw.
    """
    run = as_record(record)
    census = run.census if census is None else census
    if run.census.type.ndim > 1 and (genome := run.parameters.genome):
        run = run.at_locus(locus)
        census = census.at_locus(genome.loci.index(locus) if isinstance(locus, str) else locus)
    draw_types(axes, run, census, palette or Palette.of(run))
    scale_bar(axes, run.landscape, chi)


def draw_types(axes: Axes, record: Record, census: Census, palette: Palette, background: Array | None = None) -> None:
    """Draw one generation's types over each deme's `background` colour, which on a line is a strip along the top."""
    landscape, colours = record.landscape, palette.mixed(record, census)
    x, y = places(landscape)
    if isinstance(landscape, Lattice) and landscape.dimensions == 1:
        draw_space_time(axes, landscape, record, census, lambda frame: palette.mixed(record, frame), background)
        starred = _origins([*_up_to(record, census)[::10], census])  # those since lost are in the picture too
        heights = Clock(record.parameters.calendar).at(record.lineages["generation"][starred])
    else:
        if background is not None:
            covered = np.minimum(census.derived / (census.sizes * record.equilibrium), 1)[:, None]
            colours = colours * (1 - (1 - background) * (1 - (1 - _SHOWING_THROUGH) * covered))
        paint(axes, landscape, colours)
        starred = _origins([census])
        heights = y[record.lineages["deme"][starred]]
    mark_origins(axes, x[record.lineages["deme"][starred]], heights, palette.colours(starred))


def patchwork_key(landscape: Landscape) -> list[Artist]:
    """Return the entries of a patchwork's legend."""
    star = {"marker": "*", "markersize": 12, "markerfacecolor": SERIES[0], "markeredgecolor": "black"}
    key = [
        Line2D([], [], linestyle="none", label="where an established origin arose", **star),  # type: ignore[arg-type]
        Patch(facecolor=SERIES[0], label="adapted: a colour for each type"),
        Patch(facecolor="white", edgecolor=OUTLINE, linewidth=0.5, label="ancestral"),
    ]
    if isinstance(landscape, Lattice) and len(landscape) < landscape.cells.size:
        key.append(Patch(facecolor=OUTSIDE, label="outside the range"))
    return key


def _origins(frames: list[Census]) -> Array:
    """Return the largest of the origins that are established in any of these censuses."""
    tallies = map(Tally.of, frames)
    counted = (
        each._replace(types=each.types[each.established], copies=each.copies[each.established]) for each in tallies
    )
    return peaks(counted)[0][:_MOST_STARS]


def _up_to(record: Record, census: Census) -> list[Census]:
    return [*(frame for frame in record.history if frame.generation < census.generation), census]


def draw_space_time(
    axes: Axes,
    line: Lattice,
    record: Record,
    census: Census,
    colours_of: Callable[[Census], Array],
    background: Array | None = None,
) -> None:
    """Draw a line's history up to a census, with time running down. `colours_of` gives each deme's RGB in a frame."""

    def cells(colours: Array) -> Array:
        return (255 * np.concatenate([colours, [to_rgb(OUTSIDE)]])[line.cells[0]]).round().astype(np.uint8)

    frames = _up_to(record, census)
    clock, generations = Clock(record.parameters.calendar), [frame.generation for frame in frames]
    first, last = generations[0], max(generations[-1], generations[0] + 1)
    nearest = np.rint(np.interp(np.linspace(first, last, 2 * len(frames)), generations, np.arange(len(frames))))
    rows = np.array([cells(colours_of(frame)) for frame in frames])[nearest.astype(int)]
    sides, end = (line.frame.x0, line.frame.x0 + line.frame.dx * line.width), max(record.generation, last)
    top = first if background is None else first - 0.05 * (end - first)
    options = {"aspect": "auto", "interpolation": "nearest"}
    if background is not None:
        axes.imshow(cells(background)[None], extent=(*sides, clock.at(first), clock.at(top)), **options)  # type: ignore[arg-type]
    axes.imshow(rows, extent=(*sides, clock.at(last), clock.at(first)), **options)  # type: ignore[arg-type]
    axes.set(xlabel=f"Position ({coordinate_unit(line)})", ylabel=clock.label, ylim=(clock.at(end), clock.at(top)))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.spines[:].set_visible(True)


def draw_arrival(
    axes: Axes, landscape: Landscape, arrival: Array, *, latest: float | None = None
) -> ScalarMappable | None:
    """Map the generation in which each deme was reached.

    Args:
        axes: Where to draw.
        landscape: The demes.
        arrival: A generation for each deme, such as a record's `arrival` or a prediction's `arrival_map`.
        latest: The generation at which the colour scale ends; by default the last arrival.

    Returns:
        What to give `Figure.colorbar`, or None for a line, which is drawn as a curve.
    """
    times = np.where(arrival == NEVER, np.nan, arrival)
    if landscape.dimensions == 1:
        draw_values(axes, landscape, times, "Arrival (generation)")
        axes.set_ylim(0, latest)
        return None
    scale = colour_scale(Normalize(0, latest or np.nanmax(times, initial=1)))
    paint_values(axes, landscape, times, scale)
    return scale
