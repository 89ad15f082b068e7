"""A table in any of the three layouts becomes a survey."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from abm.files.numbers import is_missing
from abm.files.tables import Table, read_table
from abm.files.text import PathLike, about
from abm.landscape.graphs.ids import Columns, ids_in, node_id
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, counted
from analysis.surveys.columns import AS_FREQUENCIES, KNOWN_HEADERS, UNTYPED_ROLES, Labels, Layout, find_layout
from analysis.surveys.survey import ANCESTRAL_COPIES, ORIGINS, UNASSIGNED_COPIES, Site, Survey

MOST_SITES = 50_000
_MOST_COUNTS = 20_000_000  # sites × origins
_NO_ORIGIN = ("unknown", "unassigned", "undetermined", "other", "?")
_USUAL_ANCESTRAL = ("wt", "wildtype", "wild type", "wild-type", "ancestral", "0")


class _Found(NamedTuple):
    """So many copies with one label, in one row of the table."""

    row: int
    label: str
    copies: int


def read_survey(
    path: PathLike,
    *,
    columns: Columns | None = None,
    types: Labels = (),
    ignore: Labels = (),
    ancestral: Labels | None = None,
    unassigned: Labels = (),
    where: Mapping[str, Labels | str | int] | None = None,
    unequal_tested: bool = False,
    prefer_years: bool = True,
    may_lack_ancestral: bool = False,
    decimal: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
) -> Survey:
    """Read a survey. Rows of the same place and date add up.

    Args:
        path: The file.
        columns: The column for each role whose header does not show it.
        types: The columns of a wide table that are types. By default, all that hold numbers and have no role.
        ignore: Columns to leave out.
        ancestral: The labels of the ancestral allele. By default a usual one, such as WT, with a note.
        unassigned: The labels of derived copies whose origin is unknown.
        where: Keep only the rows that have one of these values in each of these columns.
        unequal_tested: Whether the markers of a site may differ in the number tested.
        prefer_years: Whether to take the years, if there are generations too.
        may_lack_ancestral: Whether an ancestral label that never occurs is only noted.
        decimal: The decimal mark, if it is in doubt.
        header: Whether the first line is a header, if that is in doubt.
        separator: What stands between cells, if that is in doubt.
    """
    with about(path) as file:
        table = read_table(file, KNOWN_HEADERS, decimal, header, separator)
        for name, wanted in (where or {}).items():
            values = set(map(_label, [wanted] if isinstance(wanted, str | int) else wanted))
            cells = list(map(_label, table.cells(table.position(name))))
            if values.isdisjoint(cells):
                raise InputError(f"no row has that {name}. Its values are {', '.join(sorted(set(cells))[:20])}.")
            table = table.take([row for row, cell in enumerate(cells) if cell in values])
        layout = find_layout(table, columns or {}, types, ignore, prefer_years)
        row_sites = _sites(table, layout)
        notes = [_columns_in_words(table, layout)]
        if typed := not layout.roles.keys() & UNTYPED_ROLES:
            found = list(_wide(table, layout) if layout.types else _long(table, layout, row_sites))
            labels = sorted({each.label for each in found})
            if not types:
                _check_not_frequencies(table, layout, ancestral)
            known = _known_labels(labels, ancestral, unassigned, may_lack_ancestral, notes)
            _check_no_gaps(table, found, known)
        else:
            found, known = list(_frequencies(table, layout)), {"absent": ANCESTRAL_COPIES, "present": UNASSIGNED_COPIES}
        found = [each for each in found if each.copies]
        origins = sorted({each.label for each in found} - known.keys())
        sites = sorted({row_sites[each.row] for each in found}, key=_order)
        if empty := len(set(row_sites)) - len(sites):
            notes.append(f"Left out: {counted(empty, 'site')} with no copies.")
        counts = _counts(found, row_sites, sites, known, origins)
    first_lines = dict(zip(reversed(row_sites), reversed(table.lines), strict=True))
    lines = tuple(first_lines[site] for site in sites)
    in_years = "year" in layout.roles
    derived = (
        sorted({each.label for each in found if known.get(each.label) != ANCESTRAL_COPIES}) if typed else ["present"]
    )
    present = np.zeros((len(sites), len(derived)), np.int64)
    tested = counts.sum(axis=1, keepdims=True) + present
    rows = {site: row for row, site in enumerate(sites)}
    for row, label, copies in found:
        if label in derived:
            present[rows[row_sites[row]], derived.index(label)] += copies
    if not typed and (column := table.find(["marker"])) is not None:
        markers = table.cells(column)
        derived = sorted(set(markers))
        present, tested = np.zeros((2, len(sites), len(derived)), np.int64)
        for row, label, copies in found:
            at = rows[row_sites[row]], derived.index(markers[row])
            tested[at] += copies
            present[at] += copies * (label == "present")
        if len(derived) > 1:
            if not unequal_tested:
                raise InputError(
                    f'{path}: it has several markers. Keep one, with where = {{ marker = "{derived[0]}" }}.'
                )
            rest = np.maximum(tested.max(axis=1) - present.sum(axis=1), 0)
            counts, origins, typed = np.column_stack([rest, 0 * rest, present]), derived, True
    return Survey(
        tuple(sites),
        lines,
        counts,
        tuple(origins),
        typed,
        layout.place_kind,
        in_years,
        tuple(derived),
        present,
        tested,
        ("",) * len(sites),
        tuple(notes),
    )


def _order(site: Site) -> tuple[float, bool, tuple]:
    return site.date, isinstance(site.place[0], str), site.place


def _sites(table: Table, layout: Layout) -> list[Site]:
    """Return each row's site."""
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in table.cells(layout.date)):
        days = np.array(table.cells(layout.date), "datetime64[D]")
        years = days.astype("datetime64[Y]")
        dates = 1970 + years.astype(int) + (days - years) / ((years + 1).astype("datetime64[D]") - years)
    else:
        dates = table.numbers(layout.date)
    if "generation" in layout.roles:
        _refuse(table, layout.date, dates % 1 != 0, "a generation must be a whole number")
    if layout.place_kind == "deme":
        return [Site(date, (deme,)) for date, deme in zip(dates.tolist(), ids_in(table, *layout.place), strict=True)]
    x, y = (table.numbers(column) for column in layout.place)
    if layout.place_kind == "degrees":
        _refuse(table, layout.place[0], abs(x) > 360, "a longitude is at most 360. For other units, head it x")
        _refuse(table, layout.place[1], abs(y) > 90, "a latitude is at most 90. Longitude and latitude may be swapped")
    return [Site(date, (east, north)) for date, east, north in zip(dates.tolist(), x.tolist(), y.tolist(), strict=True)]


