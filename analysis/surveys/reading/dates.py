"""The dates in a survey's table, as generations or as years with a fraction.

A bare year Y is Y.0, a month is its middle, a day is its start, and a span is halfway between its ends.
"""

import calendar
import datetime
import math
import re

import numpy as np

from abm.files.numbers import parse_number
from abm.files.tables import Table
from abm.support.arrays import Array
from abm.support.errors import InputError
from analysis.surveys.reading.columns import Layout, words_of
from analysis.surveys.reading.rows import Rows

_PRESENT = 1950  # the year from which "before present" is counted
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_SPREADSHEET_DAYS = range(15_000, 70_000)  # 1941 to 2091, counted from the end of 1899
_TIME = r"(?:[T ]\s*\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.])(\d{{1,2}})\2(\d{{1,2}}){_TIME}")
_YEAR_LAST = re.compile(rf"(\d{{1,2}})([-/.])(\d{{1,2}})\2(\d{{4}}){_TIME}")
_YEAR_AND_TWO_DIGITS = re.compile(r"(\d{4})\s*([-/–])\s*(\d{1,2})")
_SPAN = re.compile(r"\s*[–—]\s*|\s+(?:to|-)\s+|(?<=\d{3})[-/](?=\d{3,}(?:\D*)$)")
_BEFORE_PRESENT = re.compile(r"\s*(?:cal\.?\s*)?(?:years?|yrs?|y)?\s*B\.?P\.?$", re.IGNORECASE)


def read_dates(rows: Rows, layout: Layout, whole: Table) -> Array:
    """Return each row's date. `whole` is the table before `where`, whose other rows may settle a date in doubt."""
    roles = layout.roles
    if "generation" in roles:
        dates = rows.numbers(roles["generation"])
        rows.refuse(roles["generation"], dates % 1 > 0, "a generation must be a whole number")
        return dates
    is_bp = "years_bp" in roles
    start = _column(rows, whole, roles["years_bp" if is_bp else "year"], is_bp, optional=False)
    year, start = np.floor(start), _with_month(rows, start, roles.get("month"), roles.get("day"))
    if not roles.keys() & {"end_year", "end_month"}:
        return start
    end = _column(rows, whole, roles["end_year"], is_bp, optional=True) if "end_year" in roles else year
    end = _with_month(rows, end, roles.get("end_month"), None)
    if not is_bp:
        early = np.where(end % 1 == 0, end < year, end < start - 1 / 12)
        rows.refuse(roles.get("end_year", roles.get("end_month", 0)), early, "a span cannot end before it starts")
    return np.where(np.isnan(end) | (end < start) & (not is_bp), start, (start + end) / 2)


def _column(rows: Rows, whole: Table, column: int, is_bp: bool, optional: bool) -> Array:
    """Return the years in one column."""
    words = words_of(whole.header[column]) if whole.header else {"year"}
    if is_bp:
        unit = 1000 if words & {"ka", "kyr", "kya", "kyrs"} else 1
        rows.notes.append(f"Years BP in {whole.title(column)} were counted back from {_PRESENT}.")
    cells = whole.cells(column)
    is_recent = 2 * sum(bool(re.fullmatch(r"(19|20)\d\d", cell)) for cell in cells) > len(cells)
    may_be_days = not (is_bp or is_recent or words & {"year", "yr", "years"})
    reading = _DateReading(whole, column, rows.options.date_format, may_be_days)

    def parse(cells: list[str]) -> Array:
        bare = [_BEFORE_PRESENT.sub("", cell) for cell in cells] if is_bp else cells
        return np.array([reading.years(cell) for cell in bare], float)

    years = rows.values(column, parse, "a date", optional=optional)
    if is_recent and not (is_bp or words & {"bc", "bce"}):
        rows.refuse(column, (years > 3000) | (years >= 0) & (years < 100), "the other years have four digits")
    if reading.counted_days:
        rows.notes.append(f"Numbers such as {reading.counted_days} were taken as a spreadsheet's days since 1900.")
    return _PRESENT - unit * years if is_bp else 1 - years if words & {"bc", "bce"} else years


