"""Read a survey's table, in any of its layouts, into a `Survey`."""

import dataclasses
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from abm.files.headings import plain
from abm.files.numbers import is_missing, is_number
from abm.files.tables import Table, read_table
from abm.files.text import PathLike, about
from abm.files.workbooks import is_workbook, read_sheet
from abm.support import limits
from abm.support.errors import InputError, counted
from analysis.surveys.reading import alleles, checks
from analysis.surveys.reading.allele_counts import with_alleles
from analysis.surveys.reading.columns import HEADERS, KNOWN_HEADERS, Layout, find_layout, find_places, is_column, key_of
from analysis.surveys.reading.coordinates import read_places
from analysis.surveys.reading.dates import read_dates
from analysis.surveys.reading.labels import Role, check_origins, label_roles, matching
from analysis.surveys.reading.options import Options, listed, toml
from analysis.surveys.reading.rows import Rows, label_of, labels_in, select
from analysis.surveys.reading.samples import PRESENT, Sample, gather, read_amounts
from analysis.surveys.reading.tallies import REMAINDER, Tallier, Tally
from analysis.surveys.reading.type_columns import find_types, type_label
from analysis.surveys.survey import ANCESTRAL_COPIES, ORIGINS, UNASSIGNED_COPIES, Account, Site, Survey

MOST_SITES = 50_000
_MOST_COUNTS = 20_000_000  # sites × labels
_NOT_KEYS = ("loci", "prefer_years", "may_lack_ancestral", "unequal_tested")  # options that a scenario cannot give


def read_survey(path: PathLike, **keys: Any) -> Survey:
    """Read a survey from a delimited table or a workbook. Rows of the same place and date add up.

    Args:
        path: The file.
        **keys: How to read it: the fields of `Options`, which are the keys of [survey].

    Returns:
        The gene copies found at each site, with notes on all that was assumed or left out.

    Raises:
        InputError: If a column, label or row is in doubt. The message gives the key that settles it.
    """
    options, notes = Options(**{key: value for key, value in keys.items() if value is not None}), list[str]()
    with about(path) as file:
        alleles.check_names(options)
        whole = _table(file, options)
        rows = Rows(table := select(whole, options, notes), options, notes)
        layout = find_layout(table, options)
        if layout.is_wide:
            layout.types = find_types(table, layout, options)
        _check_keys(whole, layout, options)

        places = read_places(rows, layout)
        sites = list(map(Site, read_dates(rows, layout, whole).tolist(), places))
        placed = rows.kept.copy()
        amounts = read_amounts(rows, layout, whole, sites)
        checks.check_total_rows(rows, layout, amounts)
        rows.check()
        if "type" in layout.roles and layout.amount == "count":  # the rest of such a site would give a false frequency
            partial = {sites[row] for row in np.flatnonzero(placed & ~rows.kept)}
            rows.leave_out([row for row, site in enumerate(sites) if site in partial], "of the same sites as those")
            rows.check()
        unused = checks.check_unused_columns(rows, layout, sites, amounts)

        samples = gather(rows, layout, sites, amounts)
        roles = _roles(rows, layout, samples)
        carried = _carried(rows, layout, roles)
        tallier = Tallier(rows, layout, roles, carried, amounts.are_shares)
        tallies = tallier.tally(samples)
        checks.note_duplicates(rows, layout, sites, amounts)
        _find_names(rows, layout, places)
        notes.insert(0, _columns_in_words(table, layout))
        named = alleles.surveyed_alleles(carried, options, not (tallier.is_markers or options.genotypes), notes)
        survey = _survey(rows, layout, tallies, roles, _account(rows, layout, unused, roles, carried, tallier.counts))
        return with_alleles(survey, tallies, roles, named, options) if named else survey


def read_sites(path: PathLike) -> Survey:
    """Read a table of places, such as clinics, as a survey with a site for each row, no date and no copies."""
    with about(path) as file:
        rows = Rows(_table(file, Options()), Options(), [])
        places = read_places(rows, layout := find_places(rows.table))
        if not places:
            raise InputError("it lists no place.")
        rows.check(has_keys=False)
        _find_names(rows, layout, places)
        none = np.zeros((len(places), 0), np.int64)
        return Survey(
            sites=tuple(Site(0, place) for place in places),
            lines=tuple(rows.table.lines),
            counts=np.zeros((len(places), ORIGINS.start), np.int64),
            origins=(),
            typed=False,
            place_kind=layout.place_kind,
            in_years=True,
            labels=(),
            present=none,
            tested=none,
            names=_names(rows, layout, [[row] for row in range(len(places))]),
        )


