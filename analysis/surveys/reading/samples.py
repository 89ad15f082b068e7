"""Gather a table's rows into samples. A sample is one set of gene copies, with the amount of each label in it."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from abm.files.headings import plain
from abm.files.tables import Table
from abm.support.arrays import Array
from abm.support.errors import InputError, counted
from analysis.surveys.reading.columns import HEADERS, Layout, is_percent, key_of
from analysis.surveys.reading.options import toml
from analysis.surveys.reading.rows import Rows, labels_in, numbers_or_nan
from analysis.surveys.reading.type_columns import share_scale, type_label
from analysis.surveys.survey import Site

PRESENT = "present"  # the one label of a table that names no marker


@dataclass(slots=True)
class Sample:
    """The copies of one site that were typed together.

    Attributes:
        site: Its place and date.
        rows: The rows that give it.
        found: The count of each label. One that comes from a frequency is not yet rounded.
        tested: The number tested for each label that the rows mention; empty if the table does not say.
    """

    site: Site
    rows: list[int]
    found: dict[str, float] = field(default_factory=dict)
    tested: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Amounts:
    """The numbers in a table's rows.

    Attributes:
        values: For each row, a column for each type of a wide table, and otherwise one. NaN is a blank cell.
        tested: Each row's number tested, if the table has it.
        are_shares: Whether the values are frequencies from 0 to 1, and not counts.
    """

    values: Array
    tested: Array | None
    are_shares: bool


def read_amounts(rows: Rows, layout: Layout, whole: Table, sites: list[Site]) -> Amounts:
    """Read the counts or frequencies in each row. `whole`, the table before `where`, settles what a percentage is."""
    table, roles, amount = rows.table, layout.roles, layout.amount
    tested = rows.copies(roles["tested"]) if "tested" in roles else None
    columns = layout.types or ([roles[amount]] if amount else [])
    if not columns:
        return Amounts(np.ones((len(table.rows), 1)), tested, False)
    for column in layout.types:
        gaps = [row for row, cell in enumerate(table.cells(column)) if cell and rows.says_missing(cell)]
        rows.leave_out(gaps, f"with no result in {table.title(column)}")
    if scale := _scale(rows, layout, whole, columns, tested, sites):
        values = np.column_stack([rows.numbers(column, optional=layout.is_wide) for column in columns]) / scale
        for column, shares in zip(columns, values.T, strict=True):
            name = toml(key_of(table, column))
            accepted = "a frequency is from 0 to 1. Say what it is, with "
            accepted += f"columns = {{ percent = {name} }} or {{ present = {name} }}"
            rows.refuse(column, (shares < 0) | (shares > 1), "a percentage is from 0 to 100" if scale > 1 else accepted)
        _check_ploidy(rows, layout, columns, values, tested, scale)
        return Amounts(values, tested, True)
    mend = ". If that column is no type, leave it out with ignore" * layout.is_wide
    mend = mend or f". If it is a frequency, give columns = {{ frequency = {toml(key_of(table, columns[0]))} }}"
    values = np.column_stack([rows.copies(column, optional=layout.is_wide, mend=mend) for column in columns])
    if amount == "present" and tested is not None:
        if "mixed" in roles:
            values = values + np.nan_to_num(rows.copies(roles["mixed"], optional=True))[:, None]
        most = tested * (rows.options.ploidy or 1)
        diploid = ". If tested counts diploids, give ploidy = 2" * bool(
            not rows.options.ploidy and (values[:, 0] > most).mean() > 0.05
        )
        rows.refuse(columns[0], values[:, 0] > most, lambda row: f"only {most[row]:,.0f} were tested{diploid}")
    return Amounts(values, tested, False)


def _scale(
    rows: Rows, layout: Layout, whole: Table, columns: list[int], tested: Array | None, sites: list[Site]
) -> int | None:
    """Return 100 if the amounts are percentages, 1 if they are frequencies, and None if they are counts."""
    table, amount = rows.table, layout.amount
    marked = [is_percent(whole, column) for column in columns]
    if any(marked) and (tested is None or not all(marked)):
        raise InputError(
            f"{table.title(columns[marked.index(True)])} holds percentages, so all the types must, and it needs "
            'each sample\'s size. Name that column, with columns = { tested = "…" }.'
        )
    if tested is None:
        return None
    if amount == "percent":
        return 100
    values = np.column_stack([numbers_or_nan(table, column) for column in columns])
    if "type" in layout.roles:
        sums, sizes = defaultdict[Site, float](float), {}
        for row in np.flatnonzero(rows.kept & np.isfinite(values[:, 0])):
            sums[sites[row]] += values[row, 0]
            sizes[sites[row]] = tested[row]
        values, tested = np.array([*sums.values()])[:, None], np.array([*sizes.values()])
    summed = share_scale(values) if len(columns) > 1 or "type" in layout.roles else None
    if all(marked):
        own = np.nan_to_num([numbers_or_nan(whole, column) for column in columns])
        has_signs = any(cell.endswith("%") for cell in whole.cells(columns[0]))
        if has_signs or not 0 < own.max() <= 1:
            return 100
        if summed == 1 or "frequency" in layout.named:
            return 1
        name = toml(key_of(table, columns[0]))
        raise InputError(
            f"{table.title(columns[0])} says percent, but none is above 1, as when a spreadsheet stores 15% as 0.15. "
            f"Say which, with columns = {{ frequency = {name} }} or {{ percent = {name} }}."
        )
    if amount == "frequency":
        return summed or 1
    totals = np.nansum(values, axis=1)
    adds_to_tested = any(2 * np.count_nonzero(totals == ploidy * tested) >= len(totals) for ploidy in (1, 2))
    if summed and not adds_to_tested and len(totals) > 1 and (summed == 100 or (np.nan_to_num(values) % 1).any()):
        rows.notes.append(f"The amounts at each site add up to {summed}, so they were taken as shares of those tested.")
        return summed
    return None


def _check_ploidy(
    rows: Rows, layout: Layout, columns: list[int], shares: Array, tested: Array | None, scale: int
) -> None:
    """Stop if `tested` may count diploids: its header names a creature, or frequencies often imply half a copy."""
    if rows.options.ploidy or rows.options.genotypes or tested is None or not rows.kept.any():
        return
    mend = "If it counts diploid individuals give ploidy = 2, and if it counts gene copies ploidy = 1."
    table, title = rows.table, rows.table.title(layout.roles["tested"])
    header = plain(table.header[layout.roles["tested"]]) if table.header else ""
    if (
        "tested" not in layout.named
        and header not in HEADERS["tested"]
        and not re.search("copies|allele|chromos", header)
    ):
        raise InputError(f"{title} gives the sample's size, but a frequency is of gene copies. {mend}")
    cells = np.array([table.cells(column) for column in columns]).T[rows.kept]
    digits = np.vectorize(lambda cell: min(len(re.sub(r"^[^.,]*[.,]?|\D", "", cell)), 4), otypes=[int])(cells)
    sizes = tested[rows.kept, None]
    counts, rounding = shares[rows.kept] * sizes, 0.51 * 10.0**-digits / scale * sizes
    halves = abs(counts % 1 - 0.5) <= rounding
    broken = (abs(counts - np.rint(counts)) > rounding) & (rounding < 0.15)
    if (halves := halves & broken).sum() >= max(2, broken.sum() / 2):
        lines = rows.lines(np.flatnonzero(rows.kept)[halves.any(axis=1)])
        raise InputError(f"on {lines}, a frequency times {title} leaves half a copy. {mend}")


def gather(rows: Rows, layout: Layout, sites: list[Site], amounts: Amounts) -> list[Sample]:
    """Return the samples. A row is one, unless a column names each row's type or marker: then a site's rows are."""
    table, used = rows.table, np.flatnonzero(rows.kept).tolist()
    tested = None if amounts.tested is None else amounts.tested.tolist()
    values = amounts.values * np.array(tested)[:, None] if amounts.are_shares else amounts.values
    if "type" in layout.roles:
        labels = labels_in(table, layout.roles["type"])
        row_labels, groups = [[label] for label in labels], _by_site(rows, layout, sites, labels, tested)
    else:
        own = [type_label(table, column) for column in layout.types] or [PRESENT]
        row_labels, groups = [own] * len(sites), [[row] for row in used]
    samples = []
    for group in groups:
        samples.append(sample := Sample(sites[group[0]], group))
        for row in group:
            for label, value in zip(row_labels[row], values[row].tolist(), strict=True):
                if not math.isnan(value) and (value or tested or not layout.is_wide):
                    sample.found[label] = sample.found.get(label, 0) + value
                    if tested:  # where each row is one copy, every row repeats its site's size
                        sample.tested[label] = tested[row] + (sample.tested.get(label, 0) if layout.amount else 0)
    if layout.is_wide and (blanks := np.count_nonzero(np.isnan(values[used]))):
        rows.notes.append(f"Taken as 0: {counted(blanks, 'cell')} with no number, in the columns of types.")
    return samples


def _by_site(
    rows: Rows, layout: Layout, sites: list[Site], labels: list[str], tested: list[float] | None
) -> list[list[int]]:
    """Group the rows by site. Where a site lists a label twice, a column such as "study" may part its samples."""
    groups = defaultdict(list)
    for row in np.flatnonzero(rows.kept).tolist():
        groups[sites[row]].append(row)
    if tested is None or layout.amount is None:
        return list(groups.values())
    columns = [*layout.unused(rows.table), *(layout.roles[role] for role in ("name",) if role in layout.roles)]

    def parted(group: list[int]) -> list[list[int]]:
        if len({labels[row] for row in group}) < len(group):
            options = []
            for column in (*columns, layout.roles["tested"]):
                parts = defaultdict(list)
                for row in group:
                    parts[rows.table.rows[row][column]].append(row)
                if all(len({labels[row] for row in part}) == len(part) for part in parts.values()):
                    options.append(list(parts.values()))
            # Fewer parts than this would repeat a label, and more would count one sample several times.
            fewest = max(sum(labels[row] == label for row in group) for label in {labels[row] for row in group})
            for option in options:
                if len(option) == fewest and all(len({tested[row] for row in part}) == 1 for part in option):
                    return option
        return [group]

    return [part for group in groups.values() for part in parted(group)]
