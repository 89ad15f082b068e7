"""[alternative.NAME]: named sets of changes to a scenario's keys."""

import re
from pathlib import Path
from typing import Any

from abm.files.text import naming
from abm.support.errors import InputError
from scenarios.reading import documents
from scenarios.reading.priors import changed_priors, flattened_priors

Changes = dict[str, Any]  # by dotted key. "epoch" holds the epochs to add, and a value of "" removes its key

_NAME = re.compile(r"\w([\w +-]{0,48}[\w+])?")  # it may also be a folder's name
_SHARED = ("seed", "replicates", "sweep", "alternative")
# Tables whose keys an alternative changes one by one. Any other table is a single value, such as a rate's map.
_SECTION = re.compile(
    r"landscape|calendar|kernel|effects|survey|genealogy|epoch|(epoch|introduce|sample)\.\d+|introduce|sample"
    r"|(epoch\.\d+\.)?(allele|genotype)(\.[^.]+)?"
)
_KINDS = {"kernel": {"name"}, "effects": {"values", "distribution"}}  # keys that make such a table a whole new one
_ADJUSTMENTS = {"scale", "offset", "elsewhere"}  # of a rate's table, which mean nothing without the rest of it


def read_alternatives(table: Any) -> dict[str, Changes]:
    """Return each alternative's changes by dotted key, whether or not the keys were written in quotes."""
    if not isinstance(table, dict):
        raise InputError("each alternative needs a name and single brackets, as in [alternative.rotation].")
    found = {}
    for name, changes in table.items():
        if not isinstance(changes, dict):
            raise InputError(f"alternative.{name} is {changes!r}, but it must be a table: [alternative.NAME].")
        if not _NAME.fullmatch(name):
            raise InputError(f"an alternative cannot be called '{name}'. Use up to 50 letters, digits, _, - or +.")
        if sum(other.casefold() == name.casefold() for other in table) > 1:
            raise InputError(f"two alternatives are called '{name}', but for capitals. Rename one.")
        with naming(f"alternative.{name}"):
            found[name] = _dotted(changes)
    return found


def _dotted(table: dict[str, Any], prefix: str = "") -> Changes:
    changes: Changes = {}
    for name, value in table.items():
        key = prefix + name
        if key.partition(".")[0] in _SHARED:
            raise InputError(f"all alternatives share {key}. Put it at the top of the file, above the first [table].")
        if key == "priors" and value != "":
            changes |= {f"priors.{inner}": law for inner, law in flattened_priors(value).items()}
        elif isinstance(value, dict) and _is_changed_by_key(key, value):
            changes |= _dotted(value, f"{key}.")
        else:
            changes[key] = value
    return changes


def _is_changed_by_key(key: str, table: dict[str, Any]) -> bool:
    if _SECTION.fullmatch(key):
        return not table.keys() & _KINDS.get(key, ())
    return bool(table) and table.keys() <= _ADJUSTMENTS


def changed_alternatives(alternatives: dict[str, Changes], key: str, value: Any) -> dict[str, Changes]:
    """Apply one `--set` whose key starts with "alternative". None removes a change, an alternative, or all of them."""
    _, name, inner = [*key.replace('"', "").split(".", 2), "", ""][:3]
    if not name:
        return read_alternatives(value or {})
    own = alternatives.get(name, {})
    holder = next((held for held in own if inner.startswith(f"{held}.") and isinstance(own[held], list | dict)), None)
    if holder is not None:  # a part of one value, such as the start of an epoch that the alternative adds
        value = own | documents.with_key({"": own[holder]}, inner.removeprefix(holder), value, key)
        value[holder] = value.pop("")
    elif inner:
        value = {held: item for held, item in (own | {inner: value}).items() if item is not None}
    return read_alternatives({held: item for held, item in (alternatives | {name: value}).items() if item is not None})


def placed_changes(changes: Changes, folder: Path) -> Changes:
    """Return an alternative's changes with each file's path made absolute."""
    return {key: value if value == "" else documents.placed(value, folder, key) for key, value in changes.items()}


def with_alternative(data: dict[str, Any], changes: Changes) -> dict[str, Any]:
    """Return a scenario's data as one alternative changes it. The result is yet to be checked.

    Its epochs follow the scenario's own, and a key that it sets is no longer estimated unless it gives a prior too.
    """
    priors, added = flattened_priors(data.get("priors", {})), changes.get("epoch", [])
    if not isinstance(added, list):
        raise InputError("epoch must be a list of the epochs to add, as in epoch = [{ start = 100, selection = 0 }].")
    if added and isinstance(own := data.get("epoch", []), list):
        data = data | {"epoch": [*own, *added]}
    for key, value in sorted(changes.items(), key=lambda change: change[0].startswith("priors.")):
        for swept in data.get("sweep", ()):
            if key != "epoch" and f"{swept}.".startswith(f"{key}."):
                raise InputError(f"it sets {key}, but {swept} is swept in every alternative. Keep one of the two.")
        priors = changed_priors(priors, key, None if value == "" else value)
        if key != "epoch" and key.partition(".")[0] != "priors":
            data = documents.with_key(data, key, None if value == "" else value)
    return {key: value for key, value in data.items() if key != "priors"} | ({"priors": priors} if priors else {})
