"""Named regions of a landscape, such as districts, from a file of polygons or from boxes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from abm.files.polygons import read_polygons
from abm.files.text import PathLike, about, naming
from abm.landscape.base import Landscape
from abm.landscape.earth.projections import crs_of, reproject
from abm.landscape.lattice import Frame
from abm.landscape.maps.outlines import outline_of
from abm.landscape.maps.windows import between
from abm.support.arrays import Array
from abm.support.errors import InputError, counted, log, suggestion


def in_box(box: Sequence[float], x: Array, y: Array, geographic: bool) -> Array:
    """Say which places lie within [west, south, east, north], edges included."""
    west, south, east, north = box
    return between(x, west, east, geographic) & between(y, south, north, False)


def regions_of_boxes(boxes: Mapping[str, Sequence[float]], landscape: Landscape) -> dict[str, Array]:
    """Return the positions of the demes that are centred in each named box."""
    found = {name: in_box(box, landscape.x, landscape.y, landscape.geographic) for name, box in boxes.items()}
    for name in (name for name, inside in found.items() if not inside.any()):
        raise InputError(
            f"the region {name} holds no deme's centre. Give it as [west, south, east, north], or widen it."
        )
    return {name: np.flatnonzero(inside) for name, inside in found.items()}


def regions_of_polygons(path: PathLike, landscape: Landscape, name_key: str | None) -> dict[str, Array]:
    """Return the positions of the demes in each region of a file. A region that holds no centre takes the nearest.

    Args:
        path: GeoJSON, a shapefile or a GeoPackage.
        landscape: Regions that are off it are left out, with a warning.
        name_key: The property that names the features. Those of one name are one region.
    """
    frame = Frame(geographic=landscape.geographic, km_per_unit=landscape.km_per_unit, crs=crs_of(landscape))
    with about(path) as file:
        if not landscape.has_coordinates:
            raise InputError("this network has no coordinates, so polygons cannot be laid over it.")
        read, features, regions = read_polygons(file, with_properties=True), defaultdict(list), {}
        if not (frame.crs or frame.geographic):  # a plain grid, whose small numbers GeoJSON would take for degrees
            read = read._replace(crs=None)
        for name, feature in zip(_names(read.properties, name_key), read.features, strict=True):
            features[name].append(feature)
        for name, own in features.items():
            with naming(name):
                outline = outline_of(read._replace(features=own), path, None, frame)
            demes = np.flatnonzero(outline.holds(frame, landscape.x, landscape.y))
            x, y = np.array(outline.shape.representative_point().coords).T
            regions[name] = demes if len(demes) else _nearest(landscape, *reproject(x, y, outline.frame.crs, frame.crs))
        if len(off := [name for name, demes in regions.items() if not len(demes)]) == len(regions):
            raise InputError("none of its regions is on the range. Check that its coordinates are the landscape's.")
    if off:
        log.warning("Left out: %s off the range, such as %s.", counted(len(off), "region"), off[0])
    return {name: demes for name, demes in regions.items() if len(demes)}


def _nearest(landscape: Landscape, x: Array, y: Array) -> Array:
    try:
        return np.array([landscape.index_at([x[0], y[0]])])
    except InputError:
        return np.zeros(0, int)


def _names(properties: list[dict[str, Any]], key: str | None) -> list[str]:
    """Return each feature's name. By default it is the text that best tells them apart, or else a number from 1."""
    keys = list(dict.fromkeys(name for own in properties for name in own))
    if key is None:
        texts = {name: [own.get(name) for own in properties] for name in keys}
        distinct = {name: len(set(own)) for name, own in texts.items() if all(isinstance(text, str) for text in own)}
        key = max(
            distinct, key=lambda name: ("name" in name.lower() and distinct[name] > 1, distinct[name]), default=None
        )
        if len(keys) > 1 and key is not None:
            log.warning("The regions are named by their %s. For another property, give track.region_name.", key)
    elif key not in keys:
        raise InputError(f"its features have no property '{key}'. {suggestion(key, keys)}")
    names = [own.get(key or "") for own in properties]
    return [f"region {number}" if name in (None, "") else str(name) for number, name in enumerate(names, 1)]
