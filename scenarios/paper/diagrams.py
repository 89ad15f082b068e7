"""Drawing tessellations, for the three diagrams."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from abm.landscape.lattice import Lattice
from abm.support.arrays import Array
from analysis.plots.canvas import mark_origins
from analysis.plots.style import SERIES
from analysis.theory import Tessellation

SHADES = to_rgba_array([SERIES[1], SERIES[0], *SERIES[2:]])[:, :3]


def placed(landscape: Lattice, *mutations: tuple[int, int, float]) -> Array:
    """Return each deme's mutation time, given the (x, y, time) of each mutation. Other demes have infinity."""
    births = np.full(len(landscape), np.inf)
    for x, y, time in mutations:
        births[x + landscape.width * y] = time
    return births


def shades(drawn: Tessellation) -> Array:
    """Return each deme's colour. The earliest origin is red and the next blue."""
    rank = np.zeros(len(drawn.owner), int)
    rank[drawn.origins] = np.argsort(np.argsort(drawn.births[drawn.origins]))
    return SHADES[rank[drawn.owner] % len(SHADES)]


def draw_slice(axes: Axes, plane: Lattice, drawn: Tessellation, time: float, colours: Array | None = None) -> None:
    """Draw a two-dimensional tessellation as it stands at one time."""
    colours = shades(drawn) if colours is None else colours
    axes.imshow(np.where(drawn.arrival[:, None] <= time, colours, 1).reshape(plane.height, plane.width, 3))
    born = drawn.origins[drawn.births[drawn.origins] <= time]
    mark_origins(axes, plane.x[born], plane.y[born], "white")
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(True)


def space_time(arrival: Array, colours: Array, end: float) -> Array:
    """Return an RGB image of a one-dimensional tessellation, with a row for each time up to `end`."""
    return np.where(np.linspace(0, end, 600)[:, None, None] >= arrival[:, None], colours, 1)


def origins_table(landscape: Lattice, drawn: Tessellation, **labels: str) -> pd.DataFrame:
    """Return the place, time and patch of each origin."""
    origins = drawn.origins
    columns = {"x": landscape.x[origins], "y": landscape.y[origins], "time": drawn.births[origins]}
    return pd.DataFrame({**labels, **columns, "patch": drawn.patch_totals(landscape.areas)})