def _table(file: Path, options: Options) -> Table:
    if is_workbook(file):
        table = read_sheet(file, options.sheet, KNOWN_HEADERS, options.decimal, options.header)
    elif options.sheet is not None:
        raise InputError(f"sheet is {options.sheet!r}, but this is not a workbook. Remove that key.")
    else:
        table = read_table(file, KNOWN_HEADERS, options.decimal, options.header, options.separator, keep_totals=True)
    return dataclasses.replace(table, rows=list(table.rows))  # a very wide table would split its lines at each use


def _check_keys(table: Table, layout: Layout, options: Options) -> None:
    """Refuse keys that would do nothing in this layout, since the user expects something of them."""
    labels = set(labels_in(table, layout.roles["type"])) if "type" in layout.roles else set()
    for name in (*options.ignore, *options.types):
        if not is_column(table, name) and label_of(name) not in labels and not (labels and options.may_lack_ancestral):
            if labels:
                raise InputError(f"there is no column or label '{name}'. Its labels are {listed(sorted(labels))}.")
            table.position(name)  # which refuses it, and lists the headers
    if options.genotypes and not (layout.is_wide or labels):
        raise InputError("genotypes is given, but no header or label is one of them. Check their spelling.")
    if "tested" not in layout.roles and (options.remainder or ((options.ploidy or 1) > 1 and not options.genotypes)):
        raise InputError(
            f"{'remainder' if options.remainder else 'ploidy'} needs the number tested, and no column is known to "
            'hold it. Name one, with columns = { tested = "…" }. Counts of types are always of gene copies.'
        )


def _roles(rows: Rows, layout: Layout, samples: list[Sample]) -> dict[str, Role]:
    """Return the role of each label, once nothing about the labels is in doubt."""
    table, options = rows.table, rows.options
    if not (layout.is_wide or "type" in layout.roles):
        return {PRESENT: Role.UNASSIGNED}
    labels = [type_label(table, column) for column in layout.types]
    if len(set(labels)) < len(labels):
        twice = Counter(labels).most_common(1)[0][0]
        raise InputError(f"two columns of types are headed '{twice}'. Rename one, or ignore it by its position.")
    if layout.is_wide and options.types:
        options = dataclasses.replace(options, types=labels)
    roles = label_roles([*labels, *(label for sample in samples for label in sample.found)], options, rows.notes)
    named = alleles.carried_by(roles, options, layout.has_markers)
    for label in (label for label in named if roles[label] == Role.ORIGIN):
        is_alone = list(named.values()).count(named[label]) == 1
        if alleles.alleles_named(label, options) or (layout.has_markers and is_alone):
            roles[label] = Role.UNASSIGNED
    if layout.has_markers and list(roles.values()) == [Role.ORIGIN]:
        return dict.fromkeys(roles, Role.UNASSIGNED)  # one allele, whose origins the table does not tell apart
    checks.check_total_labels(rows, samples, roles, layout.is_wide)
    lines: dict[str, int] = {}
    cells = labels_in(table, layout.roles["type"]) if "type" in layout.roles else None
    for sample in samples:
        for label in sample.found.keys() - lines.keys():
            if sample.found[label]:
                lines[label] = table.lines[next(row for row in sample.rows if not cells or cells[row] == label)]
    header = str(key_of(table, layout.roles["type"])) if cells else ""
    is_one_gene = "type" in layout.named or plain(header) in HEADERS["type"] or Role.ANCESTRAL in roles.values()
    if layout.has_markers and not (is_one_gene or options.unequal_tested or options.genotypes or named):
        raise InputError(
            f"column '{header}' has several markers: {listed(roles)}. Keep one, with where = {{ {toml(header)} = "
            f"{toml(next(iter(roles)))} }}. If they are mutations of one gene, and each is to be an origin, give "
            f"columns = {{ type = {toml(header)} }}."
        )
    check_origins(roles, lines, options, header)
    return roles


