"""Use a table's own arithmetic to show that what was not read makes no difference, and that nothing counts twice."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from abm.files.headings import plain
from abm.support.arrays import Array
from abm.support.errors import InputError, counted
from analysis.surveys.reading.columns import HEADERS, Layout, is_percent, key_of
from analysis.surveys.reading.labels import Role, is_total
from analysis.surveys.reading.options import listed, toml
from analysis.surveys.reading.rows import Rows, holds_numbers, labels_in, numbers_or_nan
from analysis.surveys.reading.samples import Amounts, Sample
from analysis.surveys.reading.type_columns import DESCRIPTIVE
from analysis.surveys.survey import Site

_TOTAL_ROW = re.compile(r"sum|(.{0,20}\W)?(sub|grand)?totals?(\W.{0,20})?", re.IGNORECASE)
_FEWEST_TELLING = 10  # copies, below which two equal counts are no surprise


def _groups(rows: Rows, keys: Sequence[Hashable]) -> list[list[int]]:
    """Return the rows in use that share each key."""
    groups = defaultdict(list)
    for row in np.flatnonzero(rows.kept).tolist():
        groups[keys[row]].append(row)
    return list(groups.values())


def _site_and_label(rows: Rows, layout: Layout, sites: list[Site]) -> Sequence[Hashable]:
    if "type" not in layout.roles:
        return sites
    return list(zip(sites, labels_in(rows.table, layout.roles["type"]), strict=True))


def check_total_rows(rows: Rows, layout: Layout, amounts: Amounts) -> None:
    """Record as unusable the rows that sum others: those that say so, and one that equals all the rest together."""
    table = rows.table
    columns = [*layout.unused(table), *(at for role, at in layout.roles.items() if role in ("name", "deme"))]
    for cells in [*map(table.cells, columns), table.row_names or []]:
        words = {cell for cell in set(cells) if _TOTAL_ROW.fullmatch(cell)}
        if words and len(words) < len(set(cells)):
            totals = [row for row, cell in enumerate(cells) if cell in words and rows.kept[row]]
            first = (
                f"{rows.lines(totals[:1])} seems to be a row of totals. If it is not, ignore the column that says so"
            )
            rows.fault(totals, first, "of totals")
    if "type" in layout.roles or amounts.are_shares:
        return
    values = np.nan_to_num(
        amounts.values if amounts.tested is None else np.column_stack([amounts.values, amounts.tested])
    )
    values = values * rows.kept[:, None]
    if rows.kept.sum() > 3 and np.count_nonzero(values.sum(axis=0)) > 1:
        totals = np.flatnonzero((2 * values == values.sum(axis=0)).all(axis=1)).tolist()
        rows.fault(totals, f"{rows.lines(totals)} is the sum of all the other rows", "of totals")


def check_total_labels(rows: Rows, samples: list[Sample], roles: dict[str, Role], is_wide: bool) -> None:
    """Leave out a label such as Total that equals the sum of the others, and stop at any other that does."""
    vouched = () if is_wide else rows.options.types
    totals = [
        (
            sum(each.found.values()),
            sum(n for label, n in each.found.items() if roles[label] in (Role.ORIGIN, Role.UNASSIGNED)),
        )
        for each in samples
    ]
    holding = defaultdict[str, list[int]](list)
    for at, sample in enumerate(samples):
        for label, count in sample.found.items():
            holding[label] += [at] * (count > 0)
    filled = [sum(total[kind] > 0 for total in totals) for kind in (0, 1)]
    for label, held in holding.items():
        if roles[label] != Role.ORIGIN or label in vouched or not held:
            continue
        sums = [all(math.isclose(2 * samples[at].found[label], totals[at][kind]) for at in held) for kind in (0, 1)]
        telling = sum(sum(count > 0 for count in samples[at].found.values()) > 2 + (not sums[0]) for at in held)
        copies = sum(samples[at].found[label] for at in held)
        everywhere = any(sums[kind] and len(held) == filled[kind] for kind in (0, 1))
        if is_total(label) and sums[0]:
            roles[label] = Role.IGNORED
            rows.notes.append(f"Left out: '{label}', which is the sum of the other types.")
        elif is_total(label) or (everywhere and telling > 1 and copies >= _FEWEST_TELLING):
            what = "is the sum of other types" if any(sums) else "sounds like a total, but is not the others' sum"
            raise InputError(
                f"{rows.lines(samples[held[0]].rows[:1])}: '{label}' {what}. Leave it out with ignore = "
                f"{toml([*rows.options.ignore, label])}." + " If it is an origin, list it under types." * (not is_wide)
            )


def check_unused_columns(rows: Rows, layout: Layout, sites: list[Site], amounts: Amounts) -> dict[int, str]:
    """Return why each unused column makes no difference. Stop at one that may divide the sample, or hold its counts."""
    table, unused = rows.table, layout.unused(rows.table)
    by_site = [group for group in _groups(rows, sites) if len(group) > 1]
    repeated = [group for group in _groups(rows, _site_and_label(rows, layout, sites)) if len(group) > 1]
    numeric = [column for column in unused if holds_numbers(table, column)]
    is_one_copy_each = "type" in layout.roles and layout.amount is None
    if is_one_copy_each:
        _check_no_counts(rows, numeric, sum(len(group) - 1 for group in repeated))
    elif layout.amount == "count" and "tested" not in layout.roles:
        _check_not_sample_size(rows, layout, numeric, by_site, amounts.values[:, 0])
    elif layout.amount == "present" and amounts.tested is not None:
        _check_present(rows, layout, numeric, amounts.values[:, 0], amounts.tested)
    reasons, pooled, factors = {}, [], {}
    for column in sorted(unused, key=lambda column: len(set(table.cells(column)))):  # a design's factors first
        cells = table.cells(column)
        if all(len({cells[row] for row in group}) == 1 for group in by_site):
            reasons[column] = "unused: it has one value at each site"
            continue
        reasons[column] = "unused: it differs between a site's rows, which add up"
        if not (table.header and plain(table.header[column]) in DESCRIPTIVE):
            if "type" in layout.roles and column not in numeric:
                _check_not_loci(rows, layout, column, by_site, amounts.values[:, 0], unused)
            divided = [] if is_one_copy_each else [each for each in repeated if len({cells[row] for row in each}) > 1]
            if _is_design(rows, column, divided, column in numeric):
                factors[column] = divided[0]
            elif divided and column not in numeric:
                pooled.append(table.header[column] if table.header else column)
    if factors:
        raise _refuse_to_pool(rows, list(factors), next(iter(factors.values())))
    if pooled:
        lines = rows.lines(group[1] for group in repeated)
        rows.notes.append(f"Rows of one site that differ in {listed(pooled, 4)} were added up ({lines}).")
    elif amounts.tested is not None and layout.amount is not None and not _is_labelled(rows, layout):
        _note_unlabelled_types(rows, repeated, amounts.tested)
    return reasons


def _is_labelled(rows: Rows, layout: Layout) -> bool:
    return "type" in layout.roles and any(rows.table.cells(layout.roles["type"]))


def _note_unlabelled_types(rows: Rows, repeated: list[list[int]], tested: Array) -> None:
    """Note a site's rows that all give one number tested, as the types of one sample do if their labels were lost."""
    if alike := [group[1] for group in repeated if len(set(tested[group])) == 1]:
        rows.notes.append(
            f"Rows of one site with the same number tested were added up as separate samples ({rows.lines(alike)}). "
            "If they are types in one sample, the table needs a column that names them."
        )


