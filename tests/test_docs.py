"""The manual's examples run, and its references are whole."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import abm
import analysis
import scenarios
from analysis import theory
from scenarios.reading.schema import Keys

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=\"(.+?)\")?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def steps(page):
    """A block with a title is a file to write. `python` and `sh` blocks are run; `console` ones are only shown."""
    return [block for block in BLOCK.findall(text_of(page)) if block[1] or block[0] in ("python", "sh")]


RUN = [pytest.param(page, marks=[pytest.mark.verify] * (page.name == "tutorial.md")) for page in PAGES if steps(page)]


@pytest.mark.parametrize("page", RUN, ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, title, code in steps(page):
        if title:
            (tmp_path / title).write_text(code, encoding="utf-8")
        else:
            command = [sys.executable, "-c", code] if language == "python" else ["sh", "-e", "-c", code]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, code + done.stderr


@pytest.mark.parametrize(
    ("script", "claim"),
    [
        ("new_kernel", "Migrants land 10 ± 1 demes from home"),  # a Gaussian of that scale gives 12 ± 6
        ("new_landscape", "The river adapts from its source down"),
        ("new_agent", "Restless mutants spread faster"),
    ],
)
def test_the_extension_scripts(script, claim):
    printed = subprocess.check_output(
        [sys.executable, ROOT / "scenarios" / "examples" / f"{script}.py"], encoding="utf-8"
    )
    assert claim in printed
    assert f"{script}.py" in text_of("docs/extending.md")


def keys_of(table):
    yield from table.model_fields
    for kind in table.__subclasses__():
        yield from keys_of(kind)


def test_every_key_name_and_example_is_documented():
    keys = set(keys_of(Keys))
    names = {
        name for package in (abm, analysis, theory, scenarios) for name in package.__all__ if getattr(package, name)
    }
    for page, words in (("scenarios", keys | scenarios.examples().keys()), ("api", names)):
        assert [word for word in words if not re.search(rf"`[\[\w.]*\b{word}\b", text_of(f"docs/{page}.md"))] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []
