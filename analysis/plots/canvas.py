"""A landscape as a picture: cells for a grid or map, and points for a network."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.support.arrays import Array
from analysis.plots.geometry import coast, coordinate_unit, length_of_x, places, proportions, squeeze
from analysis.plots.style import COLOURS, OUTLINE, OUTSIDE, UNREACHED, panel_grid
from analysis.words import rounded

_MOST_LINKS = 12_000
_MOST_COAST = 100_000  # sides of cells; more would only blacken a speckled map


def map_panels(landscape: Landscape, count: int) -> tuple[Figure, list[Axes]]:
    """Return a figure and axes for `count` maps of a landscape with their colour bars, two to a row."""
    columns, rows = min(count, 2), math.ceil(count / 2)
    height = 2.6 if landscape.dimensions == 1 else 3.9 * proportions(landscape) + 0.9
    return panel_grid(count, columns, (5.5 * columns + 0.8 * (count == 1), height * rows + 0.3))


def draw_range(axes: Axes, landscape: Landscape) -> None:
    """Draw the blank range with its outline and scale, to put other things on."""
    paint(axes, landscape, np.ones((len(landscape), 3)))
    scale_bar(axes, landscape)


def draw_values(
    axes: Axes, landscape: Landscape, values: Array, label: str, scale: ScalarMappable | None = None
) -> None:
    """Draw a number for each deme, as a map with a colour bar or, on a line, as a curve. NaN is left blank."""
    if landscape.dimensions == 1:
        axes.plot(landscape.x, values, color=COLOURS["simulated"])
        axes.set(xlabel=f"Position ({coordinate_unit(landscape)})", ylabel=label)
        return
    scale = scale or colour_scale(Normalize(np.nanmin(values), np.nanmax(values)))
    paint_values(axes, landscape, values, scale)
    colour_bar(axes, scale, label)


def colour_scale(norm: Normalize, colours: str = "viridis") -> ScalarMappable:
    """Return a colour scale that colour-blind readers can follow, on which NaN is white."""
    return ScalarMappable(norm, colormaps[colours].with_extremes(bad=UNREACHED))


def colour_bar(axes: Axes, scale: ScalarMappable, label: str) -> None:
    """Draw a colour bar beside a map, at the map's own height."""
    bar = axes.figure.colorbar(scale, cax=axes.inset_axes((1.03, 0, 0.04, 1)), label=label)
    if type(scale.norm) is Normalize:
        bar.ax.ticklabel_format(useOffset=False)  # years are written in full


def paint_values(axes: Axes, landscape: Landscape, values: Array, scale: ScalarMappable) -> None:
    """Draw each deme in the colour of its value, with a scale bar."""
    paint(axes, landscape, np.asarray(scale.to_rgba(np.ma.masked_invalid(values)))[:, :3])
    scale_bar(axes, landscape)


def paint(axes: Axes, landscape: Landscape, colours: Array) -> None:
    """Draw each deme in its RGB colour, with the range's outline and labelled axes."""
    if isinstance(landscape, Lattice):
        _paint_lattice(axes, landscape, colours)
    else:
        _paint_network(axes, landscape, colours)
    axes.set_aspect(1 / squeeze(landscape))
    axes.spines[:].set_visible(True)
    axes.spines[:].set_color("#888888")
    axes.locator_params(nbins=5)
    if not landscape.has_coordinates:
        axes.set(xticks=[], yticks=[], xlabel="Nodes are laid out by their links")
    elif landscape.geographic:
        axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    elif km := landscape.km_per_unit:  # metres would need seven digits
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: f"{value * km:,.6g}".replace("-", "−"))
        axes.set(xlabel="x (km)", ylabel="y (km)")
    else:
        axes.set(xlabel=f"x ({coordinate_unit(landscape)})", ylabel=f"y ({coordinate_unit(landscape)})")


def _paint_lattice(axes: Axes, lattice: Lattice, colours: Array) -> None:
    x0, y0, dx, dy = lattice.frame[:4]
    shades = (np.concatenate([colours, [to_rgb(OUTSIDE)]]) * 255).round().astype(np.uint8)
    axes.imshow(
        shades[lattice.cells],
        extent=(x0, x0 + dx * lattice.width, y0 + dy * lattice.height, y0),
        interpolation="antialiased" if lattice.cells.size > 7e5 else "nearest",
    )
    if 0 < len(sides := coast(lattice)) <= _MOST_COAST:
        broken = np.concatenate([sides, np.full((len(sides), 1, 2), np.nan)], axis=1)  # one line draws fastest
        axes.add_line(Line2D(*broken.reshape(-1, 2).T, color=OUTLINE, linewidth=0.5))


