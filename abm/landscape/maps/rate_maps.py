"""A rate's map, or its series of maps, laid over a landscape."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from abm.files.maps import open_map
from abm.files.sidecars import map_of_year
from abm.files.text import PathLike, about, naming
from abm.landscape.base import Landscape
from abm.landscape.earth.frames import frame_of
from abm.landscape.lattice import Lattice
from abm.landscape.maps.bands import bands_of_years
from abm.landscape.maps.decoding import Classes, Decoder, Nodata
from abm.landscape.maps.resampling import by_place, cell_by_cell, lines_up
from abm.parameters.calendar import Series
from abm.support.arrays import Array
from abm.support.errors import InputError, counted, log

_KEPT_VALUES = 250_000  # a series with no more in all stays in memory; a larger one is read a map at a time


class _DemeValues(NamedTuple):
    """A map's value in each deme, with NaN for none and infinity for a suspect one, and the error about those."""

    values: Array
    error: str | None


class RateMap:
    """A rate's map, or one for each of some `years`, read when first needed. The options are `raster_layer`'s."""

    def __init__(
        self,
        path: PathLike,
        landscape: Landscape,
        *,
        years: Sequence[float] | None = None,
        band: int | None = None,
        nodata: Nodata = None,
        classes: Classes = None,
        units: str | None = None,
        **opening: Any,
    ) -> None:
        self.landscape, self.years = landscape, None if years is None else _checked(years)
        self.sources = _sources(path, self.years, band, opening)
        self._nodata, self._classes, self._units, self._opening = nodata, classes, units, opening
        self._kept: dict[int, _DemeValues] = {}
        self._has_warned = False
        self._covered: dict[int, int] = {}  # the demes that have a value, in each map that has been used

    def sampled(self, number: int) -> _DemeValues:
        """Return the values at every deme of the map with this `number` in the series."""
        if (found := self._kept.get(number)) is None:
            found = self._read(*self.sources[number])
            if len(self.sources) * len(self.landscape) > _KEPT_VALUES:
                self._kept.clear()
            self._kept[number] = found
        return found

    def name(self, number: int) -> str:
        """Return the file, and any band, of the map with this `number` in the series, for a message."""
        path, band = self.sources[number]
        return f"{path}, band {band}" if self.years and band else str(path)

    def note_coverage(self, number: int, values: Array) -> None:
        """Count the demes that a map covers. Once all are counted, warn of any map for which `fill` hides a gap."""
        if number in self._covered:
            return
        self._covered[number] = int(np.count_nonzero(~np.isnan(values)))
        if len(self._covered) < len(self.sources):
            return
        most = max(self._covered.values())
        for each, covered in sorted(self._covered.items()):
            if covered == 0 or covered < most / 2:
                log.warning(
                    "%s has a value for %s of the %s, so fill was used for %s. Check its coordinates and its NoData.",
                    self.name(each),
                    f"only {covered:,}" if covered else "none",
                    counted(len(values), "deme"),
                    "the rest" if covered else "all",
                )

    def _read(self, path: PathLike, band: int | None) -> _DemeValues:
        landscape = self.landscape
        with about(path) as found:
            file = open_map(found, band=band, **self._opening)
            decoder = Decoder(file, self._nodata, self._classes)
            if file.corner is None or (isinstance(landscape, Lattice) and not landscape.is_map):
                values = cell_by_cell(file, decoder, landscape)
            else:
                frame = frame_of(file, self._units)[0]
                values = by_place(file, frame, decoder, landscape)
                if isinstance(landscape, Lattice) and not (self._has_warned or lines_up(frame, landscape)):
                    log.warning("%s does not line up with the landscape's cells, so it was resampled to them.", path)
                    self._has_warned = True
        in_doubt = decoder.fills or decoder.unknown
        return _DemeValues(values, str(decoder.error(", and a fill for the demes there")) if in_doubt else None)


@dataclass(frozen=True, eq=False, repr=False)
class ScaledRates(Sequence[Array]):
    """A rate by deme for each map of a series, with `fill`, `scale` and `offset` applied when it is asked for.

    Attributes:
        demes: The positions, in the map's landscape, of the demes that are wanted.
        finish: Checks or converts the scaled values.
    """

    source: RateMap
    demes: Array | slice
    fill: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    finish: Callable[[Array], Array] | None = None

    def __post_init__(self) -> None:
        for name in ("fill", "scale", "offset"):
            if (value := getattr(self, name)) is not None and not (isinstance(value, Real) and math.isfinite(value)):
                raise InputError(f"{name} is {value!r}, but it must be a number.")

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'map')}, from {Path(self.source.sources[0][0]).name}>"

    def __len__(self) -> int:
        return len(self.source.sources)

    def __getitem__(self, number: Any) -> Any:
        if isinstance(number, slice):
            return [self[each] for each in range(len(self))[number]]
        number = range(len(self))[number]
        everywhere, error = self.source.sampled(number)
        values = everywhere[self.demes]
        with naming(self.source.name(number)):
            if np.isinf(values).any():
                raise InputError(error or "its values are too large to be numbers.")
            scaled = self._filled(values) * self.scale + self.offset
            self.source.note_coverage(number, values)
            return scaled if self.finish is None else self.finish(scaled)

    def _filled(self, values: Array) -> Array:
        missing = np.isnan(values)
        if self.fill is None and missing.any():
            x, y = (axis[self.demes][missing][0] for axis in (self.source.landscape.x, self.source.landscape.y))
            raise InputError(
                f"it has no value for {missing.sum():,} of the {counted(len(values), 'deme')}, the first at "
                f"[{x:g}, {y:g}]. Give them one with fill."
            )
        return np.where(missing, self.fill or 0.0, values)

    def as_parameter(self, before: Any = None) -> Any:
        """Return the rate as `Parameters` takes it: an array for one map, or a `Series` with its value `before`."""
        if self.source.years is not None:
            return Series(self.source.years, self, before)
        if before is not None:
            raise InputError("before is the value until the first map of a series. Give years, or leave it out.")
        return self[0]


def _checked(years: Any) -> tuple[float, ...]:
    if np.ndim(years) != 1 or not len(years) or np.asarray(years).dtype.kind not in "iuf":
        raise InputError(f"years is {years!r}, but it must be a list of numbers, such as [2000, 2005].")
    return tuple(np.asarray(years).tolist())


def _sources(
    path: PathLike, years: Sequence[float] | None, band: int | None, opening: dict[str, Any]
) -> list[tuple[PathLike, int | None]]:
    """Return the file and the band of each map, having checked that a series lacks none."""
    is_pattern = "{year}" in str(path)
    if years is None:
        if is_pattern:
            raise InputError(f"{path} names a series. Give its years, as in years = [2000, 2005].")
        return [(path, band)]
    if is_pattern:
        files = [Path(map_of_year(path, year)).absolute() for year in years]
        for year, file in zip(years, files, strict=True):
            if not file.is_file():
                raise InputError(
                    f"the series has no map for {year:g}: there is no file {file}. Add it, or change years."
                )
        return [(file, band) for file in files]
    with about(path) as found:
        if band is not None:
            raise InputError("band is given, but a series in one file has a band for each year. Leave out band.")
        bands = bands_of_years(open_map(found, band=1, **opening).band_names, years, path)
    return [(found.absolute(), band) for band in bands]
