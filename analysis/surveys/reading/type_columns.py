"""Which columns of a wide table are types. A column of other numbers must not become an origin."""

import itertools
import re

import numpy as np

from abm.files.headings import plain
from abm.files.numbers import is_missing, is_number
from abm.files.tables import Table
from abm.support.arrays import Array
from abm.support.errors import InputError
from analysis.surveys.reading.columns import Layout, is_column, is_percent, key_of
from analysis.surveys.reading.labels import is_usually_ancestral
from analysis.surveys.reading.options import Options, toml
from analysis.surveys.reading.rows import holds_numbers, label_of, numbers_or_nan

AS_FREQUENCIES = 'For the copies tested and resistant alone, give columns = { tested = "…", present = "…" }'
# Numbers under these headers describe a row, and are not counts of a type.
DESCRIPTIVE = ("id", "no", "site", "siteid", "sample", "sampleid", "replicate", "month", "day", "altitude", "elevation")
_MOST_SEARCHED = 60  # columns among which to look for a run that adds up


def type_label(table: Table, column: int) -> str:
    """Return the label of a type's column: its header, without a unit such as "(%)" or "(no.)"."""
    assert table.header is not None
    header = label_of(table.header[column], table.decimal)
    return re.sub(r"\s*([(\[](%|n|no\.?|count)[)\]]|%)$|^%\s*", "", header, flags=re.IGNORECASE) or header


def find_types(table: Table, layout: Layout, options: Options) -> list[int]:
    """Return the columns of a wide table's types: those that the user lists, or else all its other numbers."""
    if table.header is None:
        raise InputError("it has no header, so name the columns of type and count, or of tested and present.")
    numeric = [
        column
        for column in layout.unused(table)
        if column not in layout.filters
        and plain(table.header[column]) not in DESCRIPTIVE
        and column not in [layout.spare.get(role) for role in ("deme", "year", "generation", "longitude", "latitude")]
        and _may_hold_counts(table, column)
    ]
    if options.types:
        return sorted(set(map(table.position, options.types)))
    if options.genotypes:
        return _genotype_columns(table, layout, options, numeric)
    if not numeric or "count" in layout.spare:
        texts = [key_of(table, column) for column in layout.unused(table) if column not in numeric]
        raise InputError(
            "no column is known to hold the types. Name it, as in "
            f"columns = {{ type = {toml((texts or ['…'])[-1])} }}. "
            "Or give a column of counts for each type, or the columns tested and present."
        )
    for role in sorted({"x", "y"} & layout.spare.keys()):
        raise InputError(f"{table.title(layout.spare[role])} could be a type. Name them all with types, or ignore it.")
    counts = [column for column in numeric if not is_percent(table, column)]
    types = counts if len(counts) > 1 or counts == numeric else [column for column in numeric if column not in counts]
    if "tested" in layout.roles:
        _check_against_tested(table, layout, options, types, numeric)
    else:
        _check_for_strays(table, layout, options, types)
    return types


def _may_hold_counts(table: Table, column: int) -> bool:
    """Say whether a column is mostly numbers, or numbers among a word or two such as ND."""
    cells = {cell for cell in table.cells(column) if not is_missing(cell)}
    words = {cell for cell in cells if not is_number(cell)}
    return holds_numbers(table, column) or (words < cells and len(words) < 3 and not re.search(r"\d", "".join(words)))


def _genotype_columns(table: Table, layout: Layout, options: Options, numeric: list[int]) -> list[int]:
    by_label = {type_label(table, column): column for column in reversed(numeric)}
    names = [name for name in options.genotypes if is_column(table, name) or name in by_label]
    if absent := [name for name in options.genotypes if name not in names]:
        table.position(absent[0])  # which refuses it, and lists the headers
    types = sorted({by_label[name] if name in by_label else table.position(name) for name in names})
    missing = set(map(label_of, options.missing))
    others = [column for column in numeric if column not in types and not is_percent(table, column)]
    types += [column for column in others if type_label(table, column) in missing]
    for column in others if "tested" not in layout.roles else ():
        if column not in types and not np.nansum(numbers_or_nan(table, column) % 1):
            raise InputError(
                f"{table.title(column)} could be another genotype. Add it to genotypes, or give "
                f"ignore = {toml([*options.ignore, key_of(table, column)])}."
            )
    return types


def _block(table: Table, columns: list[int]) -> Array:
    return np.column_stack([numbers_or_nan(table, column) for column in columns])


def share_scale(values: Array) -> int | None:
    """Return 1 or 100 if nearly every row of a matrix adds up to that, as frequencies and percentages do."""
    sums = np.nansum(values, axis=1)[np.isfinite(values).any(axis=1)]
    return next((scale for scale in (1, 100) if len(sums) and np.mean(abs(sums / scale - 1) <= 0.021) >= 0.9), None)


def _adds_up(values: Array, tested: Array) -> bool:
    """Say whether most rows add up to the number tested or to twice that, or are shares of it."""
    known = np.isfinite(tested) & np.isfinite(values).any(axis=1)
    sums = np.nansum(values[known], axis=1)
    matches = max(np.count_nonzero(sums == ploidy * tested[known]) for ploidy in (1, 2))
    return bool(2 * matches > len(sums)) or share_scale(values) is not None


