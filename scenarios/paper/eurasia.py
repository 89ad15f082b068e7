"""Why so few sweeps cover Eurasia."""

import pandas as pd

from analysis.theory import predict
from scenarios.paper.resources import Finding, Resources
from scenarios.paper.table import PRINTED

WIDTH_KM, AREA_KM2 = 8000, 5.5e7


def make(resources: Resources) -> Finding:
    """Set χ beside the width of Eurasia."""
    rows = []
    for density, mutation in PRINTED:
        found = predict(density=density, mutation=mutation, selection=0.01, sigma=100)
        origins = AREA_KM2 * found.type_density
        rows.append((float(density), mutation, found.characteristic_length, origins, found.mean_arrival, found.narrow))
    data = pd.DataFrame(rows, columns=["density", "mutation", "χ (km)", "origins", "mean arrival", "narrow wave"])
    middle, sparse, dense, _ = data.to_dict("records")
    return Finding(
        "Eurasia",
        "Several origins are very unlikely for one base at the low density, likely if the density or the target is "
        "large (χ about 3,000 km), and everywhere if both are.",
        f"χ is {sparse['χ (km)']:,.0f}, {middle['χ (km)']:,.0f} and {dense['χ (km)']:,.0f} km in those cases, for "
        f"{sparse['origins']:.2g}, {middle['origins']:.2g} and {dense['origins']:.0f} origins in an area like "
        f"Eurasia's. The wave is narrow enough for the theory in {data['narrow wave'].sum()} of the {len(data)} rows.",
        bool(dense["χ (km)"] < middle["χ (km)"] < WIDTH_KM < sparse["χ (km)"]),
        data,
        caption="A Gaussian kernel with σ = 100 km, and s = 0.01. The paper gives no area; we take 55 million km².",
    )
