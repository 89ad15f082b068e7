"""[priors]: the range of each number that a fit is to estimate."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from abm.support.errors import InputError, suggestion
from analysis.estimates.priors import Prior
from scenarios.reading import documents, problems

_LAWS = ("uniform", "log_uniform")
_NOT_ESTIMATED = (
    *("seed", "replicates", "history", "record_every", "calibration_waves", "sample", "survey", "genealogy"),
    *("calendar.end", "generations", "until", "run_on"),
)
_STAND_INS = 40
_EXAMPLE = "{ uniform = [lowest, highest] } or { log_uniform = [lowest, highest] }"


def flattened_priors(table: Any) -> dict[str, Any]:
    """Return the [priors] table with dotted keys, whether or not they were written in quotes."""
    if not isinstance(table, dict):
        raise InputError(f"priors must be a table, [priors], with {_EXAMPLE} for each key.")
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and all(isinstance(inner, dict) for inner in value.values()):
            flat |= {f"{key}.{inner}": law for inner, law in flattened_priors(value).items()}
        else:
            flat[key] = value
    return flat


def changed_priors(table: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    """Apply one `--set` to a flat [priors] table: it changes a prior, or fixes a key and so removes its prior."""
    if key == "priors":
        return flattened_priors(value or {})
    if not key.startswith("priors."):
        return {name: law for name, law in table.items() if name != key}
    key = key.removeprefix("priors.").replace('"', "")
    name, _, last = key.rpartition(".")
    changed = table | ({name: value and {last: value}} if last in _LAWS else {key: value})
    return {name: law for name, law in changed.items() if law is not None}


def read_priors(table: dict[str, Any], data: dict[str, Any]) -> dict[str, Prior]:
    """Return the `Prior` for each key of a flat [priors] table, checked against the scenario's other keys."""
    priors = {key: _prior(key, given) for key, given in table.items()}
    for key in priors:
        if key in _NOT_ESTIMATED or key.partition(".")[0] in _NOT_ESTIMATED:
            raise InputError(f"{key} cannot have a prior, as it is no part of the biology that a survey sees.")
        if isinstance(_value_of(data, key), dict):
            raise InputError(f'{key} is a table, so its prior must be on a number in it, such as "{key}.scale".')
    fractions = documents.with_keys(data, {key: math.floor(prior.highest) - 0.5 for key, prior in priors.items()})
    refusals = [problem for problem in problems.check(fractions)[1] if "whole number" in problem]
    for key, prior in priors.items():
        if any(problem.startswith(f"{key} is ") for problem in refusals):
            if prior.lowest % 1 or prior.highest % 1 or (prior.logarithmic and prior.lowest < 1):
                raise InputError(f"{key} takes whole numbers, so its prior must begin and end at whole numbers too.")
            priors[key] = Prior(round(prior.lowest), round(prior.highest), prior.logarithmic, whole=True)
    return priors


def stand_ins(priors: Mapping[str, Prior]) -> Iterator[dict[str, float]]:
    """Yield trial values for all the keys with priors: their medians first, then 40 seeded random draws."""
    yield {key: prior.quantile(0.5) for key, prior in priors.items()}
    for shares in np.random.default_rng(0).random((_STAND_INS, len(priors))).tolist():
        yield {key: prior.quantile(share) for (key, prior), share in zip(priors.items(), shares, strict=True)}


def filled_in(data: dict[str, Any], priors: Mapping[str, Prior]) -> dict[str, float]:
    """Return a value for each key that has only a prior: its middle, unless the scenario would refuse that."""
    unset = {key: prior for key, prior in priors.items() if _value_of(data, key) is None}
    if not unset:
        return {}
    valid = (values for values in stand_ins(unset) if not problems.check(documents.with_keys(data, values))[1])
    return next(valid, next(stand_ins(unset)))


def _value_of(data: Any, key: str) -> Any:
    for part in key.split("."):
        if isinstance(data, list):
            data = {str(position): item for position, item in enumerate(data)}
        data = data.get(part) if isinstance(data, dict) else None
    return data


def _prior(key: str, given: Any) -> Prior:
    if not (isinstance(given, dict) and given):
        raise InputError(f"priors.{key} is {given!r}, but it must be {_EXAMPLE}.")
    for law in given.keys() - _LAWS:
        raise InputError(f"priors.{key} cannot be '{law}'. {suggestion(law, _LAWS)}")
    if len(given) > 1:
        raise InputError(f"priors.{key} is both uniform and log_uniform. Keep one.")
    ((law, span),) = given.items()
    is_pair = isinstance(span, list) and len(span) == 2 and all(type(end) in (int, float) for end in span)
    if not (is_pair and -1e300 < span[0] < span[1] < 1e300):
        raise InputError(f"priors.{key}.{law} is {span!r}, but it must be two numbers: [lowest, highest].")
    if law == "log_uniform" and not (span[0] > 0 and math.isfinite(span[1] / span[0])):
        raise InputError(f"priors.{key}.log_uniform starts at {span[0]:g}, but it must be above 0. Or use uniform.")
    return Prior(float(span[0]), float(span[1]), law == "log_uniform")
