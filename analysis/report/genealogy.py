"""The part of a report that shows the samples' genealogy."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import tskit

from abm.genealogy.descent import diversity_kept, founders_at
from abm.record import Record
from abm.support.arrays import ANCESTRAL, Array
from abm.support.errors import counted
from analysis.measures import Tally
from analysis.plots.genealogy import Groups, diversity_figure, haplotype_figure, tree_figure
from analysis.plots.palette import Palette
from analysis.report.pages import Picture, Section
from analysis.words import Clock, percent, rounded, year

_MOST_RUNS = 20  # that are averaged
_MOST_GROUPS = 6  # that are shown apart
_MOST_DRAWN = 200  # copies
_POSITIONS = 200
_ALL = "All copies"


def genealogy_section(first: Record, files: Sequence[Path], drawn: bool) -> Section:
    """Return the section for one setting, given its runs' `.trees` files and the record of the first of those."""
    trees, runs = tskit.load(files[0]), files[:_MOST_RUNS]
    about, groups = trees.metadata, _groups(trees)
    positions = np.union1d(np.linspace(0, about["length"] - 1, _POSITIONS).round(), about["site"])
    origins, curves = _means(runs, groups, positions)
    section = Section("Genealogies", [_opening(trees, len(files)), _method(len(runs))])
    section.table = [["", "Copies", "Origins seen", "Diversity kept at the site", "Over the chromosome"]]
    for label, nodes in groups.items():
        kept = curves.get(label)
        shares = ["–", "–"] if kept is None else [percent(kept[positions == about["site"]][0]), percent(kept.mean())]
        section.table.append([label, f"{len(nodes):,}", rounded(origins[label]), *shares])
    if drawn:
        section.pictures = _pictures(first, trees, _thinned(groups), positions)
    if drawn and curves:
        caption = "Diversity kept along the chromosome. A sweep leaves a trough, which several origins make shallow."
        section.pictures.append(Picture("genealogy-diversity", diversity_figure(trees, positions, curves), caption))
    return section


def _groups(trees: tskit.TreeSequence) -> dict[str, Array]:
    """Group the sampled copies' nodes by sample name or, if names are many, by date or else all together."""
    about = [trees.node(node).metadata for node in trees.samples()]
    names = [f"Sample {one['sample']}" if one["sample"].isdigit() else one["sample"] for one in about]
    dates = [f"Year {year(one['year'])}" if "year" in one else f"Generation {one['generation']:,}" for one in about]
    labels = next((each for each in (names, dates) if len(set(each)) <= _MOST_GROUPS), [_ALL] * len(about))
    return {label: trees.samples()[np.array(labels) == label] for label in dict.fromkeys(labels)}


def _means(files: Sequence[Path], groups: Groups, positions: Array) -> tuple[dict[str, float], dict[str, Array]]:
    """Return the origins seen in each group and, where it has a pair of copies, the diversity that it has kept."""
    origins, curves = dict.fromkeys(groups, 0.0), defaultdict[str, Array](lambda: np.zeros(len(positions)))
    for trees in map(tskit.load, files):
        founders = founders_at(trees, positions)
        types = np.array([trees.node(node).metadata["type"] for node in trees.samples()])
        for label, nodes in groups.items():
            origins[label] += len(set(types[nodes].tolist()) - {ANCESTRAL}) / len(files)
            if len(nodes) > 1:
                curves[label] += diversity_kept(founders[nodes]) / len(files)
    return origins, dict(curves)


def _thinned(groups: Groups) -> dict[str, Array]:
    """Return an evenly spaced subset of each group's copies, small enough to draw."""
    most = _MOST_DRAWN // len(groups)
    return {
        label: nodes[np.linspace(0, len(nodes) - 1, min(most, len(nodes))).astype(int)]
        for label, nodes in groups.items()
    }


def _pictures(record: Record, trees: tskit.TreeSequence, shown: Groups, positions: Array) -> list[Picture]:
    palette, copies = Palette.of(record), sum(map(len, shown.values()))
    palette.see(record, map(Tally.of, record.sampled.values()))
    some = f"{copies:,} of the {trees.num_samples:,} copies" if copies < trees.num_samples else "the copies"
    which = f"{some} of replicate {trees.metadata['replicate']}"
    tree = (
        f"The tree at the selected site for {which}, back to the run's start. Each origin is a dot, and has its colour "
        "in the patchwork; the ancestral type is grey. The ticks below say which group each copy is in."
    )
    haplotypes = (
        f"A row for each of {which}. It has its origin's colour, or dark grey if it is ancestral, wherever it descends "
        "from the same founder as at the selected site. The pale parts came from others, by recombination."
    )
    if trees.metadata["neutral_mutation"] is not None:
        haplotypes += " Darker marks are the rarer alleles of some common neutral variants."
    painted = haplotype_figure(trees, shown, palette, positions, founders_at(trees, positions))
    return [
        Picture("genealogy-tree", tree_figure(trees, shown, palette, Clock(record.parameters.calendar)), tree),
        Picture("genealogy-haplotypes", painted, haplotypes),
    ]


def _opening(trees: tskit.TreeSequence, runs: int) -> str:
    about = trees.metadata
    centimorgans = 100 * about["recombination"] * about["length"]
    ending = "The trees stop at the run's founders."
    if about["ancestral_size"] is not None:
        size = counted(about["ancestral_size"], "copy", "copies")
        ending = f"Before the run, the trees are finished in one well-mixed population of {size}."
    return (
        f"The ancestry of {counted(trees.num_samples, 'copy', 'copies')} in {counted(runs, 'run')}, over "
        f"{counted(about['length'], 'base pair')} ({rounded(centimorgans)} cM), is in the genealogies folder. {ending}"
    )


def _method(runs: int) -> str:
    averaged = f" The table and the curves are means over {counted(runs, 'run')}." if runs > 1 else ""
    return (
        "Diversity kept is the chance that two copies descend from different founders: the neutral diversity to "
        f"expect, as a share of that when the run began. Samples are grouped by name, or if many by date.{averaged}"
    )
