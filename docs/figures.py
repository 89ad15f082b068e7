"""Makes the manual's pictures.

python docs/figures.py                        those of biology.md and alleles.md, each from its shipped example
python docs/figures.py haplotypes FOLDER      that of genealogies.md, from what `manywaves run haplotypes` wrote
python docs/figures.py africa MAP             the README's, given WorldPop's map of people per km²
python docs/figures.py reproduction FOLDER    the verdicts and figure 8, from what `manywaves reproduce` wrote
"""

import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from abm import DemeModel, Record
from analysis import draw_patchwork, forecast, measure
from analysis.measures import Tally
from analysis.plots.curves import draw_type_shares
from analysis.plots.palette import Palette
from analysis.plots.style import COLOURS, panels, png
from analysis.predictions.scales import front_speed, growth_rate, scales
from analysis.report.figures import patchwork
from analysis.theory import Panmictic
from scenarios import load_scenario
from scenarios.paper.reproduction import SCRIPTS

DOCS = Path(__file__).parent
SIMULATED, THEORY = COLOURS["simulated"], COLOURS["calibrated"]


def runs(name: str, count: int = 1, setting: int = 0, history: int = 0, **changes: object) -> Iterator[Record]:
    """Yield runs of an example, with some of its keys changed."""
    built = load_scenario(name, changes).settings[setting].build()
    return (DemeModel(built.landscape, built.parameters, rng=seed, history=history).run() for seed in range(count))


def barrier(left: Axes, right: Axes) -> None:
    """Where boundaries fall, with the barrier and without."""
    draw_patchwork(left, next(runs("barrier")))
    for label, changes, colour in (("with the barrier", {}, SIMULATED), ("without", {"permeability": 1}, THEORY)):
        types = np.array([measure(run).demes["majority_type"] for run in runs("barrier", 40, **changes)]).reshape(
            -1, 60
        )
        right.plot(np.arange(1, 59), np.mean(types[:, 2:] != types[:, :-2], axis=0), color=colour, label=label)
    right.set(xlabel="x (demes)", ylabel="Chance of a boundary")


def takeover(left: Axes, right: Axes) -> None:
    """The stronger type's range, beside v*."""
    run = next(runs("takeover", history=300))
    draw_patchwork(left, run)
    times, held = np.array([(frame.generation, frame.copies[2] / 1000) for frame in run.history]).T
    right.plot(times, held, color=SIMULATED, label="simulated")
    late = times > 1000
    speed = front_speed(growth_rate(0.4, 0.4, against=0.2), 0.2)
    right.plot(
        times[late],
        held[late][0] + speed * (times[late] - times[late][0]),
        "--",
        color=THEORY,
        label="v*, for infinite demes",
    )
    right.set(xlabel="Generation", ylabel="Demes held by the stronger type")