def _refuse(table: Table, column: int, wrong: Array, accepted: str) -> None:
    """Report the first row that is wrong."""
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"line {table.lines[row]}, {table.title(column)} is {table.rows[row][column]}, but {accepted}."
        )


def _copies(table: Table, column: int, *, gaps: bool = False, mend: str = "") -> Array:
    copies = np.nan_to_num(table.numbers(column, gaps=gaps))
    wrong = (copies < 0) | (copies % 1 != 0) | (copies > limits.DEME_SIZE)
    _refuse(table, column, wrong, f"a count of copies must be a whole number from 0 to {limits.DEME_SIZE:,}{mend}")
    return copies.astype(np.int64)


def _label(text: str | int, decimal: str = ".") -> str:
    """Return a label, with a whole number the same however it is written."""
    return str(node_id(text, decimal))


def _long(table: Table, layout: Layout, row_sites: list[Site]) -> Iterator[_Found]:
    labels = [_label(cell, table.decimal) for cell in table.cells(layout.roles["type"])]
    if "count" in layout.roles:
        copies = _copies(table, layout.roles["count"]).tolist()
    else:
        copies = [1] * len(labels)
        if layout.spare and len(set(zip(row_sites, labels, strict=True))) == len(labels):
            name = repr(table.header[layout.spare[-1]]) if table.header else layout.spare[-1]
            raise InputError(
                f"no type is listed twice for a site, so a row may be more than one copy. If {name} holds the counts, "
                f"add count = {name} to columns. If each row is one copy, leave that column out with ignore."
            )
    return map(_Found, range(len(labels)), labels, copies)


def _wide(table: Table, layout: Layout) -> Iterator[_Found]:
    headers = table.header or []
    mend = '. If that column is no type, leave it out with ignore; if a frequency, give columns = { frequency = "…" }'
    copies = np.column_stack([_copies(table, column, gaps=True, mend=mend) for column in layout.types])
    totals = copies.sum(axis=1)
    if "tested" in layout.roles:
        total = layout.roles["tested"]
        accepted = "the types in that row add up to another number. "
        accepted += AS_FREQUENCIES if len(layout.types) == 1 else "Mend it, or name the columns of types with types"
        _refuse(table, total, _copies(table, total) != totals, accepted)
    for column, own in zip(layout.types, copies.T, strict=True):
        if len(layout.types) > 2 and len(own) > 2 and (2 * own == totals).all():
            raise InputError(f"{table.title(column)} is the sum of the other types. Leave it out with ignore.")
        label = _label(headers[column], table.decimal)
        yield from (_Found(row, label, count) for row, count in enumerate(own.tolist()))


def _check_not_frequencies(table: Table, layout: Layout, ancestral: Labels | None) -> None:
    """Refuse to take two columns for origins if one may be the copies tested, and the other those that were derived."""
    if len(layout.types) == 2 and table.header and not ancestral:
        first, second = (_copies(table, column, gaps=True) for column in layout.types)
        has_ancestral = any(table.header[column].casefold() in _USUAL_ANCESTRAL for column in layout.types)
        if not has_ancestral and ((first >= second).all() or (second >= first).all()):
            raise InputError(
                f"its two columns of counts could be types or not. {AS_FREQUENCIES}. If they are types, list them "
                "with types, and name any that is ancestral."
            )


