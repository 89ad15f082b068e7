"""Loading a scenario: its file is read and checked once, and expanded into a setting for each swept value."""

import functools
import itertools
import json
import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from abm.files.text import PathLike, about, naming
from abm.support import limits
from abm.support.errors import InputError, counted, log, suggestion
from analysis.estimates.priors import Prior
from analysis.words import assignments
from scenarios.catalogue import example_paths
from scenarios.reading import building, documents, problems
from scenarios.reading.alternatives import (
    Changes,
    changed_alternatives,
    placed_changes,
    read_alternatives,
    with_alternative,
)
from scenarios.reading.identity import content_hash, digest, file_hash, identity_of
from scenarios.reading.priors import changed_priors, filled_in, flattened_priors, read_priors
from scenarios.reading.schema import ScenarioKeys
from scenarios.reading.spatial_files import files_named, files_read

_NOT_SWEPT = ("seed", "replicates", "description", "sweep", "alternative")
_MOST_PROBLEMS = 20


@dataclass(frozen=True, eq=False, repr=False)
class Setting:
    """One combination of a scenario's swept `values`, with all its keys as `data` and, checked, as `keys`.

    If the scenario has alternatives, the first of the `values` is the name of the setting's "alternative".
    """

    source: str
    values: dict[str, Any]
    data: dict[str, Any]
    keys: ScenarioKeys

    def __repr__(self) -> str:
        label = self.label if len(self.label) < 200 else f"{self.label[:200]}…"
        return f"<Setting of {self.source}{f': {label}' * bool(label)}>"

    @property
    def label(self) -> str:
        """The setting's swept values, as "key = value, key = value"."""
        return assignments({key: cell(value) for key, value in self.values.items()})

    def build(self, *, check: bool = True) -> building.Built:
        """Read the files, and return the `landscape` and the `parameters`, checked in every deme and epoch."""
        try:
            built = building.build(self.keys)
            if check:
                building.check(built)
        except InputError as error:
            raise InputError(f"{self.source}: {f'with {self.label}, ' * bool(self.values)}{error}") from None
        return built

    def with_values(self, values: Mapping[str, Any]) -> "Setting":
        """Return this setting with other values for some dotted keys."""
        data = documents.with_keys(self.data, values)
        keys, found = problems.check(data)
        if keys is None or found:
            raise InputError(f"{self.source}: {_listed(found)}")
        return Setting(self.source, self.values | dict(values), data, keys)

    def file_hashes(self) -> dict[str, str]:
        """Return the SHA-256 of each file that is read, sidecars included."""
        return {
            path: file_hash(path)
            for reference in documents.file_references(self.data)
            for path in files_read(*reference)
        }

    def run_seed(self, seed: int, replicate: int) -> int:
        """Return the seed of one run, which follows from the study's seed, the swept values and the replicate."""
        return int(digest([seed, self.values, replicate])[:12], 16)

    def run_name(self, seed: int, known_by: Callable[[documents.FileReference], str] = content_hash) -> str:
        """Return the name under which this setting's runs are stored: a hash of all that bears on them."""
        return digest([identity_of(self.data | {"seed": seed}, known_by=known_by), self.values])[:16]


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked scenario. `data` holds its keys, with each file's full path, and `sweep` its values as written.

    Keys that have one of the `priors` and no value take the `stand_ins` in its settings. Each of the
    `alternatives` is a whole scenario of its own, and `settings` then has the settings of them all.
    """

    source: str
    data: dict[str, Any]
    sweep: dict[str, list[Any]]
    settings: tuple[Setting, ...]
    priors: dict[str, Prior] = field(default_factory=dict)
    stand_ins: dict[str, float] = field(default_factory=dict)
    alternatives: "dict[str, Scenario]" = field(default_factory=dict)

    def __repr__(self) -> str:
        swept = f", sweeping {', '.join(self.sweep)}" * bool(self.sweep)
        return f"<Scenario {self.source}: {counted(len(self.settings), 'setting')}{swept}>"

    @property
    def name(self) -> str:
        """The scenario's file name without its suffix, for a title."""
        file, _, alternative = self.source.partition(": alternative.")
        return Path(file).stem + f": {alternative}" * bool(alternative)

    @property
    def seed(self) -> int | None:
        """The scenario's seed, or None if it gives none."""
        return self.settings[0].keys.seed

    @property
    def replicates(self) -> int:
        """The number of runs of each setting."""
        return self.settings[0].keys.replicates

    def resolved(self, seed: int) -> dict[str, Any]:
        """Return the scenario's keys with the seed and the main defaults filled in, for `run.json` and the report."""
        keys = self.settings[0].keys
        shown = {"life_cycle", "replicates", "engine", "run_on", "kernel"}
        if not any(setting.keys.ends_at_a_date for setting in self.settings):
            shown.add("generations")
        varied = itertools.chain(self.sweep, *self.data.get("alternative", {}).values())
        shown -= {key.partition(".")[0] for key in varied} | self.data.keys()
        return self.data | keys.model_dump(include=shown, exclude_none=True) | {"seed": seed}

    def file_hashes(self) -> dict[str, str]:
        """Return the SHA-256 of each file that any setting reads."""
        return {path: known for setting in self.settings for path, known in setting.file_hashes().items()}

    def identity(self) -> dict[str, Any]:
        """Return the keys and file hashes that must stay the same for stored runs to belong to this study."""
        if self.alternatives:  # which may come and go, like swept values, since each setting's runs have their own name
            shared = {key: value for key, value in self.data.items() if key not in ("alternative", "priors")}
            return identity_of(shared, self.sweep)
        return identity_of(self.settings[0].data, self.sweep)


