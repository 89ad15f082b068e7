"""Figure 9: χ against μ."""

from scenarios.paper import humans
from scenarios.paper.resources import Finding, Resources

EUROPE_KM = 4000


def make(resources: Resources) -> Finding:
    """Draw Figure 9: the characteristic length against the mutation rate, beside the width of Europe."""
    data, figure = humans.curves("characteristic_length", "χ (km)", 5 if resources.quick else 17)
    for axes in figure.axes:
        axes.axhline(EUROPE_KM, color="#999999", linewidth=0.8)
        axes.annotate("Europe", (1e-4, EUROPE_KM), ha="right", va="bottom", color="#666666")
    kernel, density, mutation = (
        humans.spread(data, "characteristic_length", key).median() for key in ("kernel", "density", "mutation")
    )
    return Finding(
        "χ against mutation rate",
        "χ depends strongly on density and mutation rate, and less on the kernel.",
        f"At the median, χ varies {mutation:.0f}-fold over the mutation rates, {density:.0f}-fold between the "
        f"densities and {kernel:.1f}-fold among the kernels.",
        bool(kernel < min(density, mutation)),
        data,
        figure,
        humans.CAPTION,
    )