def overdominance(left: Axes, right: Axes) -> None:
    """The waves, and the frequency that they leave behind."""
    run = next(runs("sickle-cell-diploid", history=100, run_on=300))
    draw_patchwork(left, run, run.history[len(run.history) * 2 // 5])
    right.plot(
        *np.array([(frame.generation, frame.derived.mean() / 5000) for frame in run.history]).T,
        color=SIMULATED,
        label="simulated",
    )
    right.axhline(run.equilibrium[0], linestyle="--", color=THEORY, label="s/(2s − s_hom)")
    right.set(xlabel="Generation", ylabel="Allele frequency", ylim=(0, 0.2))


def mixing(left: Axes, right: Axes) -> None:
    """The patches blur, on a time scale of R²/σ²."""
    draw_patchwork(left, next(runs("mixing", history=300)))
    for length in (40, 80, 150):
        changes = {"landscape.grid": [length], "run_on": length**2, "mutation": 4.5e-6 / length}
        run = next(runs("mixing", history=200, **changes))
        largest, frames = np.argmax(run.census.copies), [frame for frame in run.history if frame.copies[0] == 0]
        variances = np.array(
            [np.var(np.bincount(frame.deme, frame.count * (frame.type == largest))) for frame in frames]
        )
        times = np.array([frame.generation - frames[0].generation for frame in frames]) * 0.4 / length**2
        right.semilogy(times, variances / variances[0], label=f"R = {length} demes")
    right.semilogy([0, 0.4], np.exp(-(np.pi**2) * np.array([0, 0.4])), "k--", label="slowest decay by diffusion")
    right.set(xlabel="Time since the sweep (R²/σ²)", ylabel="Variance of a type's frequency, relative")


def island(left: Axes, right: Axes) -> None:
    """Origins in a sample, beside Ewens' distribution."""
    first = next(runs("island", history=200))
    draw_type_shares(left, first, list(map(Tally.of, first.history)), Palette.of(first))
    origins = [len(set(run.sample(0, 30, rng=seed)) - {0}) for seed, run in enumerate(runs("island", 400))]
    right.bar(range(16), np.bincount(origins, minlength=16)[:16] / 400, color="#bbbbbb", label="simulated")
    right.plot(Panmictic(1.5 * 1.4 / 1.1).type_distribution(30)[:16], "o", color=THEORY, label="Ewens")
    right.set(xlabel="Origins seen in a sample of 30", ylabel="Share of runs")


def standing(left: Axes, right: Axes) -> None:
    """Origins from before and after the change, beside their predictions."""
    run = next(runs("standing-variation", history=300))
    draw_patchwork(left, run)
    predicted, summaries = (
        forecast(run.landscape, run.parameters),
        [measure(each).summary for each in runs("standing-variation", 40)],
    )
    values = {
        "simulated": {key: np.mean([row[key] for row in summaries]) for key in ("standing_types", "established_types")}
    }
    values |= {name: found.values for name, found in predicted.expectations.items()}
    early, total = (
        np.array([found[key] for found in values.values()]) for key in ("standing_types", "established_types")
    )
    right.bar(list(values), early, color=THEORY, label="from standing variation")
    right.bar(list(values), total - early, bottom=early, color="#bbbbbb", label="from new mutations")
    right.set(ylabel="Established origins", ylim=(0, 1.3 * total.max()))


def patches(left: Axes, right: Axes) -> None:
    """Near patches, and far ones."""
    for setting, (axes, title) in enumerate(((left, "3 demes apart"), (right, "40 demes apart"))):
        draw_patchwork(axes, next(runs("two-patches", setting=setting, history=300)))
        axes.set_title(title)


def two_genes(left: Axes, right: Axes) -> None:
    """Each gene's part of the patchwork."""
    for axes, (name, run) in zip((left, right), next(runs("two-genes")).by_locus().items(), strict=True):
        draw_patchwork(axes, run)
        axes.set_title(f"The {name} gene: {run.adapted_share:.0%} derived")


def stronger_allele(left: Axes, right: Axes) -> None:
    """The weak allele's origins as the strong allele passes, linked and unlinked."""
    for setting, (axes, title) in enumerate(((left, "Fully linked"), (right, "Unlinked"))):
        run = next(runs("stronger-allele", setting=setting, history=300))
        draw_patchwork(axes, run.at_locus("first"))
        front = np.array([(run.frequencies(frame)["strong"].sum(), frame.generation) for frame in run.history])
        axes.plot(*front[(front[:, 0] > 1) & (front[:, 0] < 199)].T, "k--", label="the strong allele's front")
        axes.set_title(title)


def incompatible(left: Axes, right: Axes) -> None:
    """The boundary between two alleles at the end, and how the difference across it decays."""
    cases = {"harmful together": {}, "1% worse together": {"genotype.both.selection": 0.089}}
    for label, changes in (cases | {"never together (c = 0)": {"sweep.recombination": [0]}}).items():
        run = next(runs("incompatible", history=100, **changes))
        left.plot(run.frequencies()["A"])
        frames = [frame for frame in run.history if frame.generation >= 400]
        variances = [run.frequencies(frame)["A"].var() for frame in frames]
        right.plot([frame.generation / 8000 for frame in frames], variances, label=label)
    left.set(xlabel="x (demes)", ylabel="Frequency of A, after R²/σ²")
    right.set(xlabel="Time (R²/σ²)", ylabel="Variance of A's frequency", xlim=(0, 1))


def biology(*names: str) -> None:
    """Draw the figures of biology.md and alleles.md, or only those with these names."""
    of_alleles = two_genes, stronger_allele, incompatible
    for draw in (barrier, takeover, overdominance, mixing, island, standing, patches, *of_alleles):
        name = draw.__name__.replace("_", "-")
        if names and name not in names:
            continue
        figure, (first, second) = panels(1, 2, size=(9.5, 3.5))
        draw(first, second)
        if second.get_legend_handles_labels()[0]:
            second.legend(frameon=False)
        (DOCS / "images" / f"{name}.png").write_bytes(png(figure, dpi=100))


def africa(people: str) -> None:
    """Draw the first figure of the sickle-cell example's report."""
    run = next(runs("sickle-cell-africa", history=60, **{"landscape.raster": people}))
    print(run, measure(run))
    (DOCS / "images" / "africa.png").write_bytes(png(patchwork(run, scales(run.landscape, run.parameters).chi).figure))


def haplotypes(folder: str) -> None:
    """Take the example's picture of its haplotypes."""
    shutil.copy(Path(folder) / "figures" / "genealogy-haplotypes.png", DOCS / "images" / "haplotypes.png")


def reproduction(folder: str) -> None:
    """Take the verdicts of the items that were reproduced, and keep those of any others."""
    page, row = DOCS / "reproduction.md", re.compile(r"^(\| `(.+?)` \|.*\n)", re.MULTILINE)
    text, verdicts = page.read_text("utf-8"), (Path(folder) / "verdicts.md").read_text("utf-8")
    rows = {item: line for line, item in row.findall(text + verdicts)}
    page.write_text(row.sub("", text) + "".join(rows[item] for item in SCRIPTS if item in rows), "utf-8")
    if (figure := Path(folder) / "figure-8.png").exists():
        shutil.copy(figure, DOCS / "images" / "patch-size.png")


if __name__ == "__main__":
    command, *arguments = sys.argv[1:] or ["biology"]
    {draw.__name__: draw for draw in (biology, haplotypes, africa, reproduction)}[command](*arguments)
