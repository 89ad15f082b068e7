"""The values that each rate may take, and each deme's migration rate from whichever key gives it."""

import math
from typing import Any

import numpy as np

from abm.landscape.base import Landscape
from abm.landscape.graph import Network
from abm.landscape.lattice import Lattice
from abm.parameters.kernels import Kernel, Nearest
from abm.support.arrays import Array
from abm.support.errors import InputError, counted

RANGES = {
    "birth": (0, 1, "it is a probability, from 0 to 1"),
    "selection": (-1, math.inf, "it must be −1 or more"),
    "homozygote_selection": (-1, math.inf, "it must be −1 or more"),
    "mutation": (0, 1 - 1e-12, "it is a probability, from 0 to below 1"),
    "migration": (0, 1, "it is a probability, from 0 to 1"),
    "dispersal_km": (0, math.inf, "it must be 0 or more"),
    "permeability": (0, 1, "it is a probability, from 0 to 1"),
    "size_factor": (1e-300, math.inf, "it must be above 0"),
}


def by_deme(name: str, value: Any, landscape: Landscape) -> Array:
    """Check a rate's shape and range, and return its value in each deme."""
    try:
        values = np.asarray(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {value!r}, but it must be a number, or an array of one for each deme.") from None
    if isinstance(landscape, Lattice) and values.shape == landscape.cells.shape:
        values = values.ravel()[landscape.ids]
    if values.shape not in ((), (len(landscape),)):
        cells = f", or {landscape.cells.shape} rows and columns" if isinstance(landscape, Lattice) else ""
        verb = "is" if len(landscape) == 1 else "are"
        raise InputError(
            f"{name} has the shape {values.shape}, but there {verb} {counted(len(landscape), 'deme')}{cells}."
        )
    lowest, highest, accepted = RANGES[name.rpartition(".")[2]]
    wrong = np.flatnonzero(~((values >= lowest) & (values <= highest) & np.isfinite(values)))
    if len(wrong):
        where = f" in deme {landscape.ids[wrong[0]]}" if values.ndim else ""
        raise InputError(f"{name} is {values.flat[wrong[0]]:g}{where}, but {accepted}.")
    return np.broadcast_to(values, len(landscape))


def migration_of(values: dict[str, Array], landscape: Landscape, kernel: Kernel) -> Array:
    """Return each deme's chance of migrating, m, from `migration`, `dispersal_km` or a network's probabilities."""
    given = [name for name in ("migration", "dispersal_km") if name in values]
    if isinstance(landscape, Network) and landscape.probabilities:
        if given or not isinstance(kernel, Nearest):
            extra = given[0] if given else "kernel"
            raise InputError(f'with weights = "probabilities" the edges say who moves and where. Leave out {extra}.')
        return np.minimum(landscape.leaving, 1)
    if not given:
        raise InputError("migration is missing. Give migration or, on a map, dispersal_km.")
    if len(given) > 1:
        raise InputError("migration and dispersal_km are both given, but one stands for the other. Keep one.")
    if given == ["migration"]:
        return values["migration"]
    if not isinstance(kernel, Nearest):
        raise InputError("dispersal_km is for the nearest kernel. With this one, give migration and scale_km.")
    if not (isinstance(landscape, Lattice) and landscape.in_km):
        raise InputError("dispersal_km needs a map whose cells have a size in km. Give its units, or use migration.")
    per_variance = landscape.step_chances().sum(axis=1)
    migration = values["dispersal_km"] ** 2 * per_variance
    if (most := migration.max()) > 1:
        polar = " or window out the highest latitudes," if landscape.geographic and abs(landscape.y).max() > 65 else ""
        raise InputError(
            f"the cells are too small for dispersal_km = {values['dispersal_km'].max():g}: steps between neighbours "
            f"give at most {per_variance.max() ** -0.5:.3g} km. Make coarsen {math.ceil(math.sqrt(most))} times "
            f"larger (it is 1 unless [landscape] gives it),{polar} or replace dispersal_km by migration and a "
            "gaussian kernel with scale_km."
        )
    return migration
