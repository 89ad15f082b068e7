"""Converting coordinates from one coordinate reference system (CRS) to another, with pyproj."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.support.arrays import Array
from abm.support.errors import InputError

LONGITUDE_LATITUDE = "EPSG:4326"


def crs_of(landscape: Landscape) -> str | None:
    """Return the coordinate system of a landscape's x and y, if it is known."""
    if isinstance(landscape, Lattice):
        return landscape.frame.crs
    return LONGITUDE_LATITUDE if landscape.geographic else None


def reproject(x: Array, y: Array, source: str | None, target: str | None) -> tuple[Array, Array]:
    """Return places in another coordinate system, with NaN for any that either system cannot hold.

    If a system is unknown, the two are taken to be the same.
    """
    if source is None or target is None or source == target or not len(x):
        return x, y
    with _offline():
        conversion = _conversion(source, target)
        if conversion is None:
            return x, y
        converted = np.array(
            conversion.transform(x.tolist(), y.tolist()) if len(x) == 1 else conversion.transform(x, y)
        )
    east, north = np.where(np.isfinite(converted).all(axis=0), converted, np.nan)
    return east, north


def reproject_faithfully(x: Array, y: Array, source: str, target: str, within: float) -> tuple[Array, Array]:
    """Reproject, with NaN also for a place that does not come back `within` this distance of where it was.

    Some projections give a longitude to a place beyond a world map's rim, by going round the Earth again.
    """
    east, north = reproject(x, y, source, target)
    if east is x or within == np.inf:
        return east, north
    back = reproject(east, north, target, source)
    returns = np.hypot(back[0] - x, back[1] - y) <= within
    return np.where(returns, east, np.nan), np.where(returns, north, np.nan)


@functools.lru_cache(maxsize=16)
def degrees_under(crs: str) -> str:
    """Return the geographic CRS on a projection's own datum, so that converting to it involves no datum shift."""
    from pyproj import CRS
    from pyproj.crs import GeographicCRS

    with _offline():
        return GeographicCRS(datum=CRS(crs).geodetic_crs.datum).to_wkt()  # type: ignore[union-attr]


@functools.lru_cache(maxsize=16)
def _conversion(source: str, target: str) -> Any:
    from pyproj import CRS, Transformer

    same = CRS(source).equals(target, ignore_axis_order=True)
    return None if same else Transformer.from_crs(source, target, always_xy=True)


@contextmanager
def _offline() -> Iterator[None]:
    """Keep PROJ from downloading grids within the block, and turn its errors into `InputError`."""
    from pyproj import exceptions, network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    except exceptions.ProjError as error:
        raise InputError(f"its places cannot be converted to another coordinate system ({str(error)[:120]}).") from None
    finally:
        network.set_network_enabled(was_enabled)
