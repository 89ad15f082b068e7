"""Figures, tables and words become one page that needs no other file."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2


@dataclass(frozen=True)
class Picture:
    """A PNG, with its file name and caption."""

    name: str
    content: bytes
    caption: str

    @property
    def address(self) -> str:
        """The picture itself, as a URL."""
        return "data:image/png;base64," + base64.b64encode(self.content).decode()


@dataclass
class Section:
    """A part of a page. Everything in it is shown as text, never as markup."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    claims: list[tuple[str, str]] = field(default_factory=list)  # headed boxes, side by side
    warnings: list[str] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)  # the first row is the header
    pictures: list[Picture] = field(default_factory=list)
    listing: str = ""


def page(title: str, lead: str, sections: Sequence[Section]) -> bytes:
    """Return the HTML."""
    source = (Path(__file__).parent / "page.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(title=title, lead=lead, sections=sections).encode("utf-8", "backslashreplace")
