"""What every landscape has: demes with sizes and places, and the steps between neighbours."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from abm.support import limits
from abm.support.arrays import LOST, Array
from abm.support.errors import InputError, counted

EARTH_RADIUS_KM = 6371.0088
_LOWER = "Lower deme_size, scale or population."


class Steps(NamedTuple):
    """Where nearest-neighbour migrants go, sorted by source. Each source's shares add up to 1."""

    source: Array
    target: Array  # a deme, which may be the source, or LOST
    share: Array

    def __repr__(self) -> str:
        return f"<{counted(len(self.source), 'step')} between demes>"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Landscape(ABC):
    """Demes, numbered from 0, with their sizes, places and neighbours. Made by `grid`, `raster` or `network`.

    Attributes:
        sizes: Individuals in each deme.
        ids: What users call each deme: x + width × y on a grid or map, the node's id on a network.
        x: Each deme's longitude or easting; NaN on a network without coordinates.
        y: Each deme's latitude or northing.
        geographic: Whether x and y are degrees.
        km_per_unit: Kilometres in one unit of x and y on a flat map, where that is known.
        notes: What was assumed or left out in reading the landscape.
    """

    sizes: Array
    ids: Array
    x: Array
    y: Array
    geographic: bool = False
    km_per_unit: float | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.sizes)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {counted(len(self), 'deme')}>"

    @property
    @abstractmethod
    def dimensions(self) -> int:
        """The number of spatial dimensions: 1 for a line, otherwise 2."""

    @property
    @abstractmethod
    def spacing(self) -> float:
        """The distance between neighbouring demes, in `unit`."""

    @property
    @abstractmethod
    def areas(self) -> Array:
        """Each deme's area, in `unit` to the power of `dimensions`."""

    @property
    @abstractmethod
    def unit(self) -> str:
        """The unit of every length, such as "km" or "deme spacings"."""

    @abstractmethod
    def steps(self, isotropic: bool = False) -> Steps:
        """Return where migrants go among neighbours. If `isotropic`, a map's steps have equal variance on both axes."""

    @abstractmethod
    def _outline(self) -> str:
        """Describe the landscape's shape and coordinates in a few words, for `describe`."""

    @property
    def in_km(self) -> bool:
        """Whether distances are known in kilometres."""
        return self.geographic or self.km_per_unit is not None

    @property
    def curved(self) -> bool:
        """Whether distances follow the globe, and not a flat map."""
        return self.geographic

    @property
    def has_steps(self) -> bool:
        """Whether the demes have neighbours. A network that came without edges needs a distance kernel."""
        return True

    @property
    def has_coordinates(self) -> bool:
        """Whether the demes have x and y coordinates, which a network's may lack."""
        return bool(np.isfinite(self.x[0]))

    @property
    def is_grid(self) -> bool:
        """Whether this is a full rectangle of equal, square cells."""
        return False

    @property
    def area_unit(self) -> str:
        """The unit of `areas`."""
        if self.unit == "deme spacings":
            return "demes"
        return self.unit + "²" * (self.dimensions == 2)

    def distance(self, first: Any, second: Any) -> Array:
        """Return the distances between demes, in `unit`: along a great circle where the map is `curved`."""
        if self.curved:
            return self.along_ground(np.linalg.norm(self.points[first] - self.points[second], axis=-1))
        return np.hypot(self.x[first] - self.x[second], self.y[first] - self.y[second]) * (self.km_per_unit or 1)

    def along_ground(self, chord: Array) -> Array:
        """Convert straight-line distances between `points` to distances along the surface of the globe or map."""
        diameter = 2 * EARTH_RADIUS_KM
        return diameter * np.arcsin(np.minimum(chord / diameter, 1)) if self.curved else chord

    @cached_property
    def points(self) -> Array:
        """Each deme's position in three dimensions, in `unit`: on a sphere if the map is in degrees."""
        if not self.geographic:
            return np.column_stack([self.x, self.y, np.zeros(len(self))]) * (self.km_per_unit or 1)
        return on_sphere(self.x, self.y)

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """A symmetric sparse matrix that is True where one step of migration joins two demes."""
        source, target, _ = self.steps()
        joined = (target != LOST) & (target != source)
        adjacency = sparse.csr_array((np.ones(joined.sum(), bool), (source[joined], target[joined])), (len(self),) * 2)
        return adjacency + adjacency.T

    @cached_property
    def pieces(self) -> Array:
        """For each deme, the number of the separate piece of the range that it lies in."""
        return connected_components(self.neighbours, directed=False)[1]

    def index(self, deme: int | str) -> int:
        """Return the position, in arrays such as `sizes`, of the deme with this id."""
        return int(self.indices(np.array([deme]))[0])

    def indices(self, demes: Array) -> Array:
        """Return the positions of the demes with these ids."""
        ids = self.ids
        if not (ids.dtype.kind in "iu" and demes.dtype.kind in "iuf"):
            ids, demes = ids.astype(str), demes.astype(str)
        order = np.argsort(ids, kind="stable")
        found = order[np.minimum(np.searchsorted(ids, demes, sorter=order), len(ids) - 1)]
        if len(missing := demes[ids[found] != demes]):
            raise InputError(f"there is no deme {missing[0]}. The ids run from {self.ids[0]} to {self.ids[-1]}.")
        return found

    def index_at(self, place: Sequence[float]) -> int:
        """Return the position of the deme nearest to [x, y], which must lie within the range."""
        if not self.has_coordinates:
            raise InputError("this network has no coordinates, so name a deme by its id.")
        if np.shape(place) != (2,) or np.asarray(place).dtype.kind not in "iuf":
            raise InputError(f"the place is {place!r}, but it must be two numbers, [x, y].")
        east, north = self.x - place[0], self.y - place[1]
        if self.geographic:
            east = ((east + 180) % 360 - 180) * np.cos(np.radians(place[1]))
        gaps = np.hypot(east, north) * (np.radians(EARTH_RADIUS_KM) if self.geographic else self.km_per_unit or 1)
        nearest = int(np.argmin(gaps))
        if not gaps[nearest] <= 1.5 * self.spacing:
            raise InputError(
                f"[{place[0]:g}, {place[1]:g}] is outside the range; the nearest deme is at "
                f"[{self.x[nearest]:g}, {self.y[nearest]:g}]. Give x (longitude) first, then y (latitude)."
            )
        return nearest

    def describe(self, *, pieces: bool = True) -> str:
        """Summarize the landscape in words: its demes, population, cell size and units.

        It also warns of separate `pieces`, which matter only where migrants step between neighbours.
        """
        total, smallest, largest = int(self.sizes.sum()), self.sizes.min(), self.sizes.max()
        sizes = f"{smallest:,}" if smallest == largest else f"{smallest:,} to {largest:,}"
        whole = f"{counted(len(self), 'deme')} of {sizes}, {counted(total, 'individual')} in all"
        lines = [f"{whole}; {self._outline()}.", *self.notes]
        shares = np.bincount(self.pieces, self.sizes) / total if pieces and self.has_steps else np.ones(1)
        if len(shares) > 1:
            lines.append(
                f"The range is in {len(shares):,} separate pieces, and the largest holds {shares.max():.1%} of the "
                "population. Steps between neighbours never reach another piece, so an island waits for a mutation "
                "of its own. The run stops at its adapted share (until) or its last generation, and leaves such "
                "arrivals empty."
            )
        return "\n".join(lines)


def on_sphere(longitude: Array, latitude: Array) -> Array:
    """Convert longitudes and latitudes to points in three dimensions, in km from the Earth's centre."""
    east, north = np.radians(longitude), np.radians(latitude)
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def whole_sizes(values: Any) -> Array:
    """Round deme sizes, having checked that they are neither negative nor beyond the limit."""
    try:
        sizes = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError("deme_size must be a number, or an array of numbers.") from None
    if not (sizes >= 0).all():
        raise InputError(f"a deme's size is {sizes[~(sizes >= 0)].flat[0]:g}, but it must be 0 or more.")
    limits.check(sizes.max(initial=0), limits.DEME_SIZE, "individuals in one deme", _LOWER)
    sizes = np.rint(sizes).astype(np.int64)
    if not sizes.any():
        raise InputError("every deme's size rounds to 0. Raise deme_size, scale or population, or a map's coarsen.")
    limits.check(int(np.count_nonzero(sizes)), limits.DEMES, "demes", "Merge cells with coarsen, or use a window.")
    return sizes
