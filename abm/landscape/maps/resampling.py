"""Resampling a rate's map onto the demes of a landscape.

`rasterio.warp` weighs cells by their overlap, which gives other values unless the cells nest, and it needs a grid.
"""

import math

import numpy as np

from abm.files.grids.map_file import MapFile
from abm.landscape.base import Landscape
from abm.landscape.earth.projections import crs_of, reproject_faithfully
from abm.landscape.lattice import Frame, Lattice
from abm.landscape.maps.decoding import Decoder
from abm.support.arrays import LOST, Array
from abm.support.errors import InputError, counted

_MESH = 33  # points each way, from which the part of a map under a lattice is judged


def cell_by_cell(file: MapFile, decoder: Decoder, landscape: Landscape) -> Array:
    """Return a map's value in each deme by matching rows and columns, where either lacks coordinates."""
    if not isinstance(landscape, Lattice):
        raise InputError("this table has no coordinates, so it cannot be laid over a network. Use a node column.")
    if file.shape != landscape.cells.shape:
        raise InputError(
            f"it has {counted(file.shape[0], 'row')} of {counted(file.shape[1], 'cell')}, but the landscape has "
            f"{landscape.height} of {landscape.width}. Without coordinates on both, they must match."
        )
    values = decoder(np.concatenate(list(file.read(*map(range, file.shape)))))
    if file.corner is not None:
        values = values[:: 1 if file.corner[3] < 0 else -1, :: 1 if file.corner[2] > 0 else -1]
    return values.ravel()[landscape.ids]


def by_place(file: MapFile, frame: Frame, decoder: Decoder, landscape: Landscape) -> Array:
    """Return, for each deme, the mean of the map's cells centred in it, or else the cell that its centre lies in."""
    own = _frame_of(landscape)
    _check_comparable(frame, own, landscape)
    row, column = _cells_at(frame, *_converted(landscape.x, landscape.y, own, frame))
    rows, columns = _part_under(landscape, frame, file.shape, row, column)
    nearest, total, count = np.full(len(landscape), np.nan), np.zeros(len(landscape)), np.zeros(len(landscape))
    top = rows.start
    for stored in file.read(rows, columns) if rows and columns else ():
        block = decoder(stored, top, columns)
        here = (row >= top) & (row < top + len(block)) & (column >= columns.start) & (column < columns.stop)
        nearest[here] = block[row[here] - top, column[here] - columns.start]
        if isinstance(landscape, Lattice):
            down, across = np.nonzero(~np.isnan(block))
            x, y = frame.x0 + frame.dx * (columns.start + across + 0.5), frame.y0 + frame.dy * (top + down + 0.5)
            demes = _demes_at(landscape, *_converted(x, y, frame, own))
            total += np.bincount(demes[demes != LOST], block[down, across][demes != LOST], len(landscape))
            count += np.bincount(demes[demes != LOST], minlength=len(landscape))
        top += len(block)
    return np.divide(total, count, out=nearest, where=count > 0)


def lines_up(frame: Frame, lattice: Lattice) -> bool:
    """Say whether a map's cells are those of the lattice, though it may hold more or fewer."""
    own = lattice.frame
    x, y = _converted(lattice.x[:1], lattice.y[:1], own, frame)
    cells = np.array([(x[0] - frame.x0) / frame.dx, (y[0] - frame.y0) / frame.dy])
    same_size = np.allclose(np.abs(frame[2:4]), np.abs(own[2:4]), rtol=1e-6, atol=0)
    return same_size and bool((np.abs(cells % 1 - 0.5) < 1e-3).all())


def _frame_of(landscape: Landscape) -> Frame:
    if isinstance(landscape, Lattice):
        return landscape.frame
    return Frame(geographic=landscape.geographic, km_per_unit=landscape.km_per_unit, crs=crs_of(landscape))


def _check_comparable(frame: Frame, own: Frame, landscape: Landscape) -> None:
    if not landscape.has_coordinates:
        raise InputError("the network has no coordinates, so a map cannot be laid over it. Use a node column.")
    if own.geographic and not frame.crs:
        raise InputError(
            'the landscape is in degrees, but this map has no CRS. If it is in degrees too, give units = "degrees" '
            "beside its name. If not, put a .prj file beside it."
        )
    if frame.geographic and not own.crs:
        raise InputError(
            'this map is in degrees, but the landscape has no CRS. If it is in degrees too, give units = "degrees" '
            "under [landscape]. If not, give this map in the landscape's coordinates, with its units."
        )


def _converted(x: Array, y: Array, source: Frame, target: Frame) -> tuple[Array, Array]:
    """Return places in another frame's coordinates. If either lacks a CRS, the two differ at most in their unit."""
    if source.crs and target.crs:
        cell = math.inf if source.geographic else max(abs(source.dx), abs(source.dy), 1 / (source.km_per_unit or 1))
        return reproject_faithfully(x, y, source.crs, target.crs, cell)
    ratio = source.km_per_unit / target.km_per_unit if source.km_per_unit and target.km_per_unit else 1
    return x * ratio, y * ratio


def _cells_at(frame: Frame, x: Array, y: Array) -> tuple[Array, Array]:
    """Return the row and column of a map that each point (x, y) falls in, which may be beyond the map's edge."""
    across = (x - frame.x0) / frame.dx
    if frame.geographic:
        across %= 360 / abs(frame.dx)
    row, column = (
        np.floor(np.clip(np.nan_to_num(at, nan=-1), -1, 2**31)) for at in ((y - frame.y0) / frame.dy, across)
    )
    return row.astype(np.int64), column.astype(np.int64)


def _demes_at(lattice: Lattice, x: Array, y: Array) -> Array:
    row, column = _cells_at(lattice.frame, x, y)
    inside = (row >= 0) & (row < lattice.height) & (column >= 0) & (column < lattice.width)
    return np.where(inside, lattice.cells[row % lattice.height, column % lattice.width], LOST)


def _part_under(landscape: Landscape, frame: Frame, shape: tuple[int, int], *centres: Array) -> list[range]:
    """Return the rows and columns of a map that cover the landscape, given those at the demes' `centres`."""
    spans = [(int(cells.min()), int(cells.max())) for cells in centres]
    if isinstance(landscape, Lattice):
        own, shares = landscape.frame, np.linspace(0, 1, _MESH)
        mesh = np.meshgrid(own.x0 + own.dx * landscape.width * shares, own.y0 + own.dy * landscape.height * shares)
        x, y = _converted(mesh[0].ravel(), mesh[1].ravel(), own, frame)
        if np.isnan(x).any():
            return [range(count) for count in shape]
        for axis, cells in enumerate(np.reshape(_cells_at(frame, x, y), (2, _MESH, _MESH))):
            margin = 1 + max(np.abs(np.diff(cells, axis=way)).max() for way in (0, 1))  # for what bends in between
            spans[axis] = (min(spans[axis][0], cells.min() - margin), max(spans[axis][1], cells.max() + margin))
    return [range(max(first, 0), min(last + 1, count)) for (first, last), count in zip(spans, shape, strict=True)]
