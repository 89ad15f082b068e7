"""Figure 10: E[τ] against μ."""

from scenarios.paper import humans
from scenarios.paper.resources import Finding, Resources


def make(resources: Resources) -> Finding:
    """Draw the mean time until a place is reached."""
    data, figure = humans.curves("mean_arrival", "Mean arrival (generations)", 5 if resources.quick else 17)
    times = data.set_index(["sigma", "density", "kernel", "mutation"])["mean_arrival"]
    denser, farther = (
        times.xs(high, level=key) / times.xs(low, level=key)
        for key, low, high in (("density", 0.002, 2), ("sigma", 1, 100))
    )
    return Finding(
        "Arrival time against mutation rate",
        "The allele arrives sooner at a higher density, and later with shorter dispersal.",
        f"The higher density takes at most {denser.max():.2f} times as long, and the longer dispersal at most "
        f"{farther.max():.2f} times. Mean arrivals run from {times.min():.2g} to {times.max():,.0f} generations.",
        bool(denser.max() < 1 and farther.max() < 1),
        data,
        figure,
        humans.CAPTION + " Below a few hundred generations, 1/s, the waves' own take-off would take longer than this.",
    )
