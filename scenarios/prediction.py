"""Theory alone, from a few parameters or for a scenario's own landscape."""

import inspect
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from abm.files.text import PathLike
from abm.support.errors import InputError, log, suggestion
from analysis import theory

if TYPE_CHECKING:
    from scenarios.reading.scenario import Setting

_NEEDED = ("density", "mutation", "selection", "sigma")
_ASSUMPTION = (
    "The figures from characteristic_length to mean_distance_to_origin are the paper's, for an even range with no edge "
    "whose selection starts at generation 0. Those for this scenario are under calibrated and paper."
)


def predict(
    scenario: PathLike | Mapping[str, Any] | None = None, *, set: Mapping[str, Any] | None = None, **parameters: Any
) -> dict[str, Any]:
    """Predict from theory alone, with no runs, and return the numbers that `manywaves predict --json` prints.

    Args:
        scenario: Predict for this scenario's landscape. With a sweep, the answer has a list of `settings`.
        set: Values for dotted keys, in place of the scenario's.
        **parameters: Without a scenario, those of `analysis.theory.predict`. Give `characteristic_length` in place of
            one of density, mutation, selection and sigma to solve for that one.
    """
    if scenario is None:
        if set:
            raise InputError("--set changes a scenario, and none is given.")
        return _from_parameters(parameters)
    if parameters:
        raise InputError(f"{next(iter(parameters))} cannot be given with a scenario. Change its keys with --set.")
    from scenarios.reading.scenario import load_scenario

    answers = [_for_setting(setting) for setting in load_scenario(scenario, set).settings]
    return answers[0] if len(answers) == 1 else {"settings": answers}


def _from_parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    known = [*inspect.signature(theory.predict).parameters, "characteristic_length"]
    for name in parameters.keys() - known:
        raise InputError(f"predict has no parameter '{name}'. {suggestion(name, known)}")
    missing, solved = [name for name in _NEEDED if name not in parameters], {}
    if "characteristic_length" in parameters:
        if len(missing) != 1:
            raise InputError(
                f"with a characteristic length, leave out exactly one of {', '.join(_NEEDED)} to solve for."
            )
        solved = {missing[0]: theory.solve(missing[0], **parameters)}
        del parameters["characteristic_length"]
    elif missing:
        raise InputError(f"a prediction needs a scenario, or else {', '.join(f'--{name}' for name in missing)} too.")
    parameters.update(solved)
    answer = theory.predict(**parameters).as_dict() | {"dimensions": parameters.get("dimensions", 2)}
    if (selection := parameters["selection"]) > 1:
        log.warning(
            "selection is %g, an advantage of %s, and the formulas need it well below 1. For %g%%, give %g.",
            *(selection, f"{selection:,.0%}", selection, selection / 100),
        )
    return answer | ({"solved": solved} if solved else {})


def _for_setting(setting: "Setting") -> dict[str, Any]:
    from analysis.predictions.forecast import forecast

    built = setting.build()
    landscape, waves = built.landscape, setting.keys.calibration_waves
    log.info("%s", landscape.describe())
    found = forecast(landscape, built.parameters, waves=4 if waves is None else waves, rng=setting.keys.seed or 0)
    unbounded, known, values = found.scales.paper, found.scales, found.values
    answer = {
        "setting": setting.values,
        "unit": landscape.unit,
        "area_unit": landscape.area_unit,
        "assumption": unbounded and _ASSUMPTION,
        "characteristic_length": unbounded and unbounded.characteristic_length,
        "mean_arrival": unbounded and unbounded.mean_arrival,
        "type_density": unbounded and unbounded.type_density,
        "mean_patch_area": unbounded and unbounded.mean_patch_area,
        "mean_distance_to_origin": unbounded and unbounded.distance_moment(1),
        "deme_characteristic_length": known.chi,
        "wave_width": known.wave_width,
        "narrow": known.narrow,
        "paper": values.get("paper"),
        "calibrated": values.get("calibrated"),
        "panmictic": found.panmictic and values["panmictic"] | {"theta": known.theta},
        "notes": list(found.notes),
    }
    return _without_nan(answer)


def _without_nan(value: Any) -> Any:
    """Replace NaN and infinity by None throughout nested dictionaries, since JSON has neither."""
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
