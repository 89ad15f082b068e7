"""The tree at the selected site, the haplotypes around it, and diversity along the chromosome."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from abm.genealogy.descent import traced_nodes
from abm.support.arrays import ANCESTRAL, Array
from analysis.plots.palette import Palette
from analysis.plots.style import OUTLINE, as_text, legend_below, panels
from analysis.words import Clock

if TYPE_CHECKING:
    from tskit import Tree, TreeSequence

Groups = Mapping[str, Array]  # the sample nodes under each label

_ANCESTRAL_COLOUR, _RECOMBINED_COLOUR = 0.55, 0.93  # greys
_VARIANT_SHADE = 0.55
_RAREST_VARIANT = 0.05


def tree_figure(trees: "TreeSequence", groups: Groups, palette: Palette, clock: Clock) -> Figure:
    """Draw the tree of these copies at the selected site, back to the run's start, and say which group each is in."""
    about, shown = trees.metadata, np.concatenate(list(groups.values()))
    site, last = about["site"], about["last_generation"]
    within_run = trees.keep_intervals([[site, site + 1]], simplify=False).subset(np.arange(traced_nodes(trees)))
    small = within_run.simplify(shown, keep_input_roots=True, filter_sites=False)
    tree, types = small.at(site), np.array([node.metadata["type"] for node in small.nodes()])
    x, y = _places(tree), clock.at(last - small.nodes_time)
    heights = (4, 0.2 * len(groups) + 0.1)
    figure, (axes, key) = panels(2, size=(9, sum(heights) + 0.4), sharex=True, height_ratios=heights)
    origins = [(one.node, clock.at(last - one.time), int(one.derived_state)) for one in small.mutations()]
    lines, kinds = _branches(tree, x, y, types, origins)
    axes.add_collection(LineCollection(lines, colors=_colours(palette, np.array(kinds, int)), linewidths=1))
    tips, born = small.samples(), np.array([kind for _, _, kind in origins], int)
    axes.scatter(x[tips], y[tips], 6, _colours(palette, types[tips]), zorder=3)
    places = [x[node] for node, _, _ in origins], [time for _, time, _ in origins]
    axes.scatter(*places, 45, _colours(palette, born), edgecolors="black", zorder=4)
    axes.invert_yaxis()
    axes.set_ylabel(clock.label)
    axes.ticklabel_format(axis="y", useOffset=False)
    rows = np.repeat(np.arange(len(groups)), [len(nodes) for nodes in groups.values()])
    key.scatter(x[tips], rows, 60, _colours(palette, types[tips]), marker="|")
    key.set(xticks=[], ylim=(len(groups) - 0.5, -0.5))
    key.set_yticks(range(len(groups)), map(as_text, groups), fontsize=9)
    for each in (axes, key):
        each.spines["bottom"].set_visible(False)
    return figure


def _places(tree: "Tree") -> Array:
    """Return each node's place across the page: leaves in a row, and a parent midway between its children."""
    x, leaves = np.zeros(tree.tree_sequence.num_nodes), 0
    for node in tree.nodes(order="minlex_postorder"):
        below = x[list(tree.children(node))]
        x[node], leaves = ((below.min() + below.max()) / 2, leaves) if len(below) else (leaves, leaves + 1)
    return x


def _branches(
    tree: "Tree", x: Array, y: Array, types: Array, origins: list[tuple[int, float, int]]
) -> tuple[list[Any], list[int]]:
    """Return the lines of a tree and the type of each. A branch changes type at an origin."""
    lines, kinds = [], []
    for node in tree.nodes():
        if (parent := tree.parent(node)) < 0:
            continue
        stops = [(y[parent], types[parent]), *sorted((time, kind) for at, time, kind in origins if at == node)]
        lines.append([(x[parent], y[parent]), (x[node], y[parent])])
        lines += [[(x[node], time), (x[node], y[node])] for time, _ in stops]  # each later one covers the earlier
        kinds += [types[parent], *(kind for _, kind in stops)]
    return lines, kinds