def _refuse_to_pool(rows: Rows, columns: list[int], group: list[int]) -> InputError:
    """Blame the first of the columns that divide sites. The advice ignores them all, or each would stop in its turn."""
    table, column = rows.table, columns[0]
    ignore = [*rows.options.ignore, *(key_of(table, each) for each in columns)]
    values, name = sorted({table.rows[row][column] for row in group}), key_of(table, column)
    return InputError(
        f"{rows.lines(group)} give one site once for each value of {table.title(column)}: {listed(values, 6)}. Keep "
        f"one with where = {{ {toml(str(name))} = {toml(values[0])} }}. If they are different copies, add them up "
        f"with ignore = {toml(ignore)}. If they are mutations of one gene, give "
        f"columns = {{ type = {toml(name)} }}."
    )


def _is_design(rows: Rows, column: int, divided: list[list[int]], is_numeric: bool) -> bool:
    """Say whether the groups of repeated rows that a column tells apart are the table's design, and not just a few."""
    cells = rows.table.cells(column)
    held = [cells[row] for group in divided for row in group]
    recur = 2 * len(set(held)) <= len(held) or (len(divided) == 1 and not is_numeric)
    return bool(divided) and recur and bool(2 * len(held) >= rows.kept.sum())


def _check_not_loci(
    rows: Rows, layout: Layout, column: int, by_site: list[list[int]], counts: Array, unused: list[int]
) -> None:
    """Stop if a column cuts every site into parts of one size, as a column of genes or of repeated assays does."""
    cells = rows.table.cells(column)
    for group in by_site:
        sizes = Counter[str]()
        for row in group:
            sizes[cells[row]] += counts[row]
        if len(sizes) < 2 or len(sizes) == len(group) or len(set(sizes.values())) > 1:
            return
    if layout.amount is None:  # with a row for each copy, another column must show that an individual recurs
        first, parts = by_site[0], len({cells[row] for row in by_site[0]})
        recurs = (
            set(Counter(rows.table.rows[row][other] for row in first).values()) == {parts}
            for other in unused
            if other != column
        )
        if not any(recurs):
            return
    raise _refuse_to_pool(rows, [column], by_site[0])


