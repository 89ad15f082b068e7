"""A report in real Chromium: on a desk, on a phone and printed on A4."""

import itertools
import shutil
import subprocess

import pytest

from analysis.plots.style import panels
from analysis.report.pages import Page, Picture, Section

NUMBERS = (f"{number:,} ± 0.{number % 89 + 10}" for number in itertools.count(8_000_001, 1009))
HEADS = ["selection", "landscape.deme_size", "Origins", "Predicted", "More than one", "Arrival (generation)"] * 3
TABLES = [[HEADS[:n], *([next(NUMBERS) for _ in range(n)] for _ in range(8))] for n in (2, 3, 4, 5, 6, 7, 9, 18)]
LINES = [f"key_{number} = {number}" for number in range(120)] + ['file = "/' + "folder/" * 40 + 'survey.csv"']
LONG = "a_name_without_spaces_" * 6
OUT_OF_SIGHT = """() => [...document.querySelectorAll("h1, h3, td, th, pre, p, dd, table")].filter(element => {
    const text = document.createRange();
    text.selectNodeContents(element);
    return text.getBoundingClientRect().right > document.body.getBoundingClientRect().right + 1;
}).map(element => element.textContent)"""


@pytest.fixture(scope="module")
def report():
    page = Page(LONG, LONG)
    page.add(Section("The answer", answers=[("Origins", LONG)], pictures=[Picture("a", panels(size=(11, 2))[0], "")]))
    page.add(*(Section("Table", table=table) for table in TABLES[1:]))
    page.add(Section("Long cells", table=[[LONG, "b"], ["a", LONG]], row_warnings={"a": ["Doubtful. " * 30]}))
    page.add(Section("s = 0.1", folded=True), Section("Inside", table=TABLES[0], warnings=["Beware"], minor=True))
    page.add(Section("Method and scenario", listing="\n".join(LINES)))
    return page.files()["report.html"].decode()


@pytest.fixture
def page(browser, report):
    with browser.new_page() as opened:
        opened.set_content(report)
        yield opened


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="reading a PDF needs Poppler's pdftotext")
def test_each_cell_and_line_survives_printing(page):
    pdf = page.pdf(format="A4")
    printed = subprocess.run(["pdftotext", "-raw", "-", "-"], input=pdf, capture_output=True, check=True).stdout
    text = "".join(printed.decode().split())
    cells = [cell for table in TABLES for row in table for cell in row]
    assert [part for part in [*cells, *LINES, LONG, "Beware"] if "".join(part.split()) not in text] == []


@pytest.mark.parametrize(("media", "width"), [("screen", 390), ("screen", 768), ("screen", 1280), ("print", 680)])
def test_no_text_is_cut_and_nothing_widens_the_page(page, media, width):
    page.click("summary")
    page.emulate_media(media=media)
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(OUT_OF_SIGHT) == []


@pytest.mark.parametrize(("width", "scrolls"), [(390, True), (1280, False)])
def test_a_figure_keeps_legible_letters_and_says_when_it_scrolls(page, width, scrolls):
    page.set_viewport_size({"width": width, "height": 800})
    pixels_an_inch = page.locator("img").bounding_box()["width"] / 11
    assert 10 / 72 * pixels_an_inch >= 10  # the height of 10-point letters
    assert page.locator(".figure").evaluate("box => box.scrollWidth > box.clientWidth") == scrolls
    assert page.get_by_text("Scroll sideways").is_visible() == scrolls


def test_a_setting_unfolds_and_the_contents_lead_to_the_sections(page):
    assert not page.get_by_text("Beware").is_visible() and page.get_by_text("1 warning").is_visible()
    page.click("summary")
    assert page.get_by_text("Beware").is_visible()
    links = page.locator("nav a").all()
    assert len(links) == page.locator("h2").count()
    for link in links:
        assert page.locator(link.get_attribute("href") + " h2").inner_text() == link.inner_text()
