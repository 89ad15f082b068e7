"""A scenario's rates and epochs become the dynamics that move a tracked allele."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from abm.landscape.base import Landscape
from abm.landscape.graph import Network
from abm.parameters.epoch_rates import RateSchedule, rate_schedule
from abm.parameters.kernels import Nearest
from abm.parameters.timeline import Epoch
from abm.support.errors import InputError
from analysis.tracking.dynamics import Dynamics, Intervention
from scenarios.reading.building import parameters_of
from scenarios.reading.schema import EpochKeys, ScenarioKeys
from scenarios.reading.spatial import by_region
from scenarios.reading.spatial_keys import Layer

_SELECTION = ("selection", "homozygote_selection")
_PER_GENERATION = (*_SELECTION, "mutation", "migration", "dispersal_km")


def check_yearly(data: dict[str, Any]) -> None:
    """Refuse any rate for each generation but 0, in a scenario that does not say how long a generation is."""
    for key in _rates_given(data):
        raise InputError(f"{key} is for each generation, so give calendar.generations_per_year too.")


def _rates_given(data: Any, path: str = "") -> Iterator[str]:
    for key, value in enumerate(data) if isinstance(data, list) else data.items():
        if (key in _PER_GENERATION and value != 0) or (key, value) == ("weights", "probabilities"):
            if not _is_zero_in_regions(value):
                yield f"{path}{key}"
        elif isinstance(value, dict | list) and key not in ("survey", "track"):
            yield from _rates_given(value, f"{path}{key}.")


def _is_zero_in_regions(value: Any) -> bool:
    if not (isinstance(value, dict) and value.keys() == {"regions"} and isinstance(value["regions"], list)):
        return False
    return all(isinstance(region, dict) and region.get("value") == 0 for region in value["regions"])


def dynamics_of(keys: ScenarioKeys, landscape: Landscape, drift: bool, last: float, own_epochs: int) -> Dynamics:
    """Return the dynamics of a scenario or of one of its alternatives.

    Args:
        keys: The scenario's.
        landscape: Its range.
        drift: Whether the demes' sizes and the generation time are known.
        last: The date of the last survey. An epoch from then on that sets selection replaces the learned one.
        own_epochs: How many epochs are the scenario's own. Any others must begin after the last survey.
    """
    has_matrix = isinstance(landscape, Network) and landscape.probabilities
    is_open = keys.migration is None and keys.dispersal_km is None and not has_matrix
    opened = {"migration": 0.0, "match_speed": False} if is_open else {}
    filled = [_filled(epoch) for epoch in keys.epoch]
    parameters = parameters_of(keys.model_copy(update=opened | {"epoch": filled}), landscape)
    rate_schedule(landscape, parameters)  # which checks every deme and epoch
    calendar, epochs, interventions = parameters.calendar, list[Epoch](), []
    assert calendar is not None
    for number, (given, epoch) in enumerate(zip(keys.epoch, parameters.epochs, strict=True)):
        alone = RateSchedule(landscape, replace(parameters, epochs=[epoch]))
        begins = calendar.year(alone.timeline.epochs[0].start - 1)
        is_late = begins >= last - 1e-9
        is_partial = any(map(_is_partial, selections := list(_selections(keys, given))))
        if not is_late and (number >= own_epochs or is_partial):
            what = "an alternative's epoch" if number >= own_epochs else "an epoch with regions and no elsewhere"
            raise InputError(
                f"{what} must begin after the last survey, in {last:.6g}, but one begins in {begins:.6g}. Give "
                f"start_year = {np.ceil(last):.0f} or later."
            )
        if is_late and (where := np.array([_where(each, landscape) for each in selections])).any():
            interventions.append(Intervention(alone, where))
            alleles = {name: _unselected(allele) for name, allele in epoch.alleles.items()}
            epoch = replace(_unselected(epoch), alleles=alleles)
        epochs.append(epoch)
    can_move = len(landscape) > 1 and (landscape.has_steps or not isinstance(parameters.kernel, Nearest))
    return Dynamics(landscape, replace(parameters, epochs=epochs), drift, is_open and can_move, interventions)


def _is_partial(rate: Any) -> bool:
    return isinstance(rate, Layer) and rate.regions is not None and rate.elsewhere is None


def _filled(keys: Any) -> Any:
    """Give an epoch's selection in regions a value for elsewhere, which is never used; and so for its alleles'."""
    filled = {"allele": {name: _filled(own) for name, own in keys.allele.items()}} if hasattr(keys, "allele") else {}
    for name in _SELECTION:
        if _is_partial(keys.selection) and _is_partial(rate := getattr(keys, name)):
            filled[name] = rate.model_copy(update={"elsewhere": 0.0})
    return keys.model_copy(update=filled)


def _selections(keys: ScenarioKeys, epoch: EpochKeys) -> Iterator[Any]:
    """Yield the selection that an epoch gives each allele, or None. As in a run, an allele's own key wins."""
    if not keys.allele:
        yield epoch.selection
    for name, allele in keys.allele.items():
        own = epoch.allele[name].selection if name in epoch.allele else None
        yield epoch.selection if own is None and allele.selection is None else own


def _unselected(rates: Any) -> Any:
    return replace(rates, selection=None, homozygote_selection=None)


def _where(selection: Any, landscape: Landscape) -> Any:
    if _is_partial(selection):
        return ~np.isnan(by_region("selection", selection, landscape))
    return np.full(len(landscape), selection is not None)
