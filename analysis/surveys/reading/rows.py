"""Which rows of a survey's table are used: `where` selects them, and those that cannot be used are counted."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from abm.files.numbers import is_missing, is_number, parse_numbers
from abm.files.tables import Table
from abm.landscape.graphs.ids import node_id
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, counted
from analysis.surveys.reading.options import Options, listed, toml

_MOST_FAULTS = 5  # kinds of fault in one message
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def label_of(text: str | int, decimal: str = ".") -> str:
    """Return a cell as a label. Full-width letters, runs of spaces and ways to write a whole number do not matter."""
    shown = _TERMINAL_COLOUR.sub("", unicodedata.normalize("NFKC", str(text)))
    return str(node_id(" ".join(shown.split()), decimal))


def labels_in(table: Table, column: int) -> list[str]:
    """Return a column's cells as labels."""
    cells = table.cells(column)
    labels = {cell: label_of(cell, table.decimal) for cell in set(cells)}
    return [labels[cell] for cell in cells]


def select(table: Table, options: Options, notes: list[str]) -> Table:
    """Return the rows that `where` keeps, and note how many it left out."""
    kept, rows = table, len(table.rows)
    for name, wanted in options.where.items():
        column = table.position(name)
        values = [label_of(value) for value in ([wanted] if isinstance(wanted, str | int) else wanted)]
        found, own = Counter(labels_in(table, column)), labels_in(kept, column)
        if absent := [value for value in values if value not in found]:
            near = [value for value in found if value.casefold() == absent[0].casefold()]
            others = sorted(found, key=lambda value: (value not in near, -found[value]))
            raise InputError(f"where: no row has {absent[0]!r} in {table.title(column)}. It has {listed(others, 30)}.")
        if set(values).isdisjoint(own):
            raise InputError(
                f"where: no row meets all of it. In the rows that the rest keeps, {table.title(column)} has "
                f"{listed(sorted(set(own)), 30)}."
            )
        kept = kept.take([row for row, value in enumerate(own) if value in values])
        spellings = {value.casefold().rstrip(".") for value in values}
        if alike := sorted({value for value in own if value.casefold().rstrip(".") in spellings} - set(values)):
            notes.append(f"where does not keep {listed(alike)} in {table.title(column)}, though it is spelled alike.")
    if len(kept.rows) < rows:
        notes.append(f"Left out by where: {rows - len(kept.rows):,} of the {rows:,} rows.")
    return kept


class _Fault(NamedTuple):
    rows: list[int]
    first: str  # what is wrong with the first of the rows
    kind: str  # the same for them all, in a few words
    words: frozenset[str]  # cells that may stand for no result


