"""Recognize the columns of a survey's table: which gives the place, the date, the site's name and the counts."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from abm.files.headings import LATITUDE, LONGITUDE, X, Y, plain
from abm.files.numbers import is_missing
from abm.files.tables import Table
from abm.support.errors import InputError, suggestion
from analysis.surveys.reading.options import Options, listed, toml
from analysis.surveys.reading.rows import holds_numbers, label_of, labels_in
from analysis.surveys.survey import PlaceKind


def _counting(*words: str) -> tuple[str, ...]:
    """Return the plain headers of a count, such as those of "No. tested"."""
    return tuple(before + word for word in words for before in ("", "n", "no", "num", "number"))


# The usual headers of each role, without case, punctuation or brackets. Of several in a table, the first is taken.
HEADERS = {
    "longitude": LONGITUDE,
    "latitude": LATITUDE,
    "x": X,
    "y": Y,
    "deme": ("deme", "demeid", "node", "nodeid"),
    "name": ("sitename", "site", "locality", "location", "village", "town", "place"),
    "year": ("year", "yr", "samplingyear", "collectionyear", "date", "collectiondate", "startyear", "startdate"),
    "generation": ("generation", "gen"),
    "type": ("type", "haplotype", "allele", "origin", "lineage"),
    "count": ("count", "counts", "copies", "number", "freq", "n"),
    "tested": (*_counting("tested", "sampled", "genotyped"), "samplesize", "total", "grandtotal", "sum", "n"),
    "present": _counting("present", "positive", "resistant"),
    "frequency": ("frequency", "allelefrequency", "proportion"),
}
_MARKERS = ("marker", "mutation")
_DATE_PARTS = ("month", "day", "end_year", "end_month")
ROLES = (*HEADERS, *_DATE_PARTS, "years_bp", "percent", "mixed", "longitude_direction", "latitude_direction")
KNOWN_HEADERS = frozenset(name for names in HEADERS.values() for name in names)
AMOUNTS = ("count", "present", "frequency", "percent")  # the roles that say how much of a type or marker was found
_PLACES: dict[PlaceKind, tuple[str, ...]] = {
    "degrees": ("longitude", "latitude"),
    "coordinates": ("x", "y"),
    "deme": ("deme",),
}
_COMPASS = {"longitude": {"e", "w", "east", "west"}, "latitude": {"n", "s", "north", "south"}}


@dataclass
class Layout:
    """What each column of a table is for.

    Attributes:
        place_kind: How places are given.
        roles: The column of each role that is used.
        named: The roles whose columns the user named.
        ignored: The columns that the user leaves out.
        filters: The columns that `where` selects by.
        spare: The columns that have a usual header but whose role is not needed, such as x beside a longitude.
        types: In a wide table, the column of each type.
    """

    place_kind: PlaceKind
    roles: dict[str, int]
    named: frozenset[str]
    ignored: frozenset[int]
    filters: frozenset[int]
    spare: dict[str, int]
    types: list[int] = field(default_factory=list)

    @property
    def amount(self) -> str | None:
        """The role that says how much was found in a row; None if each row is one copy, or the table is wide."""
        return next((role for role in AMOUNTS if role in self.roles), None)

    @property
    def has_markers(self) -> bool:
        """Whether a row gives one allele's part of those tested, so that the ancestral copies need no row."""
        return self.amount in ("present", "frequency", "percent")

    @property
    def is_wide(self) -> bool:
        """Whether each type has a column of its own."""
        return "type" not in self.roles and self.amount is None

    def unused(self, table: Table) -> list[int]:
        """Return the columns that have no role, and that the user does not leave out."""
        used = {*self.roles.values(), *self.types, *self.ignored}
        return [column for column in range(table.width) if column not in used]


def words_of(header: str) -> set[str]:
    """Return the words of a header, in lower case."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold()))


def is_percent(table: Table, column: int) -> bool:
    """Say whether a column's header or cells mark it as percentages."""
    header = unicodedata.normalize("NFKC", table.header[column]) if table.header else ""
    in_header = "%" in header or words_of(header) & {"percent", "percentage", "pct"}
    return bool(in_header) or any(cell.endswith("%") for cell in table.cells(column))


