"""The two engines by name. Each is imported on first use, so that reading results does not wait for Mesa."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import abm
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import RateSchedule
from abm.parameters.parameters import Parameters
from abm.record import Record
from abm.saving.states import engine_of, record_of
from abm.support.arrays import Array


def model_class(engine: str) -> "type[abm.DemeModel | abm.IndividualModel]":
    """Return the model class for the name "demes" or "agents"."""
    return abm.DemeModel if engine == "demes" else abm.IndividualModel


def stored_record(
    state: Mapping[str, Array], landscape: Landscape, parameters: Parameters, schedule: RateSchedule
) -> Record:
    """Return the `Record` of a saved state, without building its model."""
    return record_of(state, landscape, parameters, schedule, partial(_new_model, engine_of(state)))


def _new_model(engine: str, *arguments: Any, **options: Any) -> Any:
    return model_class(engine)(*arguments, **options)
