"""Demes in the cells of a rectangle: lines, grids and maps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from abm.landscape.base import EARTH_RADIUS_KM, Landscape, Steps, whole_sizes
from abm.support import limits
from abm.support.arrays import LOST, Array
from abm.support.errors import InputError, suggestion

EDGES = ("absorbing", "reflecting", "periodic")
DIRECTIONS = ((-1, 0), (1, 0), (0, -1), (0, 1))  # (columns, rows); a line has the first two


class Frame(NamedTuple):
    """Where a rectangle of cells lies: the outer corner of row 0, column 0, and the signed size of a cell."""

    x0: float = -0.5
    y0: float = -0.5
    dx: float = 1.0
    dy: float = 1.0
    geographic: bool = False
    km_per_unit: float | None = None
    crs: str | None = None

    def __repr__(self) -> str:
        return f"<Frame from [{self.x0:g}, {self.y0:g}], in cells of {self.dx:g} × {self.dy:g}>"

    def cell_sides(self, rows: int) -> tuple[Array, float]:
        """Return the width of the cells in each row, and their height: in km where that is known."""
        if not self.geographic:
            unit = self.km_per_unit or 1
            return np.full(rows, abs(self.dx) * unit), abs(self.dy) * unit
        pole = 90 - abs(self.dy) / 4  # a last row of merged cells may reach beyond it
        latitudes = np.radians(np.clip(self.y0 + self.dy * (np.arange(rows) + 0.5), -pole, pole))
        km_per_degree = math.radians(EARTH_RADIUS_KM)
        return abs(self.dx) * km_per_degree * np.cos(latitudes), abs(self.dy) * km_per_degree

    def cell_areas(self, rows: int) -> Array:
        """Return the area of the cells in each row."""
        if not self.geographic:
            widths, height = self.cell_sides(rows)
            return widths * height
        borders = np.radians(np.clip(self.y0 + self.dy * np.arange(rows + 1), -90, 90))
        return EARTH_RADIUS_KM**2 * math.radians(abs(self.dx)) * np.abs(np.diff(np.sin(borders)))

    def circles_globe(self, columns: int) -> bool:
        """Say whether this many columns go once round the Earth."""
        return bool(self.geographic and abs(columns * abs(self.dx) - 360) < 0.01 * abs(self.dx))


@dataclass(frozen=True, eq=False, repr=False)
class Distortion:
    """The true shape of each cell of a projected map, with lengths and areas as multiples of those on the map.

    Attributes:
        points: Each cell's centre in three dimensions, in km.
        sides: Its width and height.
        areas: Its area.
        extremes: The least and the most that a length in any direction is stretched there.
    """

    points: Array
    sides: Array
    areas: Array
    extremes: Array

    def __repr__(self) -> str:
        return f"<Distortion: true lengths are {self.extremes.min():.3g} to {self.extremes.max():.3g} times the map's>"

    def take(self, chosen: Array) -> "Distortion":
        """Return the distortion of only the `chosen` cells."""
        return Distortion(self.points[chosen], self.sides[chosen], self.areas[chosen], self.extremes[chosen])

    @property
    def shear(self) -> Array:
        """The cosine of the acute angle between each cell's sides."""
        return np.sqrt(np.maximum(1 - (self.areas / self.sides.prod(axis=1)) ** 2, 0))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Lattice(Landscape):
    """A landscape whose demes are cells of a rectangle: a line, a grid or a map.

    Attributes:
        cells: The deme in each cell, by row and column; LOST outside the range.
        frame: Where the cells lie.
        edges: What happens to a migrant who leaves the range.
        ground: The demes' true places and shapes on the globe, if the map's projection distorts them; else None.
    """

    cells: Array
    frame: Frame
    edges: str
    ground: Distortion | None = None

    @classmethod
    def from_sizes(cls, values: Array, frame: Frame, edges: str, notes: tuple[str, ...] = ()) -> "Lattice":
        """Make a deme of each cell whose value rounds to 1 or more."""
        return cls.of_cells(whole_sizes(values), frame, edges, notes)

    @classmethod
    def of_cells(cls, sizes: Array, frame: Frame, edges: str, notes: tuple[str, ...] = ()) -> "Lattice":
        """Make a deme of each cell whose size is not 0, with no rounding and no limits."""
        if edges not in EDGES:
            raise InputError(f"edges is {edges!r}. {suggestion(str(edges), EDGES)}")
        ids = np.flatnonzero(sizes)
        cells = np.full(sizes.shape, LOST, np.int32)
        cells.flat[ids] = np.arange(len(ids))
        rows, columns = np.divmod(ids, sizes.shape[1])
        return cls(
            sizes=sizes.ravel()[ids],
            ids=ids,
            x=frame.x0 + frame.dx * (columns + 0.5),
            y=frame.y0 + frame.dy * (rows + 0.5),
            geographic=frame.geographic,
            km_per_unit=frame.km_per_unit,
            notes=notes,
            cells=cells,
            frame=frame,
            edges=edges,
        )

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    @property
    def height(self) -> int:
        return self.cells.shape[0]

    @cached_property
    def rows(self) -> Array:
        """Each deme's row."""
        return (self.ids // self.width).astype(np.int32)

    @cached_property
    def columns(self) -> Array:
        """Each deme's column."""
        return (self.ids % self.width).astype(np.int32)

    @property
    def is_map(self) -> bool:
        """Whether the lattice came from a map file, and not from `grid`."""
        return self.frame != Frame()

    @property
    def wraps(self) -> tuple[bool, bool]:
        """Whether the last column is next to the first, and whether the last row is."""
        periodic = self.edges == "periodic"
        return periodic or self.frame.circles_globe(self.width), periodic

    @property
    def dimensions(self) -> int:
        return 1 if self.height == 1 else 2

    @property
    def spacing(self) -> float:
        widths, height = self.frame.cell_sides(self.height)
        return float(widths[0]) if self.dimensions == 1 else height

    @property
    def curved(self) -> bool:
        return self.geographic or (self.ground is not None and self.edges != "periodic")

    @cached_property
    def points(self) -> Array:
        """Each deme's position in three dimensions, in `unit`: on a sphere if the map is `curved`."""
        return self.ground.points if self.ground and self.curved else super().points

    @property
    def sides(self) -> Array:
        """Each deme's true width and height, in `unit`."""
        widths, height = self.frame.cell_sides(self.height)
        on_map = np.column_stack([widths[self.rows], np.full(len(self), height)])
        return on_map * self.ground.sides if self.ground else on_map

    @cached_property
    def areas(self) -> Array:
        if self.dimensions == 1:
            return self.sides[:, 0]
        return self.frame.cell_areas(self.height)[self.rows] * (self.ground.areas if self.ground else 1)

    @property
    def unit(self) -> str:
        if self.in_km:
            return "km"
        return "deme spacings" if abs(self.frame.dx) == abs(self.frame.dy) == 1 else "map units"

    @cached_property
    def is_grid(self) -> bool:
        square = not (self.geographic or self.ground) and abs(self.frame.dx) == abs(self.frame.dy)
        return square and len(self) == self.cells.size and bool(self.sizes.min() == self.sizes.max())

    def distance(self, first: Any, second: Any) -> Array:
        if self.geographic or self.edges != "periodic":
            return super().distance(first, second)
        widths, height = self.frame.cell_sides(self.height)
        across, down = abs(self.columns[first] - self.columns[second]), abs(self.rows[first] - self.rows[second])
        return np.hypot(
            np.minimum(across, self.width - across) * widths[0], np.minimum(down, self.height - down) * height
        )

    def around(self, deme: int, radius: float) -> Array:
        """Return the demes in a rectangle that includes all those within `radius` of a deme."""
        widths, height = self.frame.cell_sides(self.height)
        radius /= self.ground.extremes.min() if self.ground else 1
        spans = []
        sides = (
            (self.rows[deme], height, self.height),
            (self.columns[deme], widths.min() / (1 + self.geographic), self.width),
        )
        for (centre, side, count), wraps in zip(sides, self.wraps[::-1], strict=True):
            cells = math.ceil(min(radius / side, count))
            span = np.arange(centre - cells, centre + cells + 1)
            spans.append(np.unique(span % count if wraps or self.geographic else span.clip(0, count - 1)))
        box = self.cells[np.ix_(*spans)]
        return box[box != LOST]

    def shifted(self, across: int, down: int) -> Array:
        """Return, for each deme, the deme `across` columns and `down` rows from it, or LOST if there is none."""
        columns, rows = self.columns + across, self.rows + down
        if self.wraps[0]:
            columns %= self.width
        if self.wraps[1]:
            rows %= self.height
        inside = (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)
        return np.where(inside, self.cells[rows % self.height, columns % self.width], LOST)

    def steps_per_variance(self) -> Array:
        """Return, by row and direction, the chance of a step that gives σ² = 1 on each axis of the map."""
        widths, height = self.frame.cell_sides(self.height)
        sides = [widths, widths, np.full(self.height, height), np.full(self.height, height)]
        return 0.5 / np.column_stack(sides[: 2 * self.dimensions]) ** 2

    def step_chances(self) -> Array:
        """Return, by deme and direction, the chance of a step that gives σ² = 1 in true distance on each axis."""
        chances = self.steps_per_variance()[self.rows]
        return chances / self.ground.sides[:, : self.dimensions].repeat(2, axis=1) ** 2 if self.ground else chances

    def step_shares(self, isotropic: bool) -> Array:
        """Return, by row, the share of migrants that steps in each direction, ignoring any projection's distortion."""
        weights = self.steps_per_variance() if isotropic else np.ones((self.height, 2 * self.dimensions))
        return weights / weights.sum(axis=1, keepdims=True)

    def steps(self, isotropic: bool = False) -> Steps:
        directions = DIRECTIONS[: 2 * self.dimensions]
        source = np.repeat(np.arange(len(self), dtype=np.int32), len(directions))
        target = np.column_stack([self.shifted(*direction) for direction in directions]).ravel()
        if self.edges != "absorbing":
            target = np.where(target == LOST, source, target)
        if isotropic and self.ground:
            chances = self.step_chances()
            return Steps(source, target, (chances / chances.sum(axis=1, keepdims=True)).ravel())
        return Steps(source, target, self.step_shares(isotropic)[self.rows].ravel())

    def _outline(self) -> str:
        outline = f"{self.width} × {self.height} cells"
        if self.unit != "deme spacings":
            wide, high = map(_span, self.sides.T)
            outline += f", each {wide} {self.unit} wide and {high} {self.unit} high"
        if self.geographic:
            outline += ", in longitude and latitude"
        if self.frame.circles_globe(self.width):
            outline += ", joined at the date line"
        return f"{outline}; {self.edges} edges"


def _span(lengths: Array) -> str:
    ends = (float(f"{length:.3g}") for length in (lengths.min(), lengths.max()))
    return " to ".join(dict.fromkeys(f"{end:,g}" for end in ends))


def grid(width: int | Sequence[int], height: int = 1, *, deme_size: Any, edges: str = "absorbing") -> Lattice:
    """Make a grid of demes, or a line if `height` is 1.

    Args:
        width: Demes in each row; or the width and the height together.
        height: Rows.
        deme_size: Individuals in each deme: a number, or an array by row and column with 0 outside the range.
        edges: "absorbing" (a migrant who leaves is lost), "reflecting" (stays home) or "periodic" (wraps round).

    Returns:
        The landscape, with lengths in deme spacings. A deme's id is x + width × y.
    """
    shape = _shape(width, height)
    limits.check(math.prod(shape), limits.DEMES, "demes", "Use fewer, larger demes.")
    if np.ndim(deme_size) and np.shape(deme_size) not in (shape, (math.prod(shape),)):
        raise InputError(f"deme_size has the shape {np.shape(deme_size)}, but the grid has {shape} rows and columns.")
    sizes = np.reshape(deme_size, shape) if np.ndim(deme_size) else np.full(shape, deme_size)
    return Lattice.from_sizes(sizes, Frame(), edges)


def _shape(width: Any, height: Any) -> tuple[int, int]:
    """Return a grid's rows and columns, from a width and a height given either separately or as a pair."""
    if isinstance(width, tuple | list | np.ndarray) and np.iterable(width):
        if not 1 <= len(width) <= 2 or height != 1 or np.iterable(width[0]):
            raise InputError("a grid takes a width and a height, as in grid(30, 20, deme_size=100).")
        width, height = (*width, 1)[:2]
    sides = [np.asarray(side).tolist() for side in (width, height)]
    if not all(isinstance(side, int | float) and side >= 1 and side % 1 == 0 for side in sides):
        raise InputError(f"the grid is {sides[0]!r} × {sides[1]!r}, but each side must be a whole number from 1 up.")
    return int(height), int(width)