def key_of(table: Table, column: int) -> str | int:
    """Return what names a column in a scenario: its header, unless that is missing or shared."""
    return table.header[column] if table.header and table.header.count(table.header[column]) == 1 else column


def is_column(table: Table, name: str | int) -> bool:
    """Say whether a name from `types`, `ignore` or `genotypes` is a column's, and not a label."""
    if isinstance(name, int):
        return 0 <= name < table.width
    return any(name == header or plain(name) == plain(header) != "" for header in table.header or ())


def find_layout(table: Table, options: Options) -> Layout:
    """Find the column of each role, as the user names it or else by its header."""
    if table.header is None and not options.columns:
        raise InputError(
            "it seems to have no header. If its first line is one, give header = true. If not, say which column is "
            "which, from 0, as in columns = { longitude = 0, latitude = 1, year = 2, type = 3, count = 4 }."
        )
    given = {_SAME_ROLE.get(role, role): column for role, column in options.columns.items()}
    for role in given.keys() - set(ROLES):
        raise InputError(f"a column cannot be the '{role}'. {suggestion(role, ROLES)}")
    named = {role: table.position(column) for role, column in given.items()}
    ignored = frozenset(table.position(name) for name in options.ignore if is_column(table, name))
    listed_types = [name for name in (*options.types, *options.genotypes) if is_column(table, name)]
    if "type" in named:
        listed_types = []
    headers = _Headers(table, {*named.values(), *ignored, *map(table.position, listed_types)})
    found = headers.usual(named) | named

    place_kind = _place_kind(table, found, named)
    roles = {role: found[role] for role in _PLACES[place_kind]}
    roles |= _date_roles(table, headers, found, named, options.prefer_years)
    if place_kind == "degrees":
        roles |= _direction_roles(table, headers, roles)
    if listed_types:
        roles |= {role: found[role] for role in ("tested",) if role in found}
    else:
        roles |= _count_roles(table, headers, found, named, options)
    roles |= {role: found[role] for role in ("name",) if role in found}
    filters = frozenset(map(table.position, options.where))
    spare = {role: column for role, column in found.items() if column not in roles.values()}
    return Layout(place_kind, roles, frozenset(named), ignored, filters, spare)


def find_places(table: Table) -> Layout:
    """Find the columns of a table that has only places, and perhaps their names."""
    headers = _Headers(table, set())
    found = headers.usual({})
    if not (kinds := [kind for kind, roles in _PLACES.items() if found.keys() >= set(roles)]):
        raise InputError("it has no columns for the place. Head them longitude and latitude, x and y, or deme.")
    found = {header: column for column, header in headers.plain.items() if header == "name"} | found
    roles = {role: found[role] for role in (*_PLACES[kinds[0]], "name") if role in found}
    roles |= _direction_roles(table, headers, roles) if kinds[0] == "degrees" else {}
    return Layout(kinds[0], roles, frozenset(), frozenset(), frozenset(), {})


_SAME_ROLE = {"date": "year", "start_year": "year", "start_month": "month", "marker": "type", "site": "name"}


class _Headers:
    """Looks columns up by their plain headers, among those that the user has not given another use."""

    def __init__(self, table: Table, taken: set[int]) -> None:
        self.table = table
        self.plain = {
            column: plain(unicodedata.normalize("NFKC", header))
            for column, header in enumerate(table.header or ())
            if column not in taken
        }

    def find(self, names: Sequence[str], role: str) -> int | None:
        """Return the column with the first of these headers. Of two, as "WT" and "WT (%)", counts are preferred."""
        for name in names:
            columns = [column for column, header in self.plain.items() if header == name]
            columns = [column for column in columns if not is_percent(self.table, column)] or columns
            if len(columns) > 1 and role != "name":
                raise InputError(
                    f"two columns are headed '{name}'. Rename one, or give the column by its position, as in "
                    f"columns = {{ {role} = {columns[0]} }}."
                )
            if columns:
                return columns[0]
        return None

    def matching(self, pattern: str) -> int | None:
        """Return the only column whose plain header matches a pattern."""
        columns = [column for column, header in self.plain.items() if re.fullmatch(pattern, header)]
        return columns[0] if len(columns) == 1 else None

    def usual(self, named: dict[str, int]) -> dict[str, int]:
        """Return the column of each role that is not named and that has a usual header."""
        found = {role: self.find(names, role) for role, names in HEADERS.items() if role not in named}
        for role, pattern in (
            ("longitude", r"(east|west)?(longitude|long?)(deg(rees)?)?(e|w|east|west)?"),
            ("latitude", r"(north|south)?(latitude|lat)(deg(rees)?)?(n|s|north|south)?"),
            ("tested", r"(n|no|num|number).+(tested|sampled|genotyped)"),
            ("years_bp", r"(cal|age|date|years?|yrs?|y|ka|kyr)+bp"),
        ):
            if role not in named and found.get(role) is None:
                found[role] = self.matching(pattern)
        return {role: column for role, column in found.items() if column is not None}