def haplotype_figure(
    trees: "TreeSequence", groups: Groups, palette: Palette, positions: Array, founders: Array
) -> Figure:
    """Draw each sampled haplotype as a row, in its origin's colour wherever it shares the selected site's founder."""
    site, heights = trees.metadata["site"], [max(len(nodes), 8) for nodes in groups.values()]
    figure, grid = panels(
        len(groups), size=(9, 3 + 0.6 * len(groups)), sharex=True, squeeze=False, height_ratios=heights
    )
    linked = founders == founders[:, positions == site]
    variants = _minor_alleles(trees, np.concatenate(list(groups.values())), positions)
    borders = np.concatenate([[0], np.ceil((positions[1:] + positions[:-1]) / 2), [trees.sequence_length]])
    for axes, (label, nodes) in zip(grid[:, 0], groups.items(), strict=True):
        types = np.array([trees.node(node).metadata["type"] for node in nodes])
        order = np.lexsort((linked[nodes].sum(axis=1), types))
        nodes, colours = nodes[order], _colours(palette, types[order])
        image = np.where(linked[nodes, :, None], colours[:, None], _RECOMBINED_COLOUR)
        image[variants[nodes]] *= _VARIANT_SHADE
        axes.pcolormesh(_from_site(trees, borders - 0.5), np.arange(len(nodes) + 1), image, rasterized=True)
        axes.set(yticks=[], ylim=(len(nodes), 0))
        axes.set_ylabel(as_text(label), rotation=0, ha="right", va="center", fontsize=9)
        axes.axvline(0, color="black", linewidth=0.6)
    grid[-1, 0].set_xlabel(_distance_label(trees))
    return figure


def _minor_alleles(trees: "TreeSequence", shown: Array, positions: Array) -> Array:
    """Return which copies lack the commonest allele, at one common neutral variant near each position."""
    minor, site = np.zeros((trees.num_samples, len(positions)), bool), trees.metadata["site"]
    columns = np.rint(np.interp(trees.sites_position, positions, np.arange(len(positions)))).astype(int)
    for variant, column, position in zip(trees.variants(samples=shown), columns, trees.sites_position, strict=True):
        if position != site and not minor[shown, column].any():
            differs = variant.genotypes != np.bincount(variant.genotypes).argmax()
            minor[shown, column] = differs & (differs.mean() >= _RAREST_VARIANT)
    return minor


def diversity_figure(trees: "TreeSequence", positions: Array, curves: Mapping[str, Array]) -> Figure:
    """Draw, for each group of samples, the share of the founders' diversity that is left along the chromosome."""
    figure, axes = panels(size=(9, 3.8))
    marker = "o" if len(positions) < 12 else ""
    lines = [
        axes.plot(_from_site(trees, positions), kept, marker=marker, label=label)[0] for label, kept in curves.items()
    ]
    axes.axvline(0, color=OUTLINE, linewidth=0.6)
    axes.set(xlabel=_distance_label(trees), ylabel="Diversity kept", ylim=(-0.02, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    for line in lines:
        line.set_label(as_text(line.get_label()))
    legend_below(figure, lines)
    return figure


def _colours(palette: Palette, types: Array) -> Array:
    return np.where((types == ANCESTRAL)[:, None], _ANCESTRAL_COLOUR, palette.colours(types))


def _unit(trees: "TreeSequence") -> tuple[float, str]:
    length = trees.sequence_length
    return (1e6, "Mb") if length > 5e6 else (1e3, "kb") if length > 5e3 else (1, "bp")


def _from_site(trees: "TreeSequence", positions: Array) -> Array:
    return (positions - trees.metadata["site"]) / _unit(trees)[0]


def _distance_label(trees: "TreeSequence") -> str:
    return f"Distance from the selected site ({_unit(trees)[1]})"
