"""The chance that a migrant on a lattice ends so many rows and columns from its source."""

import math

import numpy as np

from abm.landscape.base import EARTH_RADIUS_KM
from abm.landscape.jumps import Geometry
from abm.parameters.distances import DistanceLaw
from abm.support import limits
from abm.support.arrays import Array

_NEGLIGIBLE = 1e-17  # of all migrants
_INTEGRATED = 128  # cells each way from the source; farther ones are sampled at points
_POINTS = 5_000_000  # sampled in all
_LINE_CELLS = 1_000_000  # followed round a ring
_TURNS = 4  # followed round the Earth


def reach_of(law: DistanceLaw, share: float) -> float:
    """Return a distance that at most this share of migrants pass."""
    return float(law.distance[np.argmax(law.beyond <= share)]) * (1 + 1e-9)


def nearby_chances(law: DistanceLaw, width: float, height: float | None, radius: float) -> Array:
    """Return the chance of ending in each cell, by row and column with the source in the middle, within a radius.

    A line has no `height`.
    """
    across = _borders(width, radius)
    if height is None:
        quadrant = -np.diff(law.survival(np.minimum(across, radius)))[None, :] / 4
    else:
        corners = law.corner_chance(across[:, None], _borders(height, radius), radius)
        quadrant = np.maximum(np.diff(np.diff(corners, axis=0), axis=1), 0).T
    rows, columns = (abs(_offsets(side - 1)) for side in quadrant.shape)
    return quadrant[np.ix_(rows, columns)] * (1 + (rows == 0))[:, None] * (1 + (columns == 0))


def offset_chances(geometry: Geometry, law: DistanceLaw) -> Array:
    """Return the probability of each offset in rows and columns between a lattice's cells, with 0 in the middle.

    The first axis has one table for all sources or, on a globe, one for each row of sources.
    """
    height, width = geometry.cells.shape
    reach = reach_of(law, _NEGLIGIBLE)
    if height == 1:
        radius = min(reach, (_LINE_CELLS if geometry.wraps_columns else width) * geometry.cell_width[0])
        tables = [nearby_chances(law, geometry.cell_width[0], None, radius)]
    elif geometry.flat_within == math.inf:
        table, radius = _on_plane(geometry, law, reach)
        tables = [table]
    else:
        tables, radius = _on_globe(geometry, law, reach), math.inf
    fitted = np.array(
        [_fitted(_fitted(one, height, geometry.wraps_rows).T, width, geometry.wraps_columns).T for one in tables]
    )
    if geometry.wraps_rows or (height == 1 and geometry.wraps_columns):
        fitted += law.survival(radius) / geometry.cells.size  # who go round many times may end anywhere
    return np.ascontiguousarray(fitted)


def _offsets(most: int) -> Array:
    return np.arange(-most, most + 1)


def _borders(side: float, radius: float) -> Array:
    """Return the distances from a cell's centre, 0 first, at which a straight line enters the next cell."""
    return np.maximum(np.arange(math.ceil(radius / side) + 2) - 0.5, 0) * side