def _place_kind(table: Table, found: dict[str, int], named: dict[str, int]) -> PlaceKind:
    for choice in (named, found):
        for kind, roles in _PLACES.items():
            if all(role in found for role in roles) and any(role in choice for role in roles):
                return kind
    raise InputError(
        "it has no columns for the place. Head them longitude and latitude, x and y, or deme; or name them, as in "
        f'columns = {{ longitude = "E", latitude = "N" }}. Its columns are {listed(table.header or (), 30)}.'
    )


def _direction_roles(table: Table, headers: _Headers, roles: dict[str, int]) -> dict[str, int]:
    """Return the columns of compass letters that stand beside the coordinates."""
    directions: dict[str, int] = {}
    for axis, letters in _COMPASS.items():
        for column, header in headers.plain.items():
            if re.fullmatch(rf"{axis[:3]}\w*min(utes?)?", header):
                raise InputError(
                    f"{table.title(column)} seems to hold minutes. Join them to their degrees in one cell, as in "
                    f"1°18'S, or give ignore = {toml([key_of(table, column)])}."
                )
            is_its_own = column == roles[axis] + 1 or header.startswith((axis[:3], "hemisphere"))
            if is_its_own and {""} != {cell.casefold() for cell in table.cells(column)} <= letters | {""}:
                is_about_place = re.match(r"lat|lon|hemi|dir|card|ns$|ew$|$", header)
                directions |= {f"{axis}_direction": column} if is_about_place else {}
    return directions


def _date_roles(
    table: Table, headers: _Headers, found: dict[str, int], named: dict[str, int], prefer_years: bool
) -> dict[str, int]:
    """Return the column of dates, with any columns for its month, its day and the end of its span."""
    found = dict(found)
    if "generation" in found.keys() - named.keys() and not holds_numbers(table, found["generation"]):
        del found["generation"]  # F0 and F1 are generations of rearing
    if not found.keys() & {"year", "years_bp"} and (age := headers.find(["age"], "years_bp")) is not None:
        found |= {"years_bp": age} if _says_bp(table, age) else {}
    dates = ("year", "years_bp", "generation") if prefer_years else ("generation", "year", "years_bp")
    role = next((role for choice in (named, found) for role in dates if role in choice), None)
    if role is None:
        likely = [key_of(table, column) for column in range(table.width) if _looks_like_dates(table, column)]
        likely.sort(key=lambda header: "pub" in str(header).casefold())  # a survey is older than its publication
        raise InputError(
            'it has no column of dates. Head one "year", "date" or "generation", or name it, as in '
            f"columns = {{ year = {toml((likely or ['…'])[0])} }}, or years_bp for ages."
            + f" These could be dates: {listed(likely)}."
            * (len(likely) > 1)
        )
    column = found[role]
    if role == "generation":
        return {role: column}
    roles = {"years_bp" if _says_bp(table, column) else role: column}
    stem = plain(table.header[column]) if table.header else ""
    end = re.sub("start|begin", "end", stem).replace("from", "to").replace("first", "last")
    partners = {
        "month": [re.sub("year|yr", "month", stem)] + ["month"] * (stem in HEADERS["year"][:4]),
        "day": [re.sub("year|yr", "day", stem)],
        "end_year": [end] + [f"end{stem}", f"{stem}end"] * (stem in ("year", "date")),
        "end_month": [end.replace("year", "month")] * (end != stem),
    }
    for part, names in partners.items():
        partner = named[part] if part in named else headers.find([name for name in names if name != stem], part)
        if partner is not None and partner not in roles.values() and (part != "day" or "month" in roles):
            roles[part] = partner
    return roles


