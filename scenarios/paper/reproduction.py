"""Run the scripts, and gather what they find on one page."""

import contextlib
import html
import importlib
from collections.abc import Sequence
from pathlib import Path

from abm.files.text import PathLike
from abm.support.errors import InputError, log, suggestion
from analysis.report.pages import Page, Picture, Section
from analysis.words import rounded
from scenarios.paper.resources import Finding, Resources
from scenarios.results.csv_files import csv_text
from scenarios.results.folder import write_whole
from scenarios.running import pools
from scenarios.running.progress import Bar

SCRIPTS = {
    "figure-1": "model",
    "figure-2": "accelerating_waves",
    "figure-3": "cones",
    "figure-4": "kernels",
    "figure-5": "space_time",
    "figure-6": "slices",
    "figure-7": "takeoff",
    "figure-8": "patch_size",
    "power-law": "power_law",
    "figure-9": "length_by_mutation",
    "figure-10": "arrival_by_mutation",
    "table-1": "table",
    "eurasia": "eurasia",
    "sickle-cell": "sickle_cell",
}
_TITLE = "Ralph & Coop (2010), reproduced"
_HEADER = ["Item", "The paper", "Verdict", "Our result"]


def reproduce(
    items: Sequence[str] | None = None,
    *,
    out: PathLike,
    quick: bool = False,
    workers: int | None = None,
    progress: bool = False,
    figure_format: str = "png",
) -> Path:
    """Reproduce the paper's figures and table, and return the path of the page that shows them.

    Args:
        items: Such as "figure-5" or "table-1"; by default all.
        out: The folder for the page, and for each item's figure and CSV.
        quick: Whether to run a small version, whose statistics are rough.
        workers: Processes to use; by default one for each core.
        progress: Whether to show a progress bar.
        figure_format: Of the figures' files: "png", "svg" or "pdf".
    """
    names = list(dict.fromkeys([items] if isinstance(items, str) else items or SCRIPTS))
    for name in set(names) - SCRIPTS.keys():
        raise InputError(f"there is no item '{name}'. {suggestion(name, SCRIPTS)}")
    lead = "Each claim of the paper beside what manywaves finds."
    rough = " This is the quick version, so its statistics are rough."
    folder, page, verdicts = Path(out), Page(_TITLE, lead + rough * quick, figure_format), [_HEADER]
    pools.check_counts(workers=workers)
    if (folder / "report.html").exists() and html.escape(_TITLE).encode() not in (folder / "report.html").read_bytes():
        raise InputError(f"{folder} holds another report. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with Bar(progress) as bar, contextlib.closing(pools.pool_of(workers or pools.cores())) as pool:
        for name in names:
            finding = importlib.import_module(f"scenarios.paper.{SCRIPTS[name]}").make(Resources(quick, pool, bar))
            write_whole(folder / f"{name}.csv", csv_text(finding.data).encode())
            page.add(section := _section(name, finding))
            verdicts.append([name, finding.claim, finding.verdict, finding.result])
            log.info("%s. %s", section.title, finding.result)
    summary = [["Item", "The paper's claim"], *([name, verdict] for name, _, verdict, _ in verdicts[1:])]
    page.add(Section("Summary", table=summary), first=True)
    for name, content in (page.files(folder="") | {"verdicts.md": _markdown(verdicts)}).items():
        write_whole(folder / name, content)
    return folder / "report.html"


def _section(name: str, finding: Finding) -> Section:
    number = f"{name.replace('-', ' ').capitalize()}: " * name[-1].isdigit()
    claims = [("The paper", finding.claim), (f"Our result ({finding.verdict.lower()})", finding.result)]
    section = Section(number + finding.title, claims=claims)
    if finding.figure is None:
        cells = finding.data.map(lambda cell: rounded(cell, 4) if isinstance(cell, float) else str(cell))
        section.table, section.paragraphs = [list(cells.columns), *cells.to_numpy().tolist()], [finding.caption]
    else:
        section.pictures = [Picture(name, finding.figure, finding.caption)]
    return section


def _markdown(table: list[list[str]]) -> bytes:
    """Format the table of the paper's claims and our results as Markdown, for the manual."""
    header, *rows = table
    lines = [header, ["---"] * len(header), *([f"`{name}`", *rest] for name, *rest in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines).encode()
