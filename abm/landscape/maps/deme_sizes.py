"""From a map as it was read to a landscape, whose demes have whole sizes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from abm.files.text import PathLike, naming
from abm.landscape.lattice import Distortion, Lattice
from abm.landscape.maps.coarsening import Coarsener
from abm.landscape.scaling import check_scaling, rounding_notes, scaled_to
from abm.support.arrays import Array
from abm.support.errors import InputError

MEANINGS = {"density": "individuals per km²", "count": "individuals per cell", "habitat": "shares of deme_size"}


@dataclass(frozen=True, eq=False)
class MapData:
    """A map as read and coarsened, before its values are scaled to deme sizes.

    Attributes:
        source: The map's file.
        values: "density", "count" or "habitat"; None for a uniform range within an outline.
        coarsener: What read and added up the cells.
        row_weights: What a value counts for in each of the file's rows.
        totals: Each coarsened cell's weighted total.
        distortion: The true shapes of the cells whose total is above 0, if the projection distorts them.
        areas: Each coarsened cell's true area, as a multiple of that on the map, if densities need correcting by it.
    """

    source: PathLike
    values: str | None
    coarsener: Coarsener
    row_weights: Array
    totals: Array
    edges: str
    notes: tuple[str, ...]
    distortion: Distortion | None = None
    areas: Array | float = 1.0

    @cached_property
    def all_sites(self) -> Lattice:
        """A lattice of every cell with a value above 0, each of which could be a deme at some scale."""
        return Lattice.of_cells(self.totals, self.coarsener.frame, self.edges)

    def landscape(
        self, *, deme_size: float | None = None, scale: float = 1.0, population: float | None = None
    ) -> Lattice:
        """Scale and round the map's values to deme sizes, and return the lattice of the cells that hold anyone."""
        check_scaling(scale, population, deme_size)
        with naming(self.source):
            self._check(deme_size, scale, population)
            if self.values is None and population is None:
                exact = (self.totals > 0) * (deme_size or 0.0)
            else:
                exact = scaled_to(population, self._amounts(self._per_value(deme_size) * scale) * self.areas)
            lattice = Lattice.from_sizes(exact, self.coarsener.frame, self.edges)
        notes = [*self.notes, *rounding_notes(exact, lattice.sizes, population, "Use larger cells")]
        if self.values is not None:
            relative = "relative densities" if self.values == "density" else "shares of the population"
            meaning = relative if population else MEANINGS[self.values]
            notes.insert(0, f"The map's values were read as {meaning}" + f", times {scale:g}" * (scale != 1) + ".")
        if (lost := exact[exact <= 0.5].sum() / exact.sum()) > 0.01:
            notes.append(f"Cells that round to nobody held {lost:.0%} of the total. Raise coarsen to keep it.")
        distortion = self.distortion and self.distortion.take(self.all_sites.cells.flat[lattice.ids])
        return replace(lattice, notes=tuple(notes), ground=distortion)

    def _per_value(self, deme_size: float | None) -> float:
        """Return the number of individuals that a map value of 1 stands for, apart from the rows' weights."""
        frame = self.coarsener.window.frame
        return float(frame.cell_areas(1)[0]) if self.values == "density" and not frame.geographic else deme_size or 1.0

    def _amounts(self, factor: float) -> Array:
        """Return the cells' totals times `factor`. The file is read again only if some deme is at an exact half.

        Such a half rounds up or down by the order of the sums, and stored studies scaled each row before adding.
        """
        amounts = self.totals * factor
        is_exact = self.coarsener.coarsen == 1 or math.frexp(factor)[0] == 0.5
        if not is_exact and ((np.abs(amounts % 1 - 0.5) < 1e-14 * amounts) & (amounts < 1e6)).any():
            return self.coarsener.totals(self.row_weights * factor)
        return amounts

    def _check(self, deme_size: float | None, scale: float, population: float | None) -> None:
        if self.values is None:
            if scale != 1 or (population is None) == (deme_size is None):
                raise InputError("an outline without a raster needs either population or deme_size, and no scale.")
            return
        if (self.values == "habitat") != (deme_size is not None) and not (self.values == "habitat" and population):
            raise InputError('on a map, values = "habitat" and deme_size go together. Give both or neither.')
        top, stored, cell = self.coarsener.highest
        if self.values == "habitat" and population is None and top * min(scale, 1) > 1 + 1e-6:
            full = 255 if 100 < top <= 255 else 10 ** max(2, math.ceil(math.log10(top)))
            outside = f" If it marks cells outside the range, give {self.coarsener.decoder.with_marks(stored)}."
            raise InputError(
                f"the value in {cell} is {top:g}, but habitat runs from 0 to 1. If this map's runs to {full}, give "
                f"scale = {1 / full:.6g}.{outside * (top > 100 and not self.coarsener.decoder.classes)}"
            )