def _carried(rows: Rows, layout: Layout, roles: Mapping[str, Role]) -> alleles.Carried:
    """Return the named alleles that each derived label carries."""
    table, options = rows.table, rows.options
    if not (layout.is_wide or "type" in layout.roles):  # then only the header of the amounts can name one
        header = type_label(table, layout.roles[str(layout.amount)]) if table.header else PRESENT
        found = alleles.carried_by([header, PRESENT], options, are_markers=True)
        carried = {PRESENT: found.popitem()[1]} if found else {}
        is_needed = len(options.loci) == 1 or options.alleles
        return alleles.complete(carried, [PRESENT], options, "") if is_needed else carried
    labels = [*roles, *[REMAINDER] * (options.remainder == "unassigned")]
    carried = alleles.carried_by(labels, options, layout.has_markers)
    if options.genotypes:
        return carried
    for label in (label for label in carried if roles.get(label) == Role.ANCESTRAL):
        raise InputError(f"'{label}' is given as both ancestral and {listed(carried[label])}. Keep one.")
    for name in (name for own in options.alleles.values() for name in own if not matching([name], labels)):
        rows.notes.append(f"The label '{name}' never occurs.")
    derived = [label for label in labels if roles.get(label, Role.UNASSIGNED) in (Role.ORIGIN, Role.UNASSIGNED)]
    header = str(key_of(table, layout.roles["type"])) if "type" in layout.roles and layout.has_markers else ""
    return alleles.complete(carried, derived, options, header)


def _find_names(rows: Rows, layout: Layout, places: list[tuple]) -> None:
    """If no header marks the sites' names, take a column of text that has a different value for each place."""
    used = np.flatnonzero(rows.kept).tolist()
    count = len({places[row] for row in used})
    for column in layout.unused(rows.table) if "name" not in layout.roles and count > 1 else ():
        cells = rows.table.cells(column)
        pairs = {(places[row], cells[row]) for row in used}
        names = {name for _, name in pairs}
        is_telling = count > 2 or len(used) > count  # two rows differ in most columns
        if (
            len(pairs) == len(names) == count
            and is_telling
            and all(re.fullmatch(r"[^\W\d].{0,39}", name) for name in names)
        ):
            layout.roles["name"] = column
            return


def _names(rows: Rows, layout: Layout, site_rows: list[list[int]]) -> tuple[str, ...]:
    """Return each site's name. If its rows differ, the first two names are joined."""
    if "name" not in layout.roles:
        return ("",) * len(site_rows)
    cells = [" ".join(cell.split()) for cell in rows.table.cells(layout.roles["name"])]
    cells = ["" if is_missing(cell) or rows.says_missing(cell) else "site " * is_number(cell) + cell for cell in cells]
    distinct = (sorted({cells[row] for row in own} - {""}) for own in site_rows)
    return tuple(" + ".join(names[:2]) + " + …" * (len(names) > 2) for names in distinct)