def _fitted(table: Array, side: int, wraps: bool) -> Array:
    """Cut a table's rows to the offsets possible among `side` cells. If the lattice wraps, fold them instead."""
    offsets = _offsets(len(table) // 2)
    if not wraps:
        return table[abs(offsets) < side]
    folded = np.zeros((side, table.shape[1]))
    np.add.at(folded, offsets % side, table)
    return folded[_offsets(side - 1) % side]


def _centred_sum(first: Array, second: Array) -> Array:
    shape = np.maximum(first.shape, second.shape)
    return sum(np.pad(one, np.repeat((shape - one.shape) // 2, 2).reshape(2, 2)) for one in (first, second))  # type: ignore[return-value]


def _fineness(cells: int) -> int:
    """Return how many points to sample along each side of a cell, when integrating the kernel over so many cells."""
    advice = 'Merge cells with coarsen, or use a lighter tail or life_cycle = "culling".'
    limits.check(cells, limits.MIGRATION_ENTRIES, "entries in the kernel's table", advice)
    return int(np.clip(math.sqrt(_POINTS / cells), 2, 16))


def _within_cell(points: int) -> Array:
    return (np.arange(points) + 0.5) / points - 0.5


def _on_plane(geometry: Geometry, law: DistanceLaw, reach: float) -> tuple[Array, float]:
    """Return a flat lattice's table of offsets, and the distance out to which the table holds every migrant."""
    (rows, columns), width, height = geometry.cells.shape, geometry.cell_width[0], geometry.cell_height
    extent = math.hypot(rows * height, columns * width)
    reach = min(reach, max(2 * extent, 4 * _INTEGRATED * height) if geometry.wraps_rows else extent)
    near = min(reach, _INTEGRATED * min(width, height))
    table = nearby_chances(law, width, height, near)
    if near == reach:
        return table, reach
    down, across = (
        np.arange(min(math.ceil(reach / side) + 1, math.inf if geometry.wraps_rows else count))
        for side, count in ((height, rows), (width, columns))
    )
    points = _fineness(4 * len(down) * len(across))
    thickness, far = max(width, height) / points, np.zeros((len(down), len(across)))
    for y in _within_cell(points):
        for x in _within_cell(points):
            distance = np.hypot((down[:, None] + y) * height, (across + x) * width)
            inner, outer = (np.clip(distance + side * thickness / 2, near, reach) for side in (-1, 1))
            far += (law.survival(inner) - law.survival(outer)) / (2 * math.pi * np.maximum(distance, thickness))
    far *= width * height / points**2 / thickness
    if not geometry.wraps_rows:  # or the sum would be as wide as this table, all along a narrow strip
        table = _fitted(_fitted(table, rows, False).T, columns, False).T
    return _centred_sum(table, far[np.ix_(*(abs(_offsets(side - 1)) for side in far.shape))]), reach


def _on_globe(geometry: Geometry, law: DistanceLaw, reach: float) -> list[Array]:
    """Return a table of offsets for each row of a map in degrees. Only long moves follow great circles."""
    (rows, columns), near, arc = geometry.cells.shape, min(reach, geometry.flat_within), reach / EARTH_RADIUS_KM
    dx, dy = abs(geometry.column_radians), geometry.row_radians
    latitudes = geometry.top + (np.arange(rows) + 0.5) * dy
    highest, half_turn = abs(latitudes).max(), math.pi / dx
    east = half_turn if highest + arc >= math.pi / 2 else math.asin(math.sin(arc) / math.cos(highest)) / dx + 1
    if not geometry.wraps_columns:  # a map wider than half the globe is also reached the other way round
        east = columns - 1 if columns + east > 2 * half_turn else min(east, columns - 1)
    down = _offsets(math.ceil(min(arc / abs(dy), math.pi / abs(dy) if geometry.wraps_rows else rows - 1)))
    across = np.arange(math.ceil(east - 1e-6) + 1)
    points = _fineness(rows * len(down) * (2 * len(across) - 1))
    density = _GlobeDensity(law, near, min(arc, math.pi), abs(dy) / points)
    tables = []
    for latitude, width in zip(latitudes, geometry.cell_width, strict=True):
        far = np.zeros((len(down), len(across)))
        for y in _within_cell(points) if near < reach else ():
            north = latitude + (down[:, None] + y) * dy
            area = np.maximum(np.cos(north), 0) * (abs(north) < math.pi / 2) * dx * abs(dy) / points**2
            for x in _within_cell(points):
                far += area * density.between(latitude, north, (across + x) * dx, geometry.wraps_columns)
        flat = nearby_chances(law, width, geometry.cell_height, near)
        tables.append(_centred_sum(flat, np.hstack([far[:, :0:-1], far])))
    size = np.max([table.shape for table in tables], axis=0)
    return [_centred_sum(table, np.zeros(size)) for table in tables]


class _GlobeDensity:
    """The probability density, on the unit sphere, of where a migrant lands who goes farther than `near`."""

    def __init__(self, law: DistanceLaw, near: float, farthest: float, thickness: float) -> None:
        self._arcs = np.linspace(0, min(farthest + thickness, math.pi), 2**16)
        inner, outer = (np.clip(self._arcs + side * thickness / 2, 0, math.pi) for side in (-1, 1))

        def beyond(arc: Array | float) -> Array:
            return law.survival(np.maximum(arc * EARTH_RADIUS_KM, near))

        chance = beyond(2 * math.pi * _TURNS) * (outer - inner) / math.pi
        for start in 2 * math.pi * np.arange(_TURNS):
            end = start + 2 * math.pi
            chance += beyond(start + inner) - beyond(start + outer) + beyond(end - outer) - beyond(end - inner)
        self._density = chance / (4 * math.pi * np.sin((outer + inner) / 2) * np.sin((outer - inner) / 2))

    def between(self, latitude: float, north: Array, east: Array, once_round: bool) -> Array:
        """Return the density at latitudes `north` and longitudes `east` of a source at `latitude`, in radians.

        If `once_round`, the density is 0 beyond half a turn east.
        """
        haversine = np.sin((north - latitude) / 2) ** 2 + math.cos(latitude) * np.cos(north) * np.sin(east / 2) ** 2
        found = np.interp(2 * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))), self._arcs, self._density, right=0)
        return found * (east < math.pi) if once_round else found
