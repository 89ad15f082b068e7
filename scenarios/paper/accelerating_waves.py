"""Figure 2: the delicate situation of accelerating waves."""

import numpy as np
import pandas as pd

from abm import grid
from analysis.plots.canvas import mark_origins
from analysis.plots.style import panels
from analysis.theory import CustomWave, tessellate
from scenarios.paper import diagrams
from scenarios.paper.resources import Finding, Resources

TIMES = (6, 10.5, 14.5)


def make(resources: Resources) -> Finding:
    """Draw Figure 2: two accelerating waves, which may either pass through each other or have to go round."""
    side = 100 if resources.quick else 240
    plane, wave = grid(side, side, deme_size=1), CustomWave(lambda age: side * (age / 14) ** 2)
    births = diagrams.placed(plane, (side // 10, side // 2, 0), (side * 45 // 100, side // 2, 4.4))
    through, around = (tessellate(plane, 0, wave, births=births, rule=rule) for rule in ("pass_through", "go_round"))
    disputed = (through.owner != around.owner) & (births[around.owner] > 0)
    colours = np.where(disputed[:, None], 0.6, diagrams.shades(through))
    figure, axes = panels(1, 4, size=(12, 3.4))
    for each, time in zip(axes, TIMES, strict=False):
        diagrams.draw_slice(each, plane, through, time, colours)
        each.set_title(f"Time {time:g}", loc="left")
    row = plane.rows == side // 2
    picture = diagrams.space_time(through.arrival[row], colours[row], TIMES[-1])
    axes[3].imshow(picture, extent=(0, side, 0, TIMES[-1]), origin="lower", aspect="auto")
    mark_origins(axes[3], plane.x[through.origins], births[through.origins], "white")
    axes[3].set(xlabel="Position (demes)", ylabel="Time (generations)", title="Section through both")
    return Finding(
        "The delicate situation",
        "An older, faster wave can outflank a younger one. Who holds the ground behind depends on whether waves may "
        "pass through each other.",
        f"The two rules give {disputed.mean():.1%} of this range, drawn in grey, to different types.",
        bool(disputed.any()),
        pd.concat(
            [
                diagrams.origins_table(plane, drawn, rule=rule)
                for rule, drawn in (("pass_through", through), ("go_round", around))
            ]
        ),
        figure,
        "Two mutations, placed by us, with f(t) ∝ t². Grey is red's if it may pass through blue, and blue's if "
        "it must go round.",
    )