class Rows:
    """A table's rows, as their cells are read. Faults are gathered, so that one message can report them all.

    Attributes:
        table: The rows that `where` keeps.
        kept: Whether each is still in use.
        notes: What was assumed or left out, for the user.
    """

    def __init__(self, table: Table, options: Options, notes: list[str]) -> None:
        self.table, self.options, self.notes = table, options, notes
        self.kept = np.ones(len(table.rows), bool)
        self._missing = {label_of(word).casefold() for word in options.missing}
        self._faults: list[_Fault] = []

    def says_missing(self, cell: str) -> bool:
        """Say whether the key `missing` lists a cell."""
        return bool(self._missing) and label_of(cell, self.table.decimal).casefold() in self._missing

    def lines(self, rows: Iterable[int]) -> str:
        """Write the file's lines for some rows, as in "lines 3, 8 and 2 more"."""
        lines = sorted({self.table.lines[row] for row in rows})
        return f"line{'s' * (len(lines) > 1)} {listed(lines, 6)}"

    def leave_out(self, rows: Iterable[int], why: str) -> None:
        """Stop using some rows, and note it."""
        if rows := [row for row in rows if self.kept[row]]:
            self.kept[rows] = False
            self.notes.append(f"Left out: {counted(len(rows), 'row')} {why} ({self.lines(rows)}).")

    def fault(self, rows: Iterable[int], first: str, kind: str, words: Iterable[str] = ()) -> None:
        """Record rows that cannot be used. `first` describes the first of them, and `kind` them all."""
        if rows := [row for row in rows if self.kept[row]]:
            if self.options.drop_unusable:
                self.leave_out(rows, kind)
            else:
                self.kept[rows] = False
                self._faults.append(_Fault(rows, first, kind, frozenset(words)))

    def refuse(self, column: int, wrong: Array, accepted: str | Callable[[int], str]) -> None:
        """Record the rows whose value in a column is wrong. `accepted` says what is right, perhaps given the row."""
        if rows := np.flatnonzero(wrong & self.kept).tolist():
            title, reason = self.table.title(column), accepted if isinstance(accepted, str) else accepted(rows[0])
            first = f"line {self.table.lines[rows[0]]}, {title} is {self.table.rows[rows[0]][column]}, but {reason}"
            self.fault(rows, first, f"with an impossible value in {title}")

    def values(self, column: int, parse: Callable[[list[str]], Array], noun: str, *, optional: bool = False) -> Array:
        """Return a column's values, with NaN in rows that have none.

        Args:
            column: Its position.
            parse: Turns distinct cells into numbers, with infinity for one that it cannot read.
            noun: What a cell should be, for messages.
            optional: Whether a row is of use without a value.
        """
        cells, title = self.table.cells(column), self.table.title(column)
        distinct = {cell for cell in set(cells) if not (is_missing(cell) or self.says_missing(cell))}
        known = dict(zip(ordered := sorted(distinct), parse(ordered).tolist(), strict=True))
        values = np.array([known.get(cell, np.nan) for cell in cells])
        if self._missing and not optional:
            self.leave_out(np.flatnonzero(np.isnan(values)).tolist(), f"with no result in {title}")
        unread = np.isinf(values) if optional else ~np.isfinite(values)
        if rows := np.flatnonzero(unread & self.kept).tolist():
            first = f"line {self.table.lines[rows[0]]}, {title}: '{cells[rows[0]][:40]}' is not {noun}"
            words = {cells[row] for row in rows if not any(map(str.isdigit, cells[row]))}
            self.fault(rows, first, f"without {noun} in {title}", words)
        return np.where(np.isinf(values), np.nan, values)

    def numbers(self, column: int, *, optional: bool = False) -> Array:
        """Return a column's numbers, without any percent sign."""

        def parse(cells: list[str]) -> Array:
            bare = [cell.removesuffix("%").rstrip() if cell != "%" else cell for cell in cells]
            return parse_numbers(bare, self.table.decimal)

        return self.values(column, parse, "a number", optional=optional)

    def copies(self, column: int, *, optional: bool = False, mend: str = "") -> Array:
        """Return a column of counts. `mend` is added to the message about one that is not a whole number."""
        copies = self.numbers(column, optional=optional)
        signed = np.array([cell.endswith("%") for cell in self.table.cells(column)])
        wrong = (copies < 0) | (copies % 1 > 0) | (copies > limits.DEME_SIZE) | signed
        self.refuse(column, wrong, f"a count must be a whole number from 0 to {limits.DEME_SIZE:,}{mend}")
        return copies

    def check(self, has_keys: bool = True) -> None:
        """Stop if any row cannot be used. If the table `has_keys` of [survey], say how they leave such rows out."""
        if self._faults:
            said = [
                fault.first + "." + f" Likewise {self.lines(fault.rows[1:])}." * (len(fault.rows) > 1)
                for fault in self._faults[:_MOST_FAULTS]
            ]
            words = sorted({word for fault in self._faults for word in fault.words})
            given = [str(word) for word in self.options.missing]
            as_missing = f"missing = {toml([*given, *words])} if that means no result, or " * (0 < len(words) <= 8)
            rows = counted(sum(len(fault.rows) for fault in self._faults), "row")
            mend = f"Mend the file, or leave out {rows} with {as_missing}drop_unusable = true."
            raise InputError(("\n  " if len(said) > 1 else " ").join([*said, mend] if has_keys else said))
        if not self.kept.any():
            raise InputError("no row is left. " + " ".join(note for note in self.notes if note.startswith("Left out")))


def holds_numbers(table: Table, column: int) -> bool:
    """Say whether a column is mostly numbers. A slip in it is then reported, and does not hide the column."""
    filled = [cell for cell in table.cells(column) if not is_missing(cell) and cell.strip("-–—.")]
    return bool(filled) and 2 * sum(is_number(cell.removesuffix("%").rstrip()) for cell in filled) >= len(filled)


def numbers_or_nan(table: Table, column: int) -> Array:
    """Return a column's numbers for a trial of its arithmetic, with NaN for any other cell."""
    values = parse_numbers([cell.removesuffix("%").rstrip() for cell in table.cells(column)], table.decimal)
    return np.where(np.isinf(values), np.nan, values)
