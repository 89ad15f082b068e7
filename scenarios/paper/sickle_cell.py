"""The density at which the sickle-cell allele would have several origins."""

import pandas as pd

from analysis.theory import predict, solve
from scenarios.paper.resources import Finding, Resources

PRINTED = {100: 25.0, 10: 2.5}  # density per km², by σ in km


def make(resources: Resources) -> Finding:
    """Solve for the density that gives χ = 1,000 km."""
    rows = []
    for sigma, printed in PRINTED.items():
        needed = solve("density", characteristic_length=1000, mutation=1e-8, selection=0.05, sigma=sigma)
        length = predict(density=printed, mutation=1e-8, selection=0.05, sigma=sigma).characteristic_length
        rows.append((sigma, printed, length, needed))
    data = pd.DataFrame(rows, columns=["σ (km)", "printed density", "its χ (km)", "density for 1,000 km"])
    return Finding(
        "The sickle-cell allele",
        "χ = 1,000 km needs about 25 people per km² at σ = 100 km, and 2.5 at 10 km, so several origins are plausible.",
        f"It needs {rows[0][3]:.4g} and {rows[1][3]:.4g}; the printed densities give {rows[0][2]:.0f} km. So the "
        "numbers are wrong, but the conclusion stands: lower densities only make several origins more plausible.",
        bool((data["its χ (km)"] / 1000 - 1).abs().max() < 0.1),
        data,
        caption="μ = 1e-8, s = 0.05 and r = ξ = 1.",
    )
