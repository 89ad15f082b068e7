"""The chance of each destination of a migrant, for every kernel and landscape.

Where there are too many destinations to list, the likely ones are listed and the rest are drawn a migrant at a time.
So the lists never grow to demes × demes.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.landscape.base import Landscape, Steps
from abm.landscape.jumps import Geometry, geometry_of
from abm.landscape.lattice import Lattice
from abm.migration.neighbourhoods import neighbourhoods
from abm.migration.offsets import nearby_chances, offset_chances, reach_of
from abm.parameters.distances import DistanceLaw
from abm.parameters.kernels import Island, Kernel
from abm.support.arrays import LOST, Array

_LISTED = 1_000_000  # destinations in all, as a rule
_LISTED_CELLS = 128  # on each side of the source, in two dimensions
_LISTED_NODES = 64  # at least
_RARE = 1e-9  # destinations beyond all but this share are not worth listing
_NONE = np.zeros(0)


class FarTail(NamedTuple):
    """Tables for drawing a destination too far away to be listed. They are empty if all such lie outside the range."""

    rising: Array = _NONE  # with `values`, a table: on a lattice, distance by the chance of going farther,
    values: Array = _NONE  # and on a network, ln density by squared chord
    limit: Array = _NONE  # for each list: on a lattice the unlisted share, on a network the last squared chord listed
    ceiling: Array = _NONE  # on a network, the largest ln density among each node's unlisted destinations
    points: Array = _NONE.reshape(0, 3)


class Destinations(NamedTuple):
    """Lists of destinations, in any order, each of which is `places[origin + offset]`. Demes may share a list."""

    list_of: Array  # for each deme
    origin: Array  # for each deme
    places: Array  # a deme, or LOST
    listed_in: Array  # for each destination
    offset: Array
    share: Array
    unlisted: Array  # for each list, the share of migrants that go to none of its destinations
    far_tail: FarTail = FarTail()


def along_edges(steps: Steps, count: int) -> Destinations:
    """List each node's destinations on a network, from the steps along its edges."""
    demes = np.arange(count)
    return Destinations(demes, 0 * demes, demes, *steps, np.zeros(count))


def by_kernel(landscape: Landscape, kernel: Kernel) -> Destinations:
    """List the destinations of each deme's migrants under a long-range kernel, with their probabilities."""
    demes = np.arange(len(landscape))
    if isinstance(kernel, Island):
        return Destinations(0 * demes, 0 * demes, demes, 0 * demes, demes, np.ones(len(demes)), np.zeros(1))
    if isinstance(landscape, Lattice):
        return _on_lattice(landscape, kernel.distances(landscape))
    return _on_network(landscape, kernel)


