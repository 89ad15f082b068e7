"""Figure 1: the model."""

import numpy as np
import pandas as pd

from abm import grid
from analysis.plots.canvas import mark_origins
from analysis.plots.style import panels
from analysis.theory import ConstantSpeed, tessellate
from scenarios.paper import diagrams
from scenarios.paper.resources import Finding, Resources


def make(resources: Resources) -> Finding:
    """Draw the Poisson process on a plane and on a line."""
    plane, line, wave = grid(300, 300, deme_size=1), grid(600, deme_size=1), ConstantSpeed(1)
    flat, thin = tessellate(plane, 2e-7, wave, rng=1), tessellate(line, 6e-5, wave, rng=1)
    figure, grid_of_axes = panels(2, 4, size=(11, 6))
    for axes, time in zip(grid_of_axes[0], np.quantile(flat.arrival, [0.04, 0.25, 0.65, 1]), strict=True):
        diagrams.draw_slice(axes, plane, flat, time)
        axes.set_title(f"Time {time:.0f}", loc="left")
    below = figure.add_subplot(grid_of_axes[1, 0].get_gridspec()[1, :])
    for axes in grid_of_axes[1]:
        axes.remove()
    end = 1.1 * thin.arrival.max()
    picture = diagrams.space_time(thin.arrival, diagrams.shades(thin), end).swapaxes(0, 1)
    below.imshow(picture, extent=(0, end, 0, line.width), origin="lower", aspect="auto")
    mark_origins(below, thin.births[thin.origins], thin.origins, "white")
    below.set(xlabel="Time (generations)", ylabel="Position (demes)")
    return Finding(
        "The model",
        "Mutations that escape drift spread as waves, and divide the range among them.",
        f"One draw of that process gives {len(flat.origins)} origins on the plane and {len(thin.origins)} on the line.",
        None,
        pd.concat(
            [diagrams.origins_table(plane, flat, range="plane"), diagrams.origins_table(line, thin, range="line")]
        ),
        figure,
        "Above, a plane at four times; below, a line through time. Stars are origins. The paper's figure is a cartoon; "
        "ours are tessellations at speed 1, with λ = 2e-7 and 6e-5.",
    )
