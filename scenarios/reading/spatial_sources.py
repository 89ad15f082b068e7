"""A landscape's files are read once, for all the settings that differ only in how they are scaled."""

import functools
import json
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice, grid
from abm.landscape.maps.rate_maps import RateMap
from abm.landscape.networks import read_network
from abm.landscape.rasters import read_raster
from abm.support.arrays import Array
from scenarios.reading.spatial_files import file_stamps

_SIZING = ("deme_size", "scale", "population")
_MOST_MAPS = 64
_MOST_VALUES = 20_000_000  # in the maps of rates that are kept


@dataclass(eq=False)
class _Source:
    """A landscape's files as read: every possible deme, the function that gives them sizes, and the rates' maps."""

    all_sites: Landscape
    with_sizes: Callable[..., Landscape]
    maps: dict[tuple[str, object], RateMap] = field(default_factory=dict)


_SOURCES = weakref.WeakKeyDictionary[Landscape, _Source]()


def cached_landscape(kind: str, given: Mapping[str, Any]) -> Landscape:
    """Return the landscape of these [landscape] keys. Its files are read again only if they have changed."""
    reading = {key: value for key, value in given.items() if key not in _SIZING}
    source = _source(kind, json.dumps(reading), file_stamps(given))
    return _with_sizes(source, **{key: given[key] for key in _SIZING if key in given})


def forget() -> None:
    """Empty the cache of landscapes, so that their files are read again."""
    _source.cache_clear()


@functools.lru_cache(maxsize=2)
def _source(kind: str, keys: str, files: object) -> _Source:
    given = json.loads(keys)
    main = given.pop(kind, None)
    if kind == "grid":
        with_sizes = functools.partial(grid, main, **given)
        return _Source(with_sizes(deme_size=1), with_sizes)
    data = read_raster(main, **given) if kind == "raster" else read_network(main, **given)
    return _Source(data.all_sites, data.landscape)


@functools.lru_cache(maxsize=2)
def _with_sizes(source: _Source, **sizing: Any) -> Landscape:
    landscape = source.with_sizes(**sizing)
    _SOURCES[landscape] = source
    return landscape


def rate_map(given: Mapping[str, Any], landscape: Landscape) -> tuple[RateMap, Array | slice]:
    """Return a rate's map, read at every possible deme, and the positions of the landscape's own demes among those."""
    source = _SOURCES.get(landscape) or _Source(landscape, lambda: landscape)
    all_sites, key = source.all_sites, (json.dumps(given), file_stamps(given))
    options = {name: value for name, value in given.items() if name != "raster"}
    found = source.maps.pop(key) if key in source.maps else RateMap(given["raster"], all_sites, **options)
    source.maps[key] = found
    if len(source.maps) > min(max(_MOST_VALUES // len(all_sites), 4), _MOST_MAPS):
        del source.maps[next(iter(source.maps))]  # the one that has gone unused for longest
    if len(all_sites) == len(landscape):
        return found, slice(None)
    return found, all_sites.cells.flat[landscape.ids] if isinstance(all_sites, Lattice) else all_sites.indices(
        landscape.ids
    )
