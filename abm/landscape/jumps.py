"""Where a displacement ends on a lattice. Compiled, and used by both engines."""

import math
from typing import NamedTuple

import numpy as np

from abm.landscape.base import EARTH_RADIUS_KM, Landscape
from abm.landscape.lattice import Lattice
from abm.samplers.streams import Key, branch, uniform
from abm.support.arrays import LOST, Array
from abm.support.compiling import compiled, inlined

_FLAT_KM = 200.0
_HUGE = 2.0**40  # cells; beyond this a float no longer says in which cell of a torus a jump ends


class Geometry(NamedTuple):
    """A lattice's cells, edges and cell sizes, as plain arrays and numbers for compiled code."""

    cells: Array
    column: Array  # of each deme
    row: Array
    cell_width: Array  # in each row
    cell_height: float
    wraps_columns: bool
    wraps_rows: bool
    absorbing: bool
    flat_within: float  # shorter jumps treat the map as flat at their source; longer ones follow a great circle
    top: float  # the latitude of row 0's outer edge, in radians
    column_radians: float
    row_radians: float


def geometry_of(landscape: Landscape) -> Geometry:
    """Return a lattice's geometry, or for a network an empty one of the same type."""
    if not isinstance(landscape, Lattice):
        none = np.zeros(0, np.int32)
        return Geometry(none.reshape(0, 0), none, none, np.zeros(0), 1.0, False, False, False, math.inf, 0.0, 0.0, 0.0)
    frame = landscape.frame
    widths, height = frame.cell_sides(landscape.height)
    return Geometry(
        landscape.cells,
        landscape.columns,
        landscape.rows,
        widths,
        float(height),
        *landscape.wraps,
        landscape.edges == "absorbing",
        max(_FLAT_KM, 3 * height) if frame.geographic and landscape.dimensions == 2 else math.inf,
        math.radians(frame.y0),
        math.radians(frame.dx),
        math.radians(frame.dy),
    )


@inlined
def land(geometry: Geometry, deme: int, across: int, down: int) -> int:
    """Return where a migrant ends after moving `across` columns and `down` rows: a deme, perhaps its own, or LOST."""
    height, width = geometry.cells.shape
    column, row = geometry.column[np.uint64(deme)] + across, geometry.row[np.uint64(deme)] + down
    if geometry.wraps_columns and not 0 <= column < width:
        column %= width
    if geometry.wraps_rows and not 0 <= row < height:
        row %= height
    # Arithmetic in place of branches, which the processor could not foresee.
    inside = (np.uint64(column) < np.uint64(width)) & (np.uint64(row) < np.uint64(height))
    target = geometry.cells[np.uint64(row * inside), np.uint64(column * inside)]
    lands = inside & (target != LOST)
    return target * lands + (LOST if geometry.absorbing else deme) * (1 - lands)


@inlined
def _along_great_circle(geometry: Geometry, deme: int, distance: float, bearing: float) -> tuple[float, float]:
    latitude = geometry.top + (geometry.row[deme] + 0.5) * geometry.row_radians
    arc = distance / EARTH_RADIUS_KM
    sine = math.sin(latitude) * math.cos(arc) + math.cos(latitude) * math.sin(arc) * math.cos(bearing)
    east = math.atan2(math.sin(bearing) * math.sin(arc) * math.cos(latitude), math.cos(arc) - math.sin(latitude) * sine)
    across = east / geometry.column_radians
    if not geometry.wraps_columns:  # a map wider than half the globe is also reached the other way round
        turn = 2 * math.pi / abs(geometry.column_radians)
        start = geometry.column[deme] + 0.5
        across = (start + across) % turn - start
    return across, (math.asin(max(-1.0, min(1.0, sine))) - latitude) / geometry.row_radians


@inlined
def _whole_cells(key: Key, cells: float) -> int:
    return int(cells + math.copysign(0.5, cells)) if abs(cells) < _HUGE else int(_HUGE * (1 + uniform(key)))


@compiled
def jump(key: Key, geometry: Geometry, deme: int, distance: float) -> int:
    """Draw the deme in which a migrant ends, going `distance` from its deme's centre in a random direction."""
    angle = 2 * math.pi * uniform(key)
    width = geometry.cell_width[geometry.row[deme]]
    if geometry.cells.shape[0] == 1:
        across, down = math.copysign(distance / width, math.pi - angle), 0.0
    elif distance < geometry.flat_within:
        across, down = distance * math.cos(angle) / width, distance * math.sin(angle) / geometry.cell_height
    else:
        across, down = _along_great_circle(geometry, deme, distance, angle)
    return land(geometry, deme, _whole_cells(branch(key, 0), across), _whole_cells(branch(key, 1), down))