def _on_lattice(lattice: Lattice, law: DistanceLaw) -> Destinations:
    """List a lattice's destinations as offsets from the source, with one list for each width of cell."""
    geometry = geometry_of(lattice)
    widths, list_of = np.unique(geometry.cell_width[lattice.rows], return_inverse=True)
    if geometry.flat_within == math.inf and lattice.cells.size * 2**lattice.dimensions <= _LISTED:
        tables, far_tail = [_once_each(offset_chances(geometry, law)[0], geometry)], FarTail()
        unlisted = np.array([1 - tables[0].sum()])
        unlisted[unlisted < 1e-14] = 0
    else:
        radii = [_listed_radius(geometry, law, width, len(widths)) for width in widths]
        height = geometry.cell_height if lattice.dimensions == 2 else None
        tables = [nearby_chances(law, width, height, radius) for width, radius in zip(widths, radii, strict=True)]
        unlisted = law.survival(np.array(radii))
        far_tail = FarTail(law.beyond[::-1].copy(), law.distance[::-1].copy(), unlisted)
    tall, wide = lattice.cells.shape
    down, across = np.minimum(np.max([table.shape for table in tables], axis=0) // 2, (tall, wide))
    places = _padded(_padded(lattice.cells, down, geometry.wraps_rows).T, across, geometry.wraps_columns).T
    offsets = []
    for table in tables:
        rows = _offsets(table.shape[0], tall, geometry.wraps_rows)
        columns = _offsets(table.shape[1], wide, geometry.wraps_columns)
        offsets.append(np.add.outer(rows * places.shape[1], columns))
    return Destinations(
        list_of=list_of,
        origin=(lattice.rows + down) * places.shape[1] + lattice.columns + across,
        places=places.ravel(),
        listed_in=np.repeat(np.arange(len(tables)), [table.size for table in tables]),
        offset=np.concatenate(offsets, axis=None),
        share=np.concatenate(tables, axis=None),
        unlisted=unlisted,
        far_tail=far_tail,
    )


def _once_each(table: Array, geometry: Geometry) -> Array:
    """On a lattice that wraps, two offsets can lead to one cell. Set the longer one's probability to 0."""
    for axis, wraps in enumerate((geometry.wraps_rows, geometry.wraps_columns)):
        offsets, side = np.arange(table.shape[axis]) - table.shape[axis] // 2, geometry.cells.shape[axis]
        if wraps:
            table = table * np.expand_dims((-side < 2 * offsets) & (2 * offsets <= side), 1 - axis)
    return table


def _listed_radius(geometry: Geometry, law: DistanceLaw, width: float, lists: int) -> float:
    reach, (rows, columns) = min(reach_of(law, _RARE), geometry.flat_within), geometry.cells.shape
    if rows == 1:
        return min(reach, min(columns, _LISTED / 20) * width)
    cells = min(_LISTED_CELLS, math.sqrt(_LISTED / lists / math.pi), max(rows, columns))
    return min(reach, cells * min(width, geometry.cell_height))


def _offsets(length: int, side: int, wraps: bool) -> Array:
    """Return a table's offsets along one axis, wrapped or clipped to the lattice's `side`, to limit the padding."""
    offsets = np.arange(length) - length // 2
    return np.fmod(offsets, side) if wraps else np.clip(offsets, -side, side)


def _padded(cells: Array, rows: int, wraps: bool) -> Array:
    """Extend a lattice by so many `rows` at each end: wrapped around, or filled with LOST."""
    more = (rows, rows), (0, 0)
    return np.pad(cells, more, "wrap") if wraps else np.pad(cells, more, constant_values=LOST)


def _on_network(network: Landscape, kernel: Kernel) -> Destinations:
    """List each node's nearest destinations under a distance kernel, and tabulate the kernel for the farther ones."""
    count, points = len(network), network.points
    lists, (limit, ceiling, unlisted) = [], np.zeros((3, count))
    for nodes, others, shares in neighbourhoods(network, kernel):
        chords = ((points[others] - points[nodes, None]) ** 2).sum(axis=2)
        last = min(others.shape[1] - 1, max(_LISTED_NODES, _LISTED // count))
        limit[nodes] = np.partition(chords, last)[:, last] * (1 + 1e-9)  # ties fall inside, however they round
        near = chords <= limit[nodes, None]
        far_shares = np.where(near, 0, shares)
        likeliest = others[np.arange(len(nodes)), far_shares.argmax(axis=1)]
        ceiling[nodes] = kernel.log_weights(network.distance(nodes, likeliest), network)
        unlisted[nodes] = np.where(np.where(near, shares, 0).any(axis=1), far_shares.sum(axis=1), 1)
        lists.append((nodes[np.nonzero(near)[0]], others[near], shares[near]))
    span = float(np.linalg.norm(np.ptp(points, axis=0))) or 1.0
    chords = np.geomspace(max(math.sqrt(limit.min()), 1e-9 * span), 1.001 * span, 2**17)
    logs = np.maximum(kernel.log_weights(network.along_ground(chords), network), -1e300)
    listed = along_edges(Steps(*map(np.concatenate, zip(*lists, strict=True))), count)
    return listed._replace(unlisted=unlisted, far_tail=FarTail(chords**2, logs, limit, ceiling, points))
