"""Figure 3: cones in space-time."""

import numpy as np

from abm import grid
from analysis.plots.canvas import mark_origins
from analysis.plots.style import panels
from analysis.theory import ConstantSpeed, tessellate
from scenarios.paper import diagrams
from scenarios.paper.resources import Finding, Resources

MUTATIONS = {"A": (170, 0, 90.0), "B": (430, 0, 40.0), "C": (500, 0, 170.0)}
POINT, END = 70, 280


def make(resources: Resources) -> Finding:
    """Draw three mutations' cones forwards, and then backwards."""
    line, wave = grid(700, deme_size=1), ConstantSpeed(1)
    drawn = tessellate(line, 0, wave, births=diagrams.placed(line, *MUTATIONS.values()))
    picture = diagrams.space_time(drawn.arrival, diagrams.shades(drawn), END)
    figure, (forwards, backwards) = panels(1, 2, size=(11, 4.2), sharey=True)
    for axes, opacity, title in ((forwards, 0.75, "Waves spread forwards"), (backwards, 0.15, "Cones look backwards")):
        axes.imshow(picture, extent=(0, line.width, 0, END), origin="lower", aspect="auto", alpha=opacity)
        axes.set(xlabel="Position (demes)", title=title, xlim=(0, line.width), ylim=(0, END))
        for name, (x, _, time) in MUTATIONS.items():
            mark_origins(axes, [x], [time], "white")
            axes.annotate(name, (x, time), (8, 5), textcoords="offset points", fontsize=13)
    for x, _, time in (MUTATIONS["A"], MUTATIONS["C"]):
        backwards.fill([x - wave.radius(time), x, x + wave.radius(time)], [0, time, 0], color="#555555", alpha=0.3)
    origin, tau = drawn.owner[POINT], drawn.arrival[POINT]
    forwards.plot([POINT, POINT, origin], [0, tau, tau], "k:", marker="o", markevery=[1])
    forwards.annotate("τ", (POINT, tau / 2), (5, 0), textcoords="offset points", fontsize=13)
    forwards.annotate("X", ((POINT + origin) / 2, tau), (0, 5), textcoords="offset points", fontsize=13)
    forwards.set_ylabel("Time (generations)")
    spread = [name for name, (x, _, _) in MUTATIONS.items() if np.isin(x, drawn.origins)]
    return Finding(
        "Cones in space-time",
        "A mutation spreads only if no other lies in the cone behind it.",
        f"Of the three, {' and '.join(spread)} spread. The dotted point is reached at τ = {tau:.0f}, from X = "
        f"{abs(origin - POINT)} away.",
        None,
        diagrams.origins_table(line, drawn),
        figure,
        "A tessellation of three mutations placed by us, at speed 1. The cone behind A is empty; that behind C "
        "holds B.",
    )
