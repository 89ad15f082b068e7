"""Everything that is wrong with a scenario's keys, found together and put in plain words."""

import difflib
import inspect
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import ValidationError

from abm.parameters.life_cycles import LIFE_CYCLES
from abm.support.errors import InputError, suggestion
from scenarios.reading import schema
from scenarios.reading.building import KERNELS
from scenarios.reading.spatial import LANDSCAPES, landscape_kinds
from scenarios.reading.spatial_keys import LandscapeKeys, Layer, Region
from scenarios.reading.survey_keys import SurveyKeys
from scenarios.reading.track_keys import TrackKeys
from scenarios.reading.values import Keys, is_number

_TABLES: dict[str, type[Keys]] = {
    "": schema.ScenarioKeys,
    "landscape": LandscapeKeys,
    "calendar": schema.CalendarKeys,
    "kernel": schema.KernelKeys,
    "effects": schema.EffectKeys,
    "epoch": schema.EpochKeys,
    "introduce": schema.IntroduceKeys,
    "sample": schema.SampleKeys,
    "survey": SurveyKeys,
    "genealogy": schema.GenealogyKeys,
    "track": TrackKeys,
    "regions": Region,
    "allele": schema.AlleleKeys,
    "genotype": schema.GenotypeKeys,
}
_DATES = {
    "epoch": {"start_year": "start", "end_year": "end", "every_years": "every"},
    "introduce": {"year": "generation"},
    "sample": {"year": "generation"},
}
_EXPECTED = {
    "string_type": "text, in quotes",
    "bool_type": "true or false",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
}


def check(data: dict[str, Any]) -> tuple[schema.ScenarioKeys | None, list[str]]:
    """Validate one setting's data. Return its typed keys, or None if any is invalid, and a message for each problem."""
    keys, problems = None, []
    try:
        keys = schema.ScenarioKeys.model_validate(data)
    except ValidationError as error:
        problems = [_in_words(found) for found in error.errors()]
    problems += _missing_rates(data)
    problems += [*_landscape(data.get("landscape")), *_kernel(data.get("kernel")), *_births(data), *_dates(data)]
    return keys, problems


def table_keys(name: str, table: Any) -> Any:
    """Return the checked keys of one table, such as "survey", or raise an InputError that names each problem."""
    try:
        return _TABLES[name].model_validate(table)
    except ValidationError as error:
        found = (_in_words(each | {"loc": (name, *each["loc"])}) for each in error.errors())
        raise InputError(" ".join(found)) from None


def _in_words(error: Any) -> str:
    path = [str(part) for part in error["loc"]]
    key, kind = ".".join(path), error["type"]
    if key == "survey.file" and kind == "missing":
        return "it needs a survey. Give one with --set survey.file=YOUR_SURVEY.csv, or as file under [survey]."
    if kind == "missing":
        return f"{key} is missing."
    if kind == "extra_forbidden":
        return f"there is no key '{key}'. {_key_advice(path)}"
    if path[0] in ("allele", "genotype") and kind in ("dict_type", "model_type") and len(path) < 3:
        return f"each {path[0]} needs a table under its name, such as [{path[0]}.A], with single brackets."
    if kind == "list_type" and key in _TABLES:
        return f"[{key}] needs double brackets: [[{key}]]."
    value = json.dumps(error["input"], default=str, ensure_ascii=False)
    value = value if len(value) < 60 else value[:57] + "…"
    if kind == "literal_error":
        return f"{key} is {value}. {suggestion(str(error['input']), error['ctx']['expected'].split(chr(39))[1::2])}"
    accepted = (
        error["ctx"]["error"] if kind == "value_error" else f"it must be {_EXPECTED.get(kind, 'another kind of value')}"
    )
    return f"{key} is {value}, but {accepted}."


def _key_advice(path: list[str]) -> str:
    table = next((part for part in reversed(path[:-1]) if not part.isdigit()), "")
    if path[-3:-2] in (["allele"], ["genotype"]):  # the table's name is the user's own
        table = path[-3]
        if path[0] == "epoch" and path[-1] in _TABLES[table].model_fields:
            return "An epoch can only change rates."
        return suggestion(path[-1], _TABLES[table].model_fields)
    if table == "regions":
        return "A region has a value, and ranges of x and y, as in { x = [29, 31], y = [-3, -1], value = 0 }."
    known = [*_TABLES.get(table, Layer).model_fields, *["sweep", "priors", "alternative"] * (not table)]
    home = next((name for name, keys in _TABLES.items() if path[-1] in keys.model_fields), None)
    if home is not None and not difflib.get_close_matches(path[-1], known, cutoff=0.9):
        return f"It belongs under [{home}]." if home else "It belongs at the top of the file, above the first [table]."
    return suggestion(path[-1], known)


