"""Figure 6: six slices of one run on a grid."""

import numpy as np

from abm import DemeModel, grid
from analysis import draw_patchwork, measure
from analysis.plots.palette import Palette
from analysis.plots.style import panels
from scenarios.paper.resources import Finding, Resources


def make(resources: Resources) -> Finding:
    """Run the 60 × 60 grid through its sweep, and on into mixing."""
    plane, run_on = grid(60, 60, deme_size=1000), 500 if resources.quick else 4000
    model = DemeModel(
        plane, birth=0.4, selection=0.2, migration=0.025, mutation=1e-7, run_on=run_on, rng=1, record_every=20
    )
    record = model.run()
    palette, swept = Palette.of(record), record.generation - run_on
    generations = np.array([frame.generation for frame in record.history])
    wanted = [*np.quantile(record.arrival, [0.03, 0.2, 0.5, 0.85]), swept, record.generation]
    figure, grid_of_axes = panels(2, 3, size=(11, 7.6))
    for axes, time in zip(grid_of_axes.flat, wanted, strict=True):
        census = record.history[np.argmin(abs(generations - time))]
        draw_patchwork(axes, record, census, palette=palette)
        axes.set_title(f"Generation {census.generation:,}", loc="left")
        axes.label_outer()
    measures, final = measure(record), record.census
    within = np.sum((final.count / 1000) ** 2) / len(plane)
    return Finding(
        "A grid at six times",
        "Types establish and expand, and then mix much more slowly than they spread.",
        f"The sweep took {swept:,} generations. {run_on:,} later, two individuals of one deme still share an "
        f"origin with chance {within:.2f}, against {measures.summary['homozygosity']:.2f} for two from anywhere.",
        bool(within > 1.5 * measures.summary["homozygosity"]),
        measures.types,
        figure,
        "60 × 60 demes of 1,000. The paper gives no rates; we take r = 0.4, s = 0.2, m = 0.025 and μ = 1e-7.",
    )
