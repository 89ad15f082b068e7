"""The ids of nodes, and the columns that hold them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from abm.files.numbers import parse_number
from abm.files.tables import Table
from abm.support.errors import InputError, suggestion

Id = int | str
Columns = Mapping[str, str | int]


def node_id(name: Any, decimal: str = ".") -> Id:
    """Return a node's id: an integer if its text is a whole number in any notation, and otherwise the text."""
    text = str(name)
    if text.isascii() and text.isdigit() and len(text) < 19:
        return int(text)
    number = parse_number(text, decimal)
    return int(number) if number is not None and number % 1 == 0 and abs(number) < 2**53 else text


def ids_in(table: Table, column: int) -> list[Id]:
    """Return a column of node ids. NA is refused as missing, unless it is quoted or among two-letter codes."""
    cells = table.cells(column)
    ids = [node_id(cell, table.decimal) for cell in cells]
    among_names = all(isinstance(name, str) for name in ids)
    na_is_a_name = among_names and (table.quotes_na or all(re.fullmatch("[A-Z]{2}", cell) for cell in cells))
    for line, cell in zip(table.lines, cells, strict=True):
        if not cell or (cell == "NA" and not na_is_a_name):
            mend = ' If NA is a name, write it as "NA".' * bool(cell and among_names)
            raise InputError(f"line {line}, {table.title(column)}: the id is missing.{mend}")
        if "\n" in cell and table.is_delimited:
            raise InputError(f"line {line} has a quote that is not closed on it, but an id cannot hold a line break.")
    return ids


def named_columns(table: Table, given: Columns, headers: Mapping[str, tuple[str, ...]]) -> dict[str, int | None]:
    """Return the column for each role: the one that the user gave, or else the one with a usual header."""
    for role in given.keys() - headers.keys():
        raise InputError(f"a column cannot be the '{role}'. {suggestion(role, headers)}")
    return {
        role: table.position(given[role]) if role in given else table.find(names) for role, names in headers.items()
    }


def counts_up(ids: Sequence[Id]) -> bool:
    """Say whether ids are just 0, 1, 2, … or 1, 2, 3, … in order."""
    return list(ids) in (list(range(len(ids))), list(range(1, len(ids) + 1)))


def natural(name: Id) -> tuple[Any, ...]:
    """Return a sort key that puts "site2" before "site10", so that demes' order does not depend on a file's."""
    if isinstance(name, int):
        return 0, name
    return 1, [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)], name


def check_spelling(ids: list[Id]) -> None:
    """Refuse two node names that differ only in case, spacing or a final point, since they may be one node."""
    spellings: dict[str, Id] = {}
    for name in ids:
        bare = " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split()).rstrip(".")
        if (other := spellings.setdefault(bare, name)) != name:
            raise InputError(f"'{other}' and '{name}' may be one node. Spell them alike, or list both in nodes.")