def _says_bp(table: Table, column: int) -> bool:
    header = table.header[column] if table.header else ""
    return bool(re.search(r"(\b|_|cal|y|yrs?|years?)b\.?p\b|before present", header, re.IGNORECASE))


def _looks_like_dates(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return 2 * sum(bool(re.fullmatch(r"(.{0,9}\D)?(19|20)\d\d(\D.{0,16})?", cell)) for cell in cells) > len(cells)


def _count_roles(
    table: Table, headers: _Headers, found: dict[str, int], named: dict[str, int], options: Options
) -> dict[str, int]:
    """Return the columns that say what was found in a row. A wide table has at most `tested`."""
    found = dict(found)
    if "type" not in named and options.genotypes:
        genotypes = set(map(label_of, options.genotypes))
        shared = {column: len(genotypes & set(labels_in(table, column))) for column in headers.plain}
        shared = {column: count for column, count in shared.items() if count and column not in found.values()}
        found |= {"type": max(shared, key=shared.__getitem__)} if shared and "type" not in found else {}
    amount = next((role for role in AMOUNTS if role in named), None) or _usual_amount(table, found)
    is_markers = amount in ("present", "frequency", "percent")
    if "type" not in found and is_markers and (marker := headers.find(_MARKERS, "type")) is not None:
        found["type"] = marker
    if amount == "count" and "type" not in found:
        amount = None if "count" not in named else "present"
        found["present"] = found["count"]
    if amount is not None and found.get("tested") == found[amount]:
        del found["tested"]
    roles = {role: found[role] for role in ("type", "tested", amount) if role in found}
    roles |= {"mixed": named["mixed"]} if "mixed" in named and amount == "present" else {}
    if amount is None and "type" in roles and "tested" not in named:
        roles.pop("tested", None)  # each row is one copy, unless this column turns out to hold the counts
    if amount and "tested" not in roles and (amount != "count" or is_percent(table, found[amount])):
        if amount == "present" and "type" in roles and not is_percent(table, found[amount]):
            return {"type": roles["type"], "count": roles["present"]}
        raise InputError(
            f"{table.title(found[amount])} has the copies present, but not those tested. Add a column of them, or "
            'name it with columns = { tested = "…" }. If each column is one origin or the ancestral type, list them '
            "with types."
        )
    return roles


def _usual_amount(table: Table, found: dict[str, int]) -> str | None:
    """Return which of the usually headed columns gives the amounts. "N" is the sample's size if another one does."""
    has_own_count = "count" in found and found["count"] != found.get("tested")
    if "type" in found and has_own_count:
        cells = table.cells(found["count"])
        if "tested" in found and any(re.fullmatch(r"0[.,]\d*[1-9]\d*", cell) for cell in cells):
            found["frequency"] = found.pop("count")  # "freq" is R's word for a count, and others' for a frequency
            return "frequency"
        return "count"
    if "type" in found and "frequency" in found and "present" not in found and "count" in found:
        return "frequency" if _is_constant_at_sites(table, found) else "count"
    return next((role for role in ("present", "frequency", "count") if role in found), None)


def _is_constant_at_sites(table: Table, found: dict[str, int]) -> bool:
    """Say whether "N" beside a frequency is the sample's size: it then repeats where the frequencies differ."""
    site = [found[role] for role in ("longitude", "latitude", "x", "y", "deme", "year", "generation") if role in found]
    seen: dict[tuple[str, ...], list[tuple[str, str]]] = {}
    for row in table.rows:
        if not is_missing(row[found["count"]]):
            seen.setdefault(tuple(row[at] for at in site), []).append((row[found["count"]], row[found["frequency"]]))
    distinct = [[len(set(values)) for values in zip(*pairs, strict=True)] for pairs in seen.values()]
    if telling := [sizes < frequencies for sizes, frequencies in distinct if frequencies > 1]:
        return 2 * sum(telling) > len(telling)
    raise InputError(
        f"{table.title(found['count'])} could count each type or the whole sample. Say which, with columns = "
        f"{{ count = {toml(key_of(table, found['count']))} }} or {{ frequency = "
        f"{toml(key_of(table, found['frequency']))} }}."
    )
