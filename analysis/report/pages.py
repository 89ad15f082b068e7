"""Builds a report's HTML page from text, tables and figures, with the images embedded."""

import base64
import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import jinja2
from matplotlib.figure import Figure

from analysis.plots.formats import check_figure_format
from analysis.plots.style import png, vector

_MOST_NOTICES = 20
_DPI = 150
_SHOWN_DPI = 98  # so that the widest figure fills the page, and all have letters of one size
_LEGIBLE = 0.75  # of that size, at which a figure's letters are 10 px high
_LONG = 24  # characters, beyond which a cell may wrap
_LETTER, _BOLD_LETTER, _WRAPPED, _PADDING = 0.64, 0.72, 9, 1.2  # widths in em, in the widest of the usual fonts


class _Image(NamedTuple):
    address: str
    width: int
    caption: str

    @property
    def least_width(self) -> int:
        return round(self.width * _LEGIBLE)


@dataclass(frozen=True)
class Picture:
    """A figure, with its caption and the name of its file, without a suffix."""

    name: str
    figure: Figure
    caption: str


@dataclass(repr=False)
class Section:
    """A part of a page, whose fields are shown as text and never as markup.

    Attributes:
        title: Its heading.
        paragraphs: Plain text, after the `alarms` and the `answers`.
        alarms: What makes the whole section unsafe to use. They come first.
        answers: Lines, each with its heading.
        claims: Headed boxes, side by side.
        warnings: They come just before the table.
        table: Rows of cells. The first is the header.
        row_warnings: What to show under a row of the table, by the row's first cell.
        notes: Plain text, after the table.
        links: The text of each link to another page, and that page's path from this one.
        pictures: The figures.
        listing: Text whose lines are kept as they are.
        minor: Whether it belongs under the section before it.
        folded: Whether a screen shows only its title until that is clicked. Its minor sections fold with it.
    """

    title: str
    paragraphs: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)
    answers: list[tuple[str, str]] = field(default_factory=list)
    claims: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    row_warnings: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    links: list[tuple[str, Path]] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    listing: str = ""
    minor: bool = False
    folded: bool = False

    def __repr__(self) -> str:
        return f"<Section {self.title!r}>"


class _Part(NamedTuple):
    """A section whose figures have been rendered."""

    section: Section
    images: list[_Image]

    @property
    def table_width(self) -> int:
        """The width that the section's table needs, in em, once its headings and its long cells have wrapped."""
        width = 0.0
        for head, *cells in zip(*self.section.table, strict=True):
            heading = _WRAPPED if _is_long(head) else _BOLD_LETTER * max(map(len, head.split()), default=0)
            width += _PADDING + max([heading, *(_WRAPPED if _is_long(cell) else _LETTER * len(cell) for cell in cells)])
        return math.ceil(width)


def _is_long(cell: str) -> bool:
    return len(cell) > _LONG


class Page:
    """An HTML page being built. A section's figures are rendered as it is added, so that they need not be kept."""

    def __init__(self, title: str, lead: str, figure_format: str = "png") -> None:
        check_figure_format(figure_format)
        self._title, self._lead, self._format = title, lead, figure_format
        self._sections: list[_Part] = []
        self._figures: dict[str, bytes] = {}

    def add(self, *sections: Section, first: bool = False) -> None:
        """Put sections at the end of the page or, if they are to come `first`, at its top."""
        rendered = [_Part(replace(each, pictures=[]), list(map(self._render, each.pictures))) for each in sections]
        self._sections = rendered + self._sections if first else self._sections + rendered

    def add_notices(self, notices: list[str]) -> None:
        """Put the warnings that were given about the input after the page's first section."""
        if notices:
            more = [f"… and {len(notices) - _MOST_NOTICES:,} more."] * (len(notices) > _MOST_NOTICES)
            self._sections.insert(1, _Part(Section("Notices", warnings=notices[:_MOST_NOTICES] + more), []))

    def files(self, folder: str = "figures/") -> dict[str, bytes]:
        """Return the page and its figures, by their paths in the result folder."""
        source = (Path(__file__).parent / "page.html").read_text(encoding="utf-8")
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        environment.tests["long"] = _is_long
        html = environment.from_string(source).render(
            title=self._title,
            lead=self._lead,
            chapters=self._chapters(),
            table_widths=sorted({part.table_width for part in self._sections if part.section.table}),
            figure_widths=sorted({image.least_width for part in self._sections for image in part.images}),
        )
        figures = {folder + name: content for name, content in self._figures.items()}
        return figures | {"report.html": html.encode("utf-8", "backslashreplace")}

    def _chapters(self) -> list[tuple[_Part, list[_Part]]]:
        """Return each main section, with the minor ones that follow it."""
        chapters: list[tuple[_Part, list[_Part]]] = []
        for part in self._sections:
            if part.section.minor:
                chapters[-1][1].append(part)
            else:
                chapters.append((part, []))
        return chapters

    def _render(self, picture: Picture) -> _Image:
        shown = png(picture.figure, _DPI)
        saved = shown if self._format == "png" else vector(picture.figure, self._format)
        self._figures[f"{picture.name}.{self._format}"] = saved
        picture.figure.clear()  # its parts refer to each other, so they would wait for the garbage collector
        address = "data:image/png;base64," + base64.b64encode(shown).decode()
        return _Image(address, round(picture.figure.get_figwidth() * _SHOWN_DPI), picture.caption)
