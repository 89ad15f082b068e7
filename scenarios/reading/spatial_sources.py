"""A landscape's files are read once, for all the settings that differ only in how they are scaled."""

import functools
import json
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice, grid
from abm.landscape.maps.second_maps import SecondMap
from abm.landscape.networks import read_network
from abm.landscape.rasters import read_raster
from abm.support.arrays import Array
from scenarios.reading.spatial_files import file_stamps

_SIZING = ("deme_size", "scale", "population")
_MOST_MAPS = 64
_MOST_VALUES = 20_000_000  # in the second maps that are kept


@dataclass(eq=False)
class _Source:
    """What was read: every place that could be a deme, what sizes them, and the second maps laid over them."""

    whole: Landscape
    sized: Callable[..., Landscape]
    maps: dict[tuple[str, object], SecondMap] = field(default_factory=dict)


_SOURCES = weakref.WeakKeyDictionary[Landscape, _Source]()


def sized_landscape(kind: str, given: Mapping[str, Any]) -> Landscape:
    """Return the landscape of these keys. Its files are read again only if they have changed."""
    reading = {key: value for key, value in given.items() if key not in _SIZING}
    source = _source(kind, json.dumps(reading), file_stamps(given))
    return _sized(source, **{key: given[key] for key in _SIZING if key in given})


def forget() -> None:
    """Drop the landscapes that have been read."""
    _source.cache_clear()


@functools.lru_cache(maxsize=2)
def _source(kind: str, keys: str, files: object) -> _Source:
    given = json.loads(keys)
    main = given.pop(kind, None)
    if kind == "grid":
        sized = functools.partial(grid, main, **given)
        return _Source(sized(deme_size=1), sized)
    unsized = read_raster(main, **given) if kind == "raster" else read_network(main, **given)
    return _Source(unsized.whole, unsized.sized)


@functools.lru_cache(maxsize=2)
def _sized(source: _Source, **sizing: Any) -> Landscape:
    landscape = source.sized(**sizing)
    _SOURCES[landscape] = source
    return landscape


def second_map(given: Mapping[str, Any], landscape: Landscape) -> tuple[SecondMap, Array | slice]:
    """Return the map that these keys read, and where the landscape's demes are among the places that it is read at."""
    source = _SOURCES.get(landscape) or _Source(landscape, lambda: landscape)
    whole, key = source.whole, (json.dumps(given), file_stamps(given))
    options = {name: value for name, value in given.items() if name != "raster"}
    found = source.maps.pop(key) if key in source.maps else SecondMap(given["raster"], whole, **options)
    source.maps[key] = found
    if len(source.maps) > min(max(_MOST_VALUES // len(whole), 4), _MOST_MAPS):
        del source.maps[next(iter(source.maps))]  # the one that has gone unused for longest
    if len(whole) == len(landscape):
        return found, slice(None)
    return found, whole.cells.flat[landscape.ids] if isinstance(whole, Lattice) else whole.indices(landscape.ids)
