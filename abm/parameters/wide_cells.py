"""Cells wider than the wave, across which a front hops faster than it would move in continuous space."""

import dataclasses
import multiprocessing
import weakref
from typing import TYPE_CHECKING

import numpy as np

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.parameters.match_speed import matched_stepping
from abm.support.arrays import Array
from abm.support.errors import log

if TYPE_CHECKING:
    from abm.parameters.epoch_rates import EpochRates

_WIDE = 2  # wave widths
_NOTICEABLE = 0.1  # of those who live where the allele is favoured
_last_warning: weakref.WeakKeyDictionary[Landscape, str] = weakref.WeakKeyDictionary()


def with_matched_speed(rates: "EpochRates", landscape: Landscape) -> "EpochRates":
    """Return the regime with the chances of a step that give waves their true speed, wherever waves can form."""
    assert isinstance(landscape, Lattice) and rates.dispersal_km is not None
    chances = rates.dispersal_km[:, None] ** 2 * landscape.step_chances()[:, ::2]  # each way along each axis
    waves = _with_waves(rates)
    birth, selection = rates.birth[waves], rates.selection[waves]
    growth = rates.cycle.growth(birth, selection)[:, None]
    survivors = (rates.sizes * rates.equilibrium)[waves] * rates.cycle.establishment(birth, selection)
    chances[waves] = growth * matched_stepping(chances[waves] / growth, survivors)
    migration = 2 * chances.sum(axis=1)
    shares = np.where(migration[:, None] > 0, chances / np.maximum(migration, 1e-300)[:, None], 0.5 / chances.shape[1])
    return dataclasses.replace(rates, migration=migration, step_shares=shares.repeat(2, axis=1))


def wide_cell_warning(rates: "EpochRates", landscape: Landscape) -> str | None:
    """Return a warning if `dispersal_km` is given on cells over twice the wave's width, σ/√(ln R), unmatched."""
    matched = rates.step_shares is not None
    if matched or rates.dispersal_km is None or not isinstance(landscape, Lattice):
        return None
    if not len(waves := _with_waves(rates)):
        return None
    widths = rates.dispersal_km[waves] / np.sqrt(rates.cycle.growth(rates.birth[waves], rates.selection[waves]))
    ratios, sizes = landscape.sides[waves, : landscape.dimensions].max(axis=1) / widths, rates.sizes[waves]
    if sizes[wide := ratios > _WIDE].sum() < _NOTICEABLE * sizes.sum():
        return None
    ratio, width = (np.average(values[wide], weights=sizes[wide]) for values in (ratios, widths))
    return (
        f"Cells are {ratio:.1f} times the wave's width of {width:.3g} km, so waves cross them too fast: expect too few "
        "origins, and arrival too early. Set match_speed = true, or use smaller cells."
    )


def warn_once(landscape: Landscape, warning: str | None) -> None:
    """Log a warning, but not again for each replicate, nor from a worker whose parent has already given it."""
    if warning is not None and _last_warning.get(landscape) != warning and multiprocessing.parent_process() is None:
        _last_warning[landscape] = warning
        log.warning("%s", warning)


def _with_waves(rates: "EpochRates") -> Array:
    """Return the demes where the allele is favoured, and individuals move."""
    return np.flatnonzero((rates.selection * rates.birth > 1e-12) & (np.asarray(rates.dispersal_km) > 1e-12))