class _DateReading:
    """Reads one column's dates. 03/04/2005 and 2004-06 each have two meanings, which its other cells must settle."""

    def __init__(self, table: Table, column: int, date_format: str | None, may_be_days: bool) -> None:
        self._table, self._column, self._format, self._may_be_days = table, column, date_format, may_be_days
        self.counted_days = ""
        cells = {end for cell in set(table.cells(column)) for end in (cell, *_SPAN.split(cell))}
        pairs = [(int(found[1]), int(found[3])) for cell in cells if (found := _YEAR_LAST.fullmatch(cell))]
        self._day_first, self._month_first = (any(pair[at] > 12 for pair in pairs) for at in (0, 1))
        ends = [found for cell in cells if (found := _YEAR_AND_TWO_DIGITS.fullmatch(cell))]
        self._has_months = any(int(found[3]) <= min(int(found[1]) % 100, 12) and int(found[3]) for found in ends)
        self._has_spans = any(int(found[3]) > 12 for found in ends)

    def years(self, cell: str) -> float:
        """Return a cell's time in years, or infinity if it is no date."""
        try:
            if self._format and (formatted := self._formatted(cell, self._format)) is not None:
                return formatted
            if (bare := _BEFORE_PRESENT.sub("", cell)) != cell:
                return _PRESENT - self.years(bare) if math.isfinite(self.years(bare)) else math.inf
            if (single := self._single(cell)) is not None:
                return single
            first, last = map(self._single, _SPAN.split(cell))
            return math.inf if first is None or last is None else (first + last) / 2
        except InputError:
            raise
        except ValueError:  # no such day, or not two ends
            return math.inf

    @staticmethod
    def _formatted(cell: str, codes: str) -> float | None:
        try:
            date = datetime.datetime.strptime(cell, codes)
        except (ValueError, re.error):
            return None
        has_day, has_month = re.search("%[dj]", codes), re.search("%[mbB]", codes)
        return _in_years(date.year, date.month if has_day or has_month else None, date.day if has_day else None)

    def _single(self, cell: str) -> float | None:
        if found := _YEAR_FIRST.fullmatch(cell):
            return _in_years(int(found[1]), int(found[3]), int(found[4]))
        if found := _YEAR_LAST.fullmatch(cell):
            first, second = int(found[1]), int(found[3])
            if first != second and self._day_first == self._month_first:
                day_first, month_first = (found[2].join(codes) for codes in (("%d", "%m", "%Y"), ("%m", "%d", "%Y")))
                self._doubt(cell, f'date_format = "{day_first}" if the day comes first, or "{month_first}"')
            return _in_years(int(found[4]), *((second, first) if self._day_first else (first, second)))
        if found := _YEAR_AND_TWO_DIGITS.fullmatch(cell):
            return self._month_or_span(cell, int(found[1]), found[2], int(found[3]))
        if found := re.fullmatch(rf"(\d\d?)[-/{'.' * self._may_be_days}]((?:19|20)\d\d)", cell):
            return _in_years(int(found[2]), int(found[1]))
        if (number := parse_number(cell, self._table.decimal)) is not None:
            return self._number(cell, number)
        return _with_month_name(cell)

    def _month_or_span(self, cell: str, year: int, mark: str, digits: int) -> float:
        length = (digits - year) % 100
        may_be_span, may_be_month = 0 < length <= 30, 1 <= digits <= 12 and mark != "–"
        if may_be_span and may_be_month and self._has_months == self._has_spans:
            self._doubt(cell, f'date_format = "%Y{mark}%m" if it is a month. Write a span in full, as 2004–2006')
        if may_be_month and (self._has_months or not may_be_span):
            return _in_years(year, digits)
        return year + length / 2 if may_be_span else math.inf

    def _number(self, cell: str, number: float) -> float:
        if re.fullmatch(r"(19|20)\d{6}", cell):
            return _in_years(int(cell[:4]), int(cell[4:6]), int(cell[6:]))
        if self._may_be_days and re.fullmatch(r"(19|20)\d{4}", cell):
            return _in_years(int(cell[:4]), int(cell[4:]))
        if self._may_be_days and int(number) in _SPREADSHEET_DAYS:
            self.counted_days = cell
            date = datetime.date(1899, 12, 30) + datetime.timedelta(int(number))
            return _in_years(date.year, date.month, date.day)
        return number

    def _doubt(self, cell: str, mend: str) -> None:
        line = next(
            line for line, row in zip(self._table.lines, self._table.rows, strict=True) if cell in row[self._column]
        )
        raise InputError(
            f"line {line}, {self._table.title(self._column)}: {cell} can be read in two ways. Give {mend}."
        )


def _in_years(year: int, month: int | None = None, day: int | None = None) -> float:
    """Return a date in years. Raises ValueError if the calendar has no such date."""
    if month is None:
        return year
    date = datetime.date(year, month, 1 if day is None else day)
    if day is None:
        return year + (month - 0.5) / 12
    return year + (date.timetuple().tm_yday - 1) / (365 + calendar.isleap(year))


def _month_named(word: str) -> int | None:
    word = word.casefold().rstrip(".")
    return next((at for at, month in enumerate(_MONTHS, 1) if len(word) >= 3 and month.startswith(word)), None)


def _with_month_name(cell: str) -> float | None:
    """Read a date such as 15 June 2004, Jun 15, 2004 or Jun-2004."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", cell))
    numbers = sorted(re.findall(r"\d+", cell), key=len, reverse=True)
    month = _month_named(words[0]) if len(words) == 1 else None
    if month is None or len(numbers) not in (1, 2) or len(numbers[0]) != 4:
        return None
    return _in_years(int(numbers[0]), month, *map(int, numbers[1:]))


def _with_month(rows: Rows, years: Array, month_column: int | None, day_column: int | None) -> Array:
    """Add the months and days that columns of their own give to bare years. A row that has none keeps its year."""
    if month_column is None:
        return years

    def middle(cell: str) -> float:
        ends = [_month_named(end) or parse_number(end, ".") or 0 for end in re.split(r"\s*[-–]\s*|\s+to\s+", cell)]
        if all(end in range(1, 13) for end in ends) and ends == sorted(ends):
            return sum(ends) / len(ends)
        return math.inf if re.search(r"\d", cell) else math.nan

    months = rows.values(month_column, lambda cells: np.array([*map(middle, cells)], float), "a month", optional=True)
    if unknown := np.flatnonzero(rows.kept & np.isfinite(years) & np.isnan(months)).tolist():
        title = rows.table.title(month_column)
        rows.notes.append(f"With no month in {title}, the year alone was used ({rows.lines(unknown)}).")
    bare = (years % 1 == 0) & np.isfinite(months)
    dates = np.where(bare, years + (months - 0.5) / 12, years)
    if day_column is not None:
        days = rows.numbers(day_column, optional=True)
        for row in np.flatnonzero(bare & np.isfinite(days)):
            try:
                dates[row] = _in_years(int(years[row]), int(months[row]), int(days[row]))
            except (ValueError, OverflowError):
                dates[row] = np.inf
        rows.refuse(day_column, np.isinf(dates), "that month has no such day")
    return dates