def load_scenario(source: PathLike | Mapping[str, Any], set: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario.

    Args:
        source: A TOML file, the name of a shipped example, or the same keys as a dictionary.
        set: Values for dotted keys, in place of the scenario's. None removes a key, and a key that is set is no
            longer swept or estimated.

    Returns:
        The scenario, with a setting for each alternative and each combination of its swept values.
    """
    scenario = read_scenario(source, set)
    if scenario.stand_ins:
        taken = assignments(scenario.stand_ins)
        log.warning("Only a fit draws from [priors]. This takes one value from within each: %s.", taken)
    return scenario


def read_scenario(source: PathLike | Mapping[str, Any], set: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario as `load_scenario` does, but without the warning that its priors are not drawn from."""
    name, data, folder = read_document(source)
    with naming(name):
        return checked_scenario(name, data, set, folder)


def read_document(source: PathLike | Mapping[str, Any]) -> tuple[str, dict[str, Any], Path]:
    """Return a scenario's name, its unchecked keys, and the folder in which its files' paths begin."""
    if isinstance(source, Mapping):
        return "scenario", documents.plain(source), Path()
    with about(_file_of(source)) as path:
        return str(source), documents.read_toml(path), path.parent


def is_table(source: PathLike | Mapping[str, Any]) -> bool:
    """Say whether a source, which may be either, is a survey's table and not a scenario."""
    if isinstance(source, Mapping) or str(source).lower().endswith(".toml"):
        return False
    return os.path.isfile(source) or bool(Path(source).suffix)  # noqa: PTH113 (pathlib's raises for a long name)


def changed_document(data: dict[str, Any], changes: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return a scenario's unchecked keys with some set or removed, and with each file's full path."""
    return {key: value for key, value in documents.placed(_changed(data, changes), folder).items() if value != {}}


def checked_scenario(
    name: str, data: dict[str, Any], changes: Mapping[str, Any] | None = None, folder: Path = Path()
) -> Scenario:
    """Check a scenario's keys, after any changes. Errors do not name the scenario."""
    data = _changed(dict(data), changes or {})
    alternatives = data.pop("alternative")
    return _with_alternatives(name, data, alternatives, folder) if alternatives else _checked(name, data, folder)


def _file_of(source: PathLike) -> Path:
    path = Path(source)
    if not os.path.isfile(path) and str(source) in example_paths():  # noqa: PTH113 (pathlib's raises for a long name)
        return example_paths()[str(source)]
    if not path.suffix and len(path.parts) == 1 and not os.path.exists(path):  # noqa: PTH110
        raise InputError(f"there is no file or example '{source}'. {suggestion(str(source), example_paths())}")
    return path


def _changed(data: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    data["sweep"] = documents.flattened(data.get("sweep", {}))
    priors = flattened_priors(data.pop("priors", {}))
    alternatives = read_alternatives(data.pop("alternative", {}))
    for key, value in documents.plain(changes).items():
        if key.partition(".")[0] == "alternative":
            alternatives = changed_alternatives(alternatives, key, documents.placed(value, Path(), key))
            continue
        if value is not None or key.startswith("priors"):
            priors = changed_priors(priors, key, value)
        if key.partition(".")[0] == "priors":
            continue
        data["sweep"].pop(key, None)
        data = documents.with_key(data, key, documents.placed(value, Path(), key))
        data["sweep"] = documents.flattened(data.get("sweep", {}))
    return data | {"priors": priors, "alternative": alternatives}


def _with_alternatives(source: str, data: dict[str, Any], alternatives: dict[str, Changes], folder: Path) -> Scenario:
    """Check each alternative as a scenario of its own. The shared keys alone need not make a whole one."""
    _check_sweep(data["sweep"], data.get("replicates"), len(alternatives))
    checked, faults = {}, {}
    for name, changes in alternatives.items():
        try:
            checked[name] = _checked(f"{source}: alternative.{name}", with_alternative(data, changes), folder)
        except InputError as error:
            faults[name] = str(error)
    if not checked and len(faults) > 1 and len(set(faults.values())) == 1:
        raise InputError(faults.popitem()[1])  # the mistake is in the shared keys
    if faults:
        raise InputError("\n".join(f"alternative.{name}: {fault}" for name, fault in faults.items()))
    settings = tuple(
        replace(setting, source=source, values={"alternative": name} | setting.values)
        for name, scenario in checked.items()
        for setting in scenario.settings
    )
    if len({setting.keys.calendar is None for setting in settings}) > 1:
        raise InputError("some alternatives have a [calendar] and some do not. Give one to all.")
    shared = {key: value for key, value in data.items() if value or key not in ("sweep", "priors")}
    written = {name: placed_changes(changes, folder) for name, changes in alternatives.items()}
    stand_ins = {f"alternative.{name}.{key}": at for name, own in checked.items() for key, at in own.stand_ins.items()}
    shared = documents.placed(shared, folder) | {"alternative": written}
    return Scenario(source, shared, data["sweep"], settings, stand_ins=stand_ins, alternatives=checked)


def _checked(source: str, data: dict[str, Any], folder: Path) -> Scenario:
    sweep, laws = data.pop("sweep"), data.pop("priors", {})
    _check_sweep(sweep, data.get("replicates"))
    first = documents.with_keys(data, next(_combinations(sweep)))
    priors = read_priors(laws, first) if laws else {}
    stand_ins = filled_in(first, priors)
    settings, found = [], dict[str, None]()
    is_file = functools.cache(os.path.isfile)  # pathlib's raises for a long name
    for values in _combinations(sweep):
        own = documents.placed(documents.with_keys(data, values | stand_ins), folder)
        keys, faults = problems.check(own)
        paths = [path for each in documents.file_references(own) for path in files_named(each.path, each.years)]
        found |= dict.fromkeys([*(f"there is no file {path}" for path in paths if not is_file(path)), *faults])
        if keys is not None:
            settings.append(Setting(source, values, own, keys))
    if len({setting.keys.calendar is None for setting in settings}) > 1:
        found["some settings have a [calendar] and some do not. Give one to all."] = None
    if found:
        raise InputError(_listed(list(found)[:_MOST_PROBLEMS]))
    written = data | {name: table for name, table in (("sweep", sweep), ("priors", laws)) if table}
    return Scenario(source, documents.placed(written, folder), sweep, tuple(settings), priors, stand_ins)


def _listed(found: list[str]) -> str:
    return found[0] if len(found) == 1 else "\n  - ".join([f"{len(found)} problems:", *found])


def _check_sweep(sweep: dict[str, Any], replicates: Any, alternatives: int = 1) -> None:
    for key, values in sweep.items():
        if key in _NOT_SWEPT:
            raise InputError(f"{key} cannot be swept. For more runs of each setting, raise replicates.")
        if not (isinstance(values, list) and values):
            raise InputError(f"sweep.{key} is {values!r}, but it must be a list of values, such as [0.1, 0.2].")
        if len({digest(value) for value in values}) < len(values):
            raise InputError(f"sweep.{key} lists a value twice. For more runs of each setting, raise replicates.")
    settings = alternatives * math.prod(map(len, sweep.values()))
    limits.check(settings, limits.SETTINGS, "settings", "Sweep fewer values.")
    if isinstance(replicates, int | float) and replicates < 1e300:
        limits.check(settings * replicates, limits.RUNS, "runs", "Lower replicates, or sweep fewer values.")


def _combinations(sweep: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values()))


def cell(value: Any) -> Any:
    """Return a swept value for a table's cell: a list or a dictionary as JSON, and anything else unchanged."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