def _check_no_counts(rows: Rows, numeric: list[int], repeats: int) -> None:
    """Refuse to read each row as one gene copy if rows seldom repeat and an unused column could hold counts."""
    table = rows.table
    spare = [column for column in numeric if not (table.header and plain(table.header[column]) in DESCRIPTIVE)]
    spare = [
        column for column in spare if not (np.diff(numbers_or_nan(table, column)) == 1).all() or len(table.rows) < 4
    ]
    if spare and 4 * repeats < rows.kept.sum():
        name = key_of(table, spare[-1])
        raise InputError(
            f"types are seldom listed twice for a site, so a row may be more than one copy. If {name!r} holds the "
            f"counts, add count = {name!r} to columns. If each row is one copy or individual, give ignore = "
            f"{toml([*rows.options.ignore, *(key_of(table, column) for column in spare)])}."
        )


def _check_not_sample_size(
    rows: Rows, layout: Layout, numeric: list[int], by_site: list[list[int]], counts: Array
) -> None:
    """Stop if the column taken for counts repeats a sample's size, while another column gives the types' amounts."""
    table = rows.table
    if "count" in layout.named or not by_site or any(len(set(counts[group])) > 1 for group in by_site):
        return
    for column in numeric:
        values = np.nan_to_num(numbers_or_nan(table, column))
        for role, whole in (
            ("frequency", np.ones(len(counts))),
            ("percent", np.full(len(counts), 100)),
            ("count", counts),
        ):
            parts = [values[group].sum() / max(whole[group[0]], 1) for group in by_site]
            if max(parts) <= 1.02 and any(len(set(values[group])) > 1 for group in by_site):
                size, name = (toml(key_of(table, at)) for at in (layout.roles["count"], column))
                raise InputError(
                    f"{table.title(layout.roles['count'])} is the same for all of a site's types. If it is the "
                    f"sample's size, give columns = {{ tested = {size}, {role} = {name} }}, and if not, "
                    f"columns = {{ count = {size} }}."
                )


