"""Cells wider than the wave, across which a front hops faster than it would move in continuous space."""

import dataclasses
import multiprocessing
import weakref
from typing import TYPE_CHECKING

import numpy as np

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.rules.matching import matched_stepping
from abm.support.arrays import Array
from abm.support.errors import log

if TYPE_CHECKING:
    from abm.rules.regime import Regime

_WIDE = 2  # wave widths
_NOTICEABLE = 0.1  # of those who live where the allele is favoured
_last_warning: weakref.WeakKeyDictionary[Landscape, str] = weakref.WeakKeyDictionary()


def with_matched_speed(regime: "Regime", landscape: Landscape) -> "Regime":
    """Return the regime with the chances of a step that give waves their true speed, wherever waves can form."""
    assert isinstance(landscape, Lattice) and regime.dispersal_km is not None
    chances = regime.dispersal_km[:, None] ** 2 * landscape.step_chances()[:, ::2]  # each way along each axis
    waves = _with_waves(regime)
    birth, selection = regime.birth[waves], regime.selection[waves]
    growth = regime.cycle.growth(birth, selection)[:, None]
    survivors = (regime.sizes * regime.equilibrium)[waves] * regime.cycle.establishment(birth, selection)
    chances[waves] = growth * matched_stepping(chances[waves] / growth, survivors)
    migration = 2 * chances.sum(axis=1)
    shares = np.where(migration[:, None] > 0, chances / np.maximum(migration, 1e-300)[:, None], 0.5 / chances.shape[1])
    return dataclasses.replace(regime, migration=migration, step_shares=shares.repeat(2, axis=1))


def wide_cell_warning(regime: "Regime", landscape: Landscape) -> str | None:
    """Return a warning if `dispersal_km` is given on cells over twice the wave's width, σ/√(ln R), unmatched."""
    matched = regime.step_shares is not None
    if matched or regime.dispersal_km is None or not isinstance(landscape, Lattice):
        return None
    if not len(waves := _with_waves(regime)):
        return None
    widths = regime.dispersal_km[waves] / np.sqrt(regime.cycle.growth(regime.birth[waves], regime.selection[waves]))
    ratios, sizes = landscape.sides[waves, : landscape.dimensions].max(axis=1) / widths, regime.sizes[waves]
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


def _with_waves(regime: "Regime") -> Array:
    """Return the demes where the allele is favoured, and individuals move."""
    return np.flatnonzero((regime.selection * regime.birth > 1e-12) & (np.asarray(regime.dispersal_km) > 1e-12))
