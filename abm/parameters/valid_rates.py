"""The values that each rate may take."""

import math
from typing import Any

import numpy as np

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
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
    """Check a rate, and return its value in each deme."""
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
    lowest, highest, accepted = RANGES[name]
    wrong = np.flatnonzero(~((values >= lowest) & (values <= highest) & np.isfinite(values)))
    if len(wrong):
        where = f" in deme {landscape.ids[wrong[0]]}" if values.ndim else ""
        raise InputError(f"{name} is {values.flat[wrong[0]]:g}{where}, but {accepted}.")
    return np.broadcast_to(values, len(landscape))