def _argument_problems(table: str, given: dict[str, Any], maker: Any, kind: str, own_key: str) -> Iterator[str]:
    """Yield a message for each key that a kind of landscape or kernel does not take, or needs and lacks."""
    arguments = inspect.signature(maker).parameters
    for key in given:
        if key in _TABLES[table].model_fields and key not in (*arguments, own_key):
            yield f"{table}.{key} does not apply to a {kind}. Leave it out."
    for key, argument in arguments.items():
        if argument.default is argument.empty and argument.kind is argument.KEYWORD_ONLY and key not in given:
            yield f"{table}.{key} is missing; a {kind} needs it."


def _landscape(given: Any) -> Iterator[str]:
    if not isinstance(given, dict):
        return
    kinds = landscape_kinds(given)
    if len(kinds) == 1:
        yield from _argument_problems("landscape", given, LANDSCAPES[kinds[0]], kinds[0], kinds[0])
    elif kinds:
        yield f"[landscape] has both {kinds[0]} and {kinds[1]}. Keep one."
    elif "values" in given:
        yield "it needs a map. Give one with --set landscape.raster=YOUR_MAP.tif, or as raster under [landscape]."
    else:
        yield "[landscape] needs one of grid, raster, outline, network or nodes."


def _kernel(given: Any) -> Iterator[str]:
    if isinstance(given, dict) and isinstance(name := given.get("name", "nearest"), str) and name in KERNELS:
        yield from _argument_problems("kernel", given, KERNELS[name], f"{name} kernel", "name")


def _missing_rates(data: dict[str, Any]) -> Iterator[str]:
    """Yield a message for `selection` and `mutation` if they are missing, unless every named allele has its own."""
    alleles = data.get("allele")
    for rate in ("selection", "mutation"):
        if rate not in data and not alleles:
            yield f"{rate} is missing."
        for name, table in alleles.items() if rate not in data and isinstance(alleles, dict) else ():
            if isinstance(table, dict) and rate not in table:
                yield f"allele.{name}.{rate} is missing. Give it, or a top-level {rate} as the default."


def _births(data: dict[str, Any]) -> Iterator[str]:
    """Yield any problem with a plain `birth` and `selection`, so that it is listed with the file's other mistakes."""
    cycle = LIFE_CYCLES.get(str(data.get("life_cycle", "culling")))
    selection: Any = data.get("selection")
    if cycle is None:
        return
    if data.get("allele") and cycle.parents_stay:
        yield f'named alleles need life_cycle = "wright-fisher", and this is "{cycle.name}".'
        return
    try:
        birth = cycle.birth(data.get("birth"))
        is_plain = is_number(birth) and is_number(selection) and not {"effects", "epoch"} & data.keys()
        if is_plain and 0 <= birth <= 1 and -1 <= selection < 1e9:
            cycle.check_selection("selection", np.array([birth]), np.array([selection]), np.ones(1))
    except InputError as error:
        yield str(error)


def _dates(data: dict[str, Any]) -> Iterator[str]:
    calendar = data.get("calendar")
    if isinstance(calendar, dict):
        if "end" in calendar and "generations" in data:
            yield "generations and calendar.end are both given, but one stands for the other. Keep one."
        if ("generations_per_year" in calendar) == ("years_per_generation" in calendar):
            yield "[calendar] needs either generations_per_year or years_per_generation, and not both."
    for name, twins in _DATES.items():
        for number, table in enumerate(data[name] if isinstance(data.get(name), list) else ()):
            for year, generation in twins.items() if isinstance(table, dict) else ():
                if year in table and generation in table:
                    yield f"{name}.{number} has both {year} and {generation}. Keep one."
                elif year in table and calendar is None:
                    yield (
                        f"{name}.{number}.{year} is {table[year]}, but there is no [calendar]. Add one, with start "
                        f"and generations_per_year, or give {generation} instead."
                    )