def _check_present(rows: Rows, layout: Layout, numeric: list[int], present: Array, tested: Array) -> None:
    """Hold `present` to any frequency beside it, and stop if other columns show it to be one class of three."""
    table, kept = rows.table, rows.kept
    values = {column: numbers_or_nan(table, column)[kept] for column in numeric[:30]}
    present, tested, ploidy = present[kept], tested[kept], rows.options.ploidy or 1
    own = plain(table.header[layout.roles["present"]]) if table.header else ""
    for column in numeric if table.header and not layout.named & {"present", "mixed"} else ():
        if "mix" in str(name := key_of(table, column)).casefold():
            raise InputError(
                f"{table.title(column)} may count mixed infections, which are derived. To add it to those present, "
                f"give columns = {{ mixed = {toml(name)} }}. If it includes those, give {{ present = {toml(name)} }}. "
                "If they include it, leave it out with ignore."
            )
    for column, shares in values.items():
        if not (table.header and plain(table.header[column]) in (*HEADERS["frequency"], own)):
            continue
        scale = 100 if is_percent(table, column) or np.nanmax(shares, initial=0) > 1 else 1
        expected = shares / scale * tested * ploidy
        wrong = abs(expected - present) > 0.5 + 0.0051 * tested * ploidy
        if 2 * wrong.sum() > np.count_nonzero(present):
            doubled = not rows.options.ploidy and (abs(2 * expected - present) <= 0.5 + 0.011 * tested).all()
            raise InputError(
                f"{rows.lines(np.flatnonzero(kept)[wrong])}: {table.title(column)} is not present ÷ tested. "
                + "If tested counts diploid individuals, give ploidy = 2. " * bool(doubled)
                + "Leave out the column that is not wanted, with ignore."
            )
        if wrong.any():
            lines = rows.lines(np.flatnonzero(kept)[wrong])
            rows.notes.append(f"On {lines}, {table.title(column)} is not present ÷ tested. The counts were used.")
    for first, second in itertools.combinations(values, 2) if not layout.named & {"present", "mixed"} else ():
        if values[first].any() and values[second].any() and (present + values[first] + values[second] == tested).all():
            raise InputError(
                f"{table.title(first)} and {table.title(second)} make up the rest of those tested, so one may hold "
                "heterozygotes, mixed infections or failures. Give genotypes or types; or, if neither is derived, "
                f"columns = {{ present = {toml(key_of(table, layout.roles['present']))} }}."
            )


def note_duplicates(rows: Rows, layout: Layout, sites: list[Site], amounts: Amounts) -> None:
    """Note rows that look like one survey reported twice: the same numbers in one year, at about the same place."""
    if "type" in layout.roles and layout.amount is None:
        return
    labels = labels_in(rows.table, layout.roles["type"]) if "type" in layout.roles else [""] * len(sites)
    values = np.nan_to_num(amounts.values)
    sizes = values.sum(axis=1) if amounts.tested is None else amounts.tested
    # Samples of one size that each hold a single type are alike by chance, so those must share the very site.
    is_varied = (values.max(axis=1) > 0) & (values.max(axis=1) < (1 if amounts.are_shares else sizes))
    seen: dict[Hashable, int] = {}
    pairs = []
    for row in np.flatnonzero(rows.kept & (sizes >= _FEWEST_TELLING)).tolist():
        date, place = sites[row]
        near = tuple(round(float(degrees), 1) for degrees in place) if layout.place_kind == "degrees" else place
        key = ((math.floor(date), near) if is_varied[row] else (date, place), labels[row], sizes[row], *values[row])
        if (first := seen.setdefault(key, row)) != row:
            pairs.append((rows.table.lines[first], rows.table.lines[row]))
    if pairs:
        shown = "; ".join(f"{second} repeats {first}" for first, second in sorted(pairs)[:5]) + "; …" * (len(pairs) > 5)
        rows.notes.append(
            f"Perhaps reported twice, and counted twice: {counted(len(pairs), 'row')} with the same numbers as another "
            f"of that place and year (line {shown})."
        )