def _frequencies(table: Table, layout: Layout) -> Iterator[_Found]:
    tested = _copies(table, layout.roles["tested"])
    if "frequency" in layout.roles:
        shares = table.numbers(column := layout.roles["frequency"])
        accepted = (
            'a frequency is from 0 to 1. Divide percentages by 100, or name counts with columns = { present = "…" }'
        )
        _refuse(table, column, (shares < 0) | (shares > 1), accepted)
        present = np.rint(shares * tested).astype(np.int64)
    else:
        present = _copies(table, layout.roles["present"])
        too_many = present > tested
        _refuse(table, layout.roles["present"], too_many, f"only {tested[too_many.argmax()]:,} were tested")
    for row, (total, derived) in enumerate(zip(tested.tolist(), present.tolist(), strict=True)):
        yield _Found(row, "absent", total - derived)
        yield _Found(row, "present", derived)


def _known_labels(
    labels: list[str], ancestral: Labels | None, unassigned: Labels, may_lack_ancestral: bool, notes: list[str]
) -> dict[str, int]:
    """Return the column of counts for each label that is not an origin, and note what was assumed."""
    listed = "Its labels are " + ", ".join(map(repr, labels[:15])) + (", …" if len(labels) > 15 else ".")
    if ancestral is None:
        ancestral = [label for label in labels if label.casefold() in _USUAL_ANCESTRAL]
        if not (ancestral or may_lack_ancestral):
            raise InputError(
                f'say which type is ancestral, with ancestral = ["…"], or [] if none is. {listed} Each other one is an '
                "origin, unless it is listed as unassigned."
            )
        notes += [f"The type {label} was taken as ancestral." for label in ancestral]
    known = dict.fromkeys(_as_written(ancestral, labels), ANCESTRAL_COPIES)
    for label in _as_written(unassigned, labels):
        if known.setdefault(label, UNASSIGNED_COPIES) != UNASSIGNED_COPIES:
            raise InputError(f"'{label}' is given as both ancestral and unassigned. Keep one.")
    for label, column in known.items():
        if label not in labels and column == ANCESTRAL_COPIES and not may_lack_ancestral:
            raise InputError(f"the ancestral label '{label}' never occurs. If no copy is ancestral, give []. {listed}")
        if label not in labels:
            notes.append(f"The label '{label}' never occurs.")
    _check_spelling(set(labels), known)
    return known


def _as_written(given: Labels, labels: list[str]) -> Iterator[str]:
    """Yield the scenario's labels in the case that the file has them in."""
    written = {label.casefold(): label for label in labels if len(label) > 1}
    for label in map(_label, given):
        yield label if label in labels else written.get(label.casefold(), label)


def _check_spelling(labels: set[str], known: dict[str, int]) -> None:
    """Refuse what would make two origins of one. Single letters, as in the alleles A and a, may differ by case."""
    spellings = Counter(label.casefold() for label in labels)
    for label in sorted(labels - known.keys()):
        if len(label) > 1 and spellings[label.casefold()] > 1:
            twin = min(other for other in labels - {label} if other.casefold() == label.casefold())
            raise InputError(f"the labels '{label}' and '{twin}' differ only in case. Spell them alike, or rename one.")


def _check_no_gaps(table: Table, found: list[_Found], known: dict[str, int]) -> None:
    for row, label, copies in found:
        if copies and (is_missing(label) or label.casefold() in _NO_ORIGIN) and label not in known:
            raise InputError(
                f"line {table.lines[row]}: the type is missing. Fill it in or, if such copies are derived but of "
                f'unknown origin, add "{label}" to unassigned.'
            )


def _counts(
    found: list[_Found], row_sites: list[Site], sites: list[Site], known: dict[str, int], origins: list[str]
) -> Array:
    if not sites:
        raise InputError("it holds no copies: every count is 0.")
    limits.check(len(sites), MOST_SITES, "sites", "Pool places that lie close together.")
    limits.check(len(sites) * len(origins), _MOST_COUNTS, "sites × origins", "Check which column holds the types.")
    rows = {site: row for row, site in enumerate(sites)}
    columns = known | {label: column for column, label in enumerate(origins, ORIGINS.start)}
    counts = np.zeros((len(sites), ORIGINS.start + len(origins)), np.int64)
    for row, label, copies in found:
        counts[rows[row_sites[row]], columns[label]] += copies
    return counts


def _columns_in_words(table: Table, layout: Layout) -> str:
    parts = [f"{role} from {table.title(column)}" for role, column in layout.roles.items()]
    if layout.types and table.header:
        parts.append("a type from each of " + ", ".join(table.header[column] for column in layout.types))
    one_each = "type" in layout.roles and "count" not in layout.roles
    return "Read: " + "; ".join(parts) + "." + " Each row is one copy." * one_each
