"""Where a landscape's demes and edges lie in a picture."""

import math
import weakref

import numpy as np

from abm.landscape.base import EARTH_RADIUS_KM, Landscape
from abm.landscape.lattice import Lattice
from abm.support.arrays import LOST, Array

_layouts: weakref.WeakKeyDictionary[Landscape, tuple[Array, Array]] = weakref.WeakKeyDictionary()


def places(landscape: Landscape) -> tuple[Array, Array]:
    """Return the x and y at which to draw each deme. A network without coordinates is given a layout."""
    if not landscape.has_coordinates:
        if landscape not in _layouts:
            _layouts[landscape] = _laid_out(landscape)
        return _layouts[landscape]
    if (
        landscape.geographic
        and not isinstance(landscape, Lattice)
        and np.ptp(landscape.x % 360) < np.ptp(landscape.x) - 1
    ):
        return landscape.x % 360, landscape.y  # the network straddles the date line
    return landscape.x, landscape.y


def _laid_out(landscape: Landscape) -> tuple[Array, Array]:
    import networkx as nx

    graph = nx.from_scipy_sparse_array(landscape.neighbours.astype(float))
    layout = nx.spring_layout(graph, seed=0) if len(landscape) <= 2000 else nx.spiral_layout(graph)
    x, y = np.array([layout[node] for node in range(len(landscape))]).T
    return x, y


def squeeze(landscape: Landscape) -> float:
    """Return the length of a unit of x relative to one of y: the cosine of the middle latitude, or 1 on a flat map."""
    middle = (landscape.y.min() + landscape.y.max()) / 2
    return max(math.cos(math.radians(middle)), 0.2) if landscape.geographic else 1.0


def proportions(landscape: Landscape) -> float:
    """Return the ratio of height to width for a picture of the landscape."""
    if landscape.dimensions == 1:
        return 0.7
    x, y = places(landscape)
    return float(np.clip((np.ptp(y) + 1e-9) / (np.ptp(x) * squeeze(landscape) + 1e-9), 0.35, 1.15))


def gaps(landscape: Landscape, x: float, y: float) -> Array:
    """Return how far each deme is drawn from a point, in units of y."""
    east, north = places(landscape)
    return np.hypot((east - x) * squeeze(landscape), north - y)


def length_of_x(landscape: Landscape) -> float:
    """Return the true length of a unit of x in the middle of the range, since a projection's varies."""
    if landscape.geographic:
        return math.radians(EARTH_RADIUS_KM) * squeeze(landscape)
    x, y = places(landscape)
    middle = int(np.argmin(gaps(landscape, (x.min() + x.max()) / 2, (y.min() + y.max()) / 2)))
    apart = gaps(landscape, x[middle], y[middle])
    if not apart.any():
        return math.nan
    nearest = int(np.argmin(np.where(apart > 0, apart, np.inf)))
    return float(landscape.distance(middle, nearest) / apart[nearest])


def coast(lattice: Lattice) -> Array:
    """Return the line segments at which the range ends within a map, as an array by segment, end and coordinate."""
    inside = lattice.cells != LOST
    rows, columns = np.nonzero(inside[1:] != inside[:-1])
    level = np.column_stack([columns, rows + 1, columns + 1, rows + 1])
    rows, columns = np.nonzero(inside[:, 1:] != inside[:, :-1])
    upright = np.column_stack([columns + 1, rows, columns + 1, rows + 1])
    x0, y0, dx, dy = lattice.frame[:4]
    return np.concatenate([level, upright]).reshape(-1, 2, 2) * [dx, dy] + [x0, y0]


def coordinate_unit(landscape: Landscape) -> str:
    """Return the unit of x and y, which may not be that of distances."""
    if landscape.geographic:
        return "°"
    if isinstance(landscape, Lattice) and not landscape.is_map:
        return "demes"
    return {1.0: "km", 1e-3: "m"}.get(landscape.km_per_unit or 0, "map units")