def _paint_network(axes: Axes, landscape: Landscape, colours: Array) -> None:
    x, y = places(landscape)
    adjacency = landscape.neighbours.tocoo()
    ends = np.column_stack([adjacency.row, adjacency.col])[adjacency.row < adjacency.col]
    segments = np.stack([x[ends], y[ends]], axis=-1)
    shortest = np.argsort(np.linalg.norm(segments[:, 0] - segments[:, 1], axis=1), kind="stable")[:_MOST_LINKS]
    axes.set_facecolor(OUTSIDE)
    axes.add_collection(LineCollection(list(segments[shortest]), colors="#9aa7b3", linewidths=0.4, zorder=1))
    width = axes.get_window_extent().width / axes.figure.dpi * 72
    size = float(np.clip(0.3 * width**2 / len(landscape), 4, 250))
    axes.scatter(x, y, s=size, c=colours, edgecolors=OUTLINE, linewidths=0.15, zorder=2)


def mark_origins(axes: Axes, x: Any, y: Any, colours: Any) -> None:
    """Draw a star where each type arose."""
    size = 150 if len(x) <= 40 else 50
    axes.scatter(x, y, s=size, c="white", marker="*", edgecolors="white", linewidths=2.6, zorder=4, clip_on=False)
    axes.scatter(x, y, s=size, c=colours, marker="*", edgecolors="black", linewidths=0.8, zorder=4, clip_on=False)


def mark_clicks(axes: Axes, x: Array, y: Array, alive: Array) -> None:
    """Mark each type that a click in the app introduced: with a ring, or a cross if it has died out."""
    for colour, width in (("white", 4.5), ("black", 2)):
        style: dict[str, Any] = {"linewidths": width, "zorder": 5, "clip_on": False}
        if alive.any():
            axes.scatter(x[alive], y[alive], s=450, facecolors="none", edgecolors=colour, **style)
        if not alive.all():
            axes.scatter(x[~alive], y[~alive], s=130, c=colour, marker="x", **style)


def scale_bar(axes: Axes, landscape: Landscape, chi: float | None = None) -> None:
    """Draw scale bars in a map's emptiest corner: a round number of km if known, and χ if it is given."""
    if not landscape.has_coordinates or not (landscape.in_km or chi):
        return
    per_unit = length_of_x(landscape)
    width, lengths = float(np.ptp(axes.get_xlim())) * per_unit, {}
    if not width > 0:
        return
    if chi:
        too_long = ", too long to draw" if chi > 0.9 * width else ""
        lengths[f"χ = {rounded(chi)} {landscape.unit}{too_long}"] = chi
    if landscape.in_km and landscape.dimensions == 2:
        decade = 10 ** math.floor(math.log10(width / 4))
        length = decade * max(digit for digit in (1, 2, 5) if digit * decade <= width / 4)
        lengths[f"{rounded(length)} km"] = length
    rows: list[Any] = []
    for label, length in lengths.items():
        rows.append(TextArea(label, textprops={"fontsize": 9}))
        if length <= 0.9 * width:
            rows.append(bar := AuxTransformBox(axes.get_xaxis_transform()))
            bar.add_artist(Line2D([0, length / per_unit], [0, 0], color="black", linewidth=2, solid_capstyle="butt"))
    if rows:
        column = VPacker(children=rows, align="left", pad=1, sep=3)
        box = AnchoredOffsetbox(_emptiest_corner(axes, landscape), child=column, pad=0.25, borderpad=0.4)
        box.patch.set(alpha=0.8, edgecolor="none")
        box.set_in_layout(False)
        axes.add_artist(box)


def _emptiest_corner(axes: Axes, landscape: Landscape) -> str:
    if landscape.dimensions == 1 or landscape.is_grid:
        return "lower left"
    x, y = places(landscape)
    across, up = ((values - low) / (high - low) for values, (low, high) in ((x, axes.get_xlim()), (y, axes.get_ylim())))
    covered = {
        f"{level} {side}": np.count_nonzero(in_level & at_side)
        for level, in_level in (("lower", up < 0.2), ("upper", up > 0.8))
        for side, at_side in (("left", across < 0.3), ("right", across > 0.7))
    }
    return min(covered, key=covered.__getitem__)
