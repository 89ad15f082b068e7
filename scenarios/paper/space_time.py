"""Figure 5: one run on a line, in space and time."""

from abm import DemeModel, Parameters, grid
from analysis import draw_patchwork, measure
from analysis.plots.style import panels
from scenarios.paper.resources import Finding, Resources


def make(resources: Resources) -> Finding:
    """Run the paper's line for its 20,000 generations."""
    rates = Parameters(birth=0.4, selection=0.1, migration=0.01, mutation=4e-6, until=False, generations=20_000)
    record = DemeModel(grid(500, deme_size=100), rates, rng=1, history=1000).run()
    figure, axes = panels(size=(10, 6.5))
    draw_patchwork(axes, record)
    measures = measure(record)
    late = measures.types["origin_generation"] > record.arrival[measures.types["origin_deme"]]
    late_share = measures.types["share"][late].sum()
    return Finding(
        "A line in space and time",
        "Types expand at a steady speed until they meet. They mix far more slowly, and types that arise behind a front "
        "seldom last.",
        f"The last deme adapted in generation {record.arrival.max():,}. At 20,000 there are still "
        f"{measures.summary['patches']} patches, and types that arose behind a front hold {late_share:.1%} of the "
        "population.",
        bool(measures.summary["patches"] > 1 and late_share < 0.1),
        measures.types,
        figure,
        "500 demes of 100, with s = 0.1, m = 0.01 and μ = 4e-6. The paper does not give r; we take 0.4.",
    )