def _check_against_tested(table: Table, layout: Layout, options: Options, types: list[int], numeric: list[int]) -> None:
    """Stop if the columns do not add up to `tested`, and offer any run of them that does."""
    tested = numbers_or_nan(table, column := layout.roles["tested"])
    if len(types) > 1 and _adds_up(_block(table, types), tested):
        return
    if len(types) == 1:
        name = toml(key_of(table, types[0]))
        if (numbers_or_nan(table, types[0]) == tested).all():
            return
        raise InputError(
            f"{table.title(types[0])} does not add up to {table.title(column)}. For the copies tested and resistant "
            f"alone, give columns = {{ present = {name} }}, or for a frequency columns = {{ frequency = {name} }}."
        )
    runs = []
    for percent in (False, True):
        alike = [each for each in numeric if is_percent(table, each) == percent][:_MOST_SEARCHED]
        values = _block(table, alike) if alike else np.empty(0)
        spans = [span for span in itertools.combinations(range(len(alike) + 1), 2) if span[1] - span[0] > 1]
        gaps = [_is_parted(table, layout, *pair) for pair in itertools.pairwise(alike)]
        spans = [(begin, end) for begin, end in spans if percent or not any(gaps[begin : end - 1])]
        fitting = [(begin, end) for begin, end in spans if _adds_up(values[:, begin:end], tested)]
        while fitting:  # the longest run, then the longest that shares no column with it
            begin, end = max(fitting, key=lambda span: span[1] - span[0])
            runs.append([key_of(table, each) for each in alike[begin:end]])
            fitting = [span for span in fitting if span[0] >= end or span[1] <= begin]
    if runs:
        raise InputError(
            f"not all of its columns of numbers are types, since they do not add up to {table.title(column)}. These "
            "do, so choose one: " + "; ".join(f"types = {toml(run)}" for run in runs[-3:]) + ". For one allele, give "
            'columns = { present = "…" } or { frequency = "…" }.'
        )
    _check_for_strays(table, layout, options, types)


def _check_for_strays(table: Table, layout: Layout, options: Options, types: list[int]) -> None:
    """Stop at a column that does not behave as a type's counts do, where no total can show what it is."""
    values = np.nan_to_num(_block(table, types))
    if "tested" not in layout.roles and (is_percent(table, types[0]) or (share_scale(values) and (values % 1).any())):
        raise InputError(
            "its types are frequencies or percentages, so it needs each sample's size. Name that column, with "
            'columns = { tested = "…" }.'
        )
    for at, column in enumerate(types):
        if why := _why_stray(table, layout, types, values, at):
            others = [key_of(table, each) for each in types if each != column]
            raise InputError(
                f"{table.title(column)} {why}. If it is no type, give ignore = "
                f"{toml([*options.ignore, key_of(table, column)])}. If it is one, list it with types = "
                f"{toml([*others, key_of(table, column)]) if len(others) < 12 else '[…]'}."
            )
    if len(types) == 2 and not options.ancestral and "tested" not in layout.roles:
        first, second = values.T
        has_ancestral = any(is_usually_ancestral(type_label(table, column)) for column in types)
        if not has_ancestral and ((first >= second).all() or (second >= first).all()):
            raise InputError(
                f"its two columns of counts could be types or not. {AS_FREQUENCIES}. If they are types, list them "
                "with types, and name any that is ancestral."
            )


def _why_stray(table: Table, layout: Layout, types: list[int], values: Array, at: int) -> str | None:
    """Say what is odd about one of the columns that could be types, or return None."""
    own, rows = values[:, at], len(values)
    if (own % 1).any() or (own < 0).any():
        row = int(((own % 1 != 0) | (own < 0)).argmax())
        if 2 * np.count_nonzero((own % 1 != 0) | (own < 0)) >= rows:
            return f"is {table.rows[row][types[at]]} on line {table.lines[row]}, which is no count"
    if is_usually_ancestral(type_label(table, types[at])):
        return None
    if rows > 2 and (np.diff(own) == 1).all() and (at == 0 or rows > 4):
        return "only counts the rows"
    if ((own >= 1900) & (own <= 2100)).all():
        return "looks like years"
    if rows > 3 and own[0] and (own == own[0]).all():
        return "is the same in every row"
    parted = [end for end in range(1, len(types)) if _is_parted(table, layout, types[end - 1], types[end])]
    breaks = [0, *parted, len(types)]
    blocks = [range(begin, end) for begin, end in itertools.pairwise(breaks)]
    main = max(
        blocks,
        key=lambda block: (any(is_usually_ancestral(type_label(table, types[each])) for each in block), len(block)),
    )
    return None if at in main else "stands apart from the other columns of counts"


def _is_parted(table: Table, layout: Layout, left: int, right: int) -> bool:
    """Say whether other data stand between two columns. Percentages, and empty or ignored columns, do not count."""
    between = set(range(left + 1, right)) - layout.ignored
    return any(any(table.cells(column)) and not is_percent(table, column) for column in between)
