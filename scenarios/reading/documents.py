"""A scenario as nested dictionaries: reading it, changing its keys and finding its files."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from abm.files.text import read_text
from abm.support.errors import InputError, log
from scenarios.catalogue import example_files
from scenarios.reading import spatial_files

PATH_KEYS = (*spatial_files.PATH_KEYS, "file", "regions", "candidates")
# In double quotes TOML reads the \n of "maps\new.tif" as a newline, which no real path holds.
_UNESCAPED = str.maketrans({"\n": "\\n", "\t": "\\t", "\r": "\\r", "\b": "\\b", "\f": "\\f"})


class FileReference(NamedTuple):
    """A file's path in a scenario, with its key and any `years` beside it, which make it a series of maps."""

    key: str
    path: str
    years: Any


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file. A syntax error comes with advice on the usual mistakes."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("its brackets are nested too deeply.") from None
    except ValueError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()[:200]
        raise InputError(f"this is not valid TOML: {error}. {_toml_advice(line)}".strip()) from None


def _toml_advice(line: str) -> str:
    if "\\" in line:
        return "In double quotes a backslash is an escape, so write: " + line.replace("\\\\", "/").replace("\\", "/")
    if "\u00a0" in line:
        return "It has a non-breaking space, as word processors put in. Type that space again."
    if re.search("[“”‘’]", line):
        return "Use straight quotes: " + re.sub("[“”‘’]", '"', line)
    if re.search(r"=\s*-?\d+,\d", line):
        return "Use a decimal point: " + re.sub(r"(\d),(\d)", r"\1.\2", line)
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "Write true or false in lower case."
    if re.search(r"=\s*[A-Za-z]", line):
        return "Put text in quotes: " + re.sub(r"=\s*([^#]*[^#\s])", r'= "\1"', line, count=1)
    return line and f"The line is: {line}"


def parse_assignment(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is TOML or else plain text, and an empty one removes the key."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f"--set {text} must have the form KEY=VALUE, as in --set landscape.deme_size=500.")
    name = key.rpartition(".")[2]
    if not value or (name in PATH_KEYS and value[0] not in "\"'" + "[{" * (name == "regions")):
        return key, value or None
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, float(value) if re.fullmatch(r"-?\.\d+([eE]-?\d+)?", value) else value


def plain(value: Any) -> Any:
    """Convert tuples, NumPy values and paths, at any depth, to the plain types that TOML would give."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return [plain(item) for item in value] if isinstance(value, list | tuple | range) else value


def with_keys(data: dict[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of a scenario's data with several dotted keys set."""
    for key, value in values.items():
        data = with_key(data, key, value)
    return data


def with_key(data: Any, key: str, value: Any, whole_key: str | None = None) -> Any:
    """Return a copy of nested data with a dotted key set, or removed if the value is None. A number indexes a list."""
    first, _, rest = key.partition(".")
    if isinstance(data, list):
        if not (first.isdecimal() and int(first) < len(data)):
            raise InputError(f"{whole_key} needs a position from 0 to {len(data) - 1} in place of '{first}'.")
        changed = with_key({first: data[int(first)]}, key, value, whole_key)
        return [*data[: int(first)], *changed.values(), *data[int(first) + 1 :]]
    table = dict(data) if isinstance(data, dict) else {}
    if first == "sweep" and rest and whole_key is None:
        swept = flattened(table.get("sweep", {})) | {rest.strip('"'): value}
        return table | {"sweep": {name: values for name, values in swept.items() if values is not None}}
    table[first] = with_key(table.get(first), rest, value, whole_key or key) if rest else value
    return {name: item for name, item in table.items() if item is not None}


def flattened(table: Any) -> dict[str, Any]:
    """Return the [sweep] table with dotted keys, whether or not they were written in quotes."""
    if not isinstance(table, dict):
        raise InputError("sweep must be a table, [sweep], with a list of values for each key.")
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= (
            {f"{key}.{inner}": item for inner, item in flattened(value).items()}
            if isinstance(value, dict)
            else {key: value}
        )
    return flat


def placed(data: Any, folder: Path, key: str = "") -> Any:
    """Return a copy of a scenario's data with each file's path made absolute. `key` is the one that holds `data`."""
    if isinstance(data, dict):
        return {name: placed(value, folder, name) for name, value in data.items()}
    if isinstance(data, list):
        return [placed(item, folder, key) for item in data]
    return _located(data, folder) if isinstance(data, str) and key.rpartition(".")[2] in PATH_KEYS else data


def map_files(data: Any, change: Callable[[FileReference], Any]) -> Any:
    """Return a copy of a setting's data in which `change` has replaced each file's path."""
    if isinstance(data, list):
        return [map_files(item, change) for item in data]
    if not isinstance(data, dict):
        return data
    changed = {key: map_files(value, change) for key, value in data.items()}
    for key in PATH_KEYS:
        if isinstance(path := data.get(key), str):
            changed[key] = change(FileReference(key, path, data.get("years")))
    return changed


def file_references(data: dict[str, Any]) -> list[FileReference]:
    """Return every file's path in a setting's data, with its key."""
    found: list[FileReference] = []
    map_files(data, found.append)
    return found


def _located(name: str, folder: Path) -> str:
    """Return the full path of a file named relative to a folder, with Windows' separators or any other."""
    name = os.path.expanduser(name.translate(_UNESCAPED))  # noqa: PTH111 (pathlib's raises for an unknown user)
    if os.path.exists(folder / name):  # noqa: PTH110 (pathlib's raises for an overlong name)
        return os.path.normpath(folder.absolute() / name)
    if name in example_files():  # so that a copy of an example runs as it is
        log.warning("There is no %s in %s, so this reads the shipped example of that name.", name, folder.absolute())
        return str(example_files()[name])
    return os.path.normpath(folder.absolute() / name.replace("\\", "/"))