def _survey(rows: Rows, layout: Layout, tallies: list[Tally], roles: Mapping[str, Role], account: Account) -> Survey:
    """Add up the samples of each site."""
    by_site = defaultdict(list)
    for tally in tallies:
        if tally.ancestral or any(tally.derived.values()):
            by_site[tally.sample.site].append(tally)
    if not by_site:
        raise InputError("it holds no copies: every count is 0.")
    if empty := {tally.sample.site: tally.sample.rows[0] for tally in tallies if tally.sample.site not in by_site}:
        rows.notes.append(f"Left out: {counted(len(empty), 'site')} with no copies ({rows.lines(empty.values())}).")
    sites = sorted(by_site, key=lambda site: (site.date, isinstance(site.place[0], str), site.place))
    seen = {label for tally in tallies for label, copies in tally.derived.items() if copies}
    labels = sorted(seen.union(*(tally.derived for tally in tallies if tally.tested)))
    origins = sorted(label for label in seen if roles.get(label) == Role.ORIGIN)
    typed = not (rows.options.genotypes or (layout.has_markers and list(roles.values()) == [Role.UNASSIGNED]))
    if rows.options.loci:  # an allele's name tells no origin, so only other labels can
        typed = Role.ORIGIN in roles.values() or (
            typed and any(rows.options.alleles.values()) and not layout.has_markers
        )
    labels = labels or [PRESENT] * (not typed)
    limits.check(len(sites), MOST_SITES, "sites", "Pool places that lie close together, or keep some with where.")
    limits.check(len(sites) * len(labels), _MOST_COUNTS, "sites × labels", "Check which column holds the types.")

    columns = {label: column for column, label in enumerate(labels)}
    present, tested = np.zeros((2, len(sites), len(labels)), np.int64)
    counts = np.zeros((len(sites), ORIGINS.start + len(origins)), np.int64)
    for at, site in enumerate(sites):
        for _, ancestral, derived, own_tested, _ in by_site[site]:
            counts[at, ANCESTRAL_COPIES] += ancestral
            for label in derived.keys() & columns.keys():
                present[at, columns[label]] += derived[label]
            if own_tested is None:
                tested[at] += ancestral + sum(derived.values())
            for label in derived if own_tested else ():
                tested[at, columns[label]] += (own_tested or {})[label]
    counts[:, ORIGINS] = present[:, [columns[label] for label in origins]]
    counts[:, UNASSIGNED_COPIES] = present.sum(axis=1) - counts[:, ORIGINS].sum(axis=1)
    if len(sites) > 2 and "tested" not in layout.roles and (counts.sum(axis=1) == 100).all():
        rows.notes.append("Every site has 100 copies. If the counts are percentages, add a column of those tested.")
    site_rows = [[row for tally in by_site[site] for row in tally.sample.rows] for site in sites]
    return Survey(
        sites=tuple(sites),
        lines=tuple(rows.table.lines[min(own)] for own in site_rows),
        counts=counts,
        origins=tuple(origins),
        typed=typed,
        place_kind=layout.place_kind,
        in_years="generation" not in layout.roles,
        labels=tuple(labels),
        present=present,
        tested=tested,
        names=_names(rows, layout, site_rows),
        notes=tuple(rows.notes),
        account=account,
    )


def _account(
    rows: Rows,
    layout: Layout,
    unused: dict[int, str],
    roles: Mapping[str, Role],
    carried: alleles.Carried,
    counts: Counter[str],
) -> Account:
    """Record what each column and label was taken for, and the keys that say so outright."""
    table, options = rows.table, rows.options
    uses = unused | dict.fromkeys(layout.ignored, "ignored") | dict.fromkeys(layout.filters & unused.keys(), "where")
    uses |= dict.fromkeys(layout.types, "a genotype's counts" if options.genotypes else "a type's amounts")
    uses |= {column: role for role, column in layout.roles.items()}
    named = {label: "+".join(name for name in own for _ in range(own[name])) for label, own in carried.items()}
    labels = [
        (label, f"{role}: {named[label]}" if named.get(label) else str(role), counts[label])
        for label, role in roles.items()
    ]
    labels += [(REMAINDER, str(Role.UNASSIGNED), counts[REMAINDER])] * (options.remainder == "unassigned")
    default = Options()
    keys = {
        name: value
        for name, value in vars(options).items()
        if value != getattr(default, name) and name not in _NOT_KEYS
    }
    columns = {role: key_of(table, column) for role, column in layout.roles.items()}
    keys["columns"] = columns
    if layout.types and not options.genotypes:
        keys["types"] = [key_of(table, column) for column in layout.types]
    if ancestral := [label for label, role in roles.items() if role == Role.ANCESTRAL]:
        keys["ancestral"] = ancestral
    headers = table.header or list(map(str, range(table.width)))
    return Account([(header, uses[column]) for column, header in enumerate(headers)], labels, keys)


def _columns_in_words(table: Table, layout: Layout) -> str:
    parts = [f"{role} from {table.title(column)}" for role, column in layout.roles.items()]
    if layout.types and table.header:
        parts.append("a type from each of " + ", ".join(table.header[column] for column in layout.types))
    one_each = "type" in layout.roles and layout.amount is None
    return "Read: " + "; ".join(parts) + "." + " Each row is one copy." * one_each
