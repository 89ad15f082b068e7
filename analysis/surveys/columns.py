"""Which column of a survey's table is which, and so which of the three layouts it has."""

from collections.abc import Sequence
from typing import NamedTuple

from abm.files.headings import LATITUDE, LONGITUDE, X, Y, plain
from abm.files.numbers import is_missing, is_number
from abm.files.tables import Table
from abm.landscape.graphs.ids import Columns
from abm.support.errors import InputError, suggestion
from analysis.surveys.survey import PlaceKind

AS_FREQUENCIES = 'For the copies tested and resistant alone, give columns = { tested = "…", present = "…" }'


def _counting(*words: str) -> tuple[str, ...]:
    """Return the plain headers of a count, such as those of "No. tested"."""
    return tuple(before + word for word in words for before in ("", "n", "no", "num", "number"))


HEADERS = {
    "longitude": LONGITUDE,
    "latitude": LATITUDE,
    "x": X,
    "y": Y,
    "deme": ("deme", "demeid", "node", "nodeid"),
    "year": ("year", "yr", "samplingyear", "collectionyear", "date"),
    "generation": ("generation", "gen"),
    "type": ("type", "haplotype", "allele", "origin", "lineage"),
    "count": ("count", "counts", "copies", "number", "freq", "n"),
    "tested": (*_counting("tested", "sampled", "genotyped"), "samplesize", "total", "grandtotal", "sum", "n"),
    "present": _counting("present", "positive", "resistant"),
    "frequency": ("frequency", "allelefrequency", "proportion"),
}
UNTYPED_ROLES = ("present", "frequency")  # which say how many copies are derived, but not from which origin
KNOWN_HEADERS = frozenset(name for names in HEADERS.values() for name in names)
_PLACES: dict[PlaceKind, tuple[str, ...]] = {
    "degrees": ("longitude", "latitude"),
    "coordinates": ("x", "y"),
    "deme": ("deme",),
}
# Numbers under these headers describe a row, and are not counts of a type.
_LABELS = ("id", "no", "site", "siteid", "sample", "sampleid", "replicate", "month", "day", "altitude", "elevation")
Labels = Sequence[str | int]


class Layout(NamedTuple):
    """The column of each role that is used, and in the wide layout those of the types."""

    place_kind: PlaceKind
    roles: dict[str, int]
    types: Sequence[int] = ()
    spare: Sequence[int] = ()  # unused columns of numbers

    @property
    def place(self) -> list[int]:
        return [self.roles[role] for role in _PLACES[self.place_kind]]

    @property
    def date(self) -> int:
        return self.roles["year" if "year" in self.roles else "generation"]


def find_layout(table: Table, given: Columns, types: Labels, ignore: Labels, prefer_years: bool) -> Layout:
    """Find the columns, as the user names them or else by their headers."""
    if table.header is None and not given:
        raise InputError(
            "it has no header, so say which column is which, from 0, as in "
            "columns = { longitude = 0, latitude = 1, year = 2, type = 3, count = 4 }."
        )
    for role in given.keys() - HEADERS.keys():
        raise InputError(f"a column cannot be the '{role}'. {suggestion(role, HEADERS)}")
    named = {role: table.position(column) for role, column in given.items()}
    typed = sorted(set(map(table.position, types)))
    taken = {*named.values(), *typed, *map(table.position, ignore)}
    headed = {role: table.find(names) for role, names in HEADERS.items() if role not in named}
    found = {role: column for role, column in headed.items() if column is not None and column not in taken} | named

    place_kind = _place_kind(found, named)
    dates = ("year", "generation") if prefer_years else ("generation", "year")
    date = next((role for choice in (named, found) for role in dates if role in choice), None)
    if date is None:
        raise InputError('it has no column of dates. Head one "year" or "generation", or name it with columns.')
    roles = {role: found[role] for role in (*_PLACES[place_kind], date)}
    if typed and table.header is None:
        raise InputError("types needs a header, which gives their labels. Add one.")
    if typed:
        return Layout(place_kind, roles, types=typed)
    roles |= {role: found[role] for role in _count_roles(found, named)}

    found = {role: column for role, column in found.items() if role != "frequency"}  # unused, it may hold counts
    others = [column for column in range(table.width) if column not in {*taken, *found.values(), *roles.values()}]
    numeric = [column for column in others if _holds_counts(table, column)]
    if roles.keys() & {"type", *UNTYPED_ROLES}:
        return Layout(place_kind, roles, spare=numeric)
    if not numeric or table.header is None or found.get("count") not in (None, found.get("tested")):
        texts = [table.header[column] for column in others if column not in numeric] if table.header else []
        raise InputError(
            f'no column is known to hold the types. Name it, as in columns = {{ type = "{(texts or ["…"])[-1]}" }}. '
            "Or give a column of counts for each type, or the columns tested and present."
        )
    for role in sorted({"x", "y"} & found.keys() - roles.keys()):
        raise InputError(f"{table.title(found[role])} could be a type. Name them all with types, or ignore it.")
    return Layout(place_kind, roles, types=numeric)


def _place_kind(found: dict[str, int], named: dict[str, int]) -> PlaceKind:
    for choice in (named, found):
        for kind, roles in _PLACES.items():
            if all(role in found for role in roles) and any(role in choice for role in roles):
                return kind
    raise InputError(
        "it has no columns for the place. Head them longitude and latitude, x and y, or deme; or name them, as in "
        'columns = { longitude = "E", latitude = "N" }.'
    )


def _count_roles(found: dict[str, int], named: dict[str, int]) -> list[str]:
    """Return the roles that say what was found at a site. The wide layout has at most its total."""
    if "present" in found and "type" in found and ("present" in named) == ("type" in named):
        raise InputError(
            "it has columns for both type and present, which belong to different layouts. Leave one out with "
            'ignore = ["…"], and name any column of a type\'s copies with columns = { count = "…" }.'
        )
    if "type" in found and not named.keys() & UNTYPED_ROLES:
        return [role for role in ("type", "count") if role in found]
    derived = next((role for choice in (named, found) for role in UNTYPED_ROLES if role in choice), None)
    if derived and "tested" not in found:
        raise InputError(
            "it has the copies present, but not those tested. Add a column of them, or name it with columns = { tested "
            '= "…" }. If each column is one origin or the ancestral type, list them with types.'
        )
    return [role for role in ("tested", derived) if role in found]


def _holds_counts(table: Table, column: int) -> bool:
    """Say whether a column is mostly numbers, so that a slip in it is reported and does not hide it."""
    if table.header and plain(table.header[column]) in _LABELS:
        return False
    filled = [cell for cell in table.cells(column) if not is_missing(cell)]
    return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)
