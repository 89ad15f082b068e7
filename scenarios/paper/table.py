"""Table 1: characteristic lengths for humans."""

import pandas as pd

from analysis.theory import Profile, StableWave, predict
from scenarios.paper.resources import Finding, Resources

KERNELS = (("gaussian", None), ("stretched", 0.5), ("stable", 1.25), ("stable", 0.75), ("stable", 0.05))
# χ in km as Ralph & Coop (2010) print it, by density and mutation rate.
PRINTED = {
    (2, 1e-8): (2240, 1086, 1928, 2360, 2392),
    (0.002, 1e-8): (22409, 17224, 32965, 39489, 47124),
    (2, 1e-5): (224, 68, 237, 263, 172),
    (0.002, 1e-5): (2240, 1086, 1928, 2360, 2392),
}


def length(density: float, mutation: float, kernel: str | Profile, alpha: float | None = None) -> float:
    """Return χ in km, at σ = 100 km and s = 0.01."""
    return predict(
        density=density, mutation=mutation, selection=0.01, sigma=100, kernel=kernel, alpha=alpha
    ).characteristic_length


def make(resources: Resources) -> Finding:
    """Compute Table 1's characteristic lengths as derived, and under the convention that its numbers imply."""
    rows = []
    for (density, mutation), printed in PRINTED.items():
        for (kernel, alpha), entry in zip(KERNELS, printed, strict=True):
            inferred = derived = length(density, mutation, kernel, alpha)
            if kernel == "stable" and alpha:
                inferred = length(density, mutation, StableWave(100, 0.01, alpha, table_convention=True))
            rows.append((f"{kernel} {alpha or ''}".strip(), float(density), mutation, float(entry), derived, inferred))
    data = pd.DataFrame(rows, columns=["kernel", "density", "mutation", "printed", "derived", "inferred convention"])
    derived_matches, inferred_matches = (
        int(((data[column] - data["printed"]).abs() <= (0.001 * data["printed"]).clip(lower=1)).sum())
        for column in data.columns[-2:]
    )
    return Finding(
        "Characteristic lengths",
        "The table gives χ in km for five kernels, at σ = 100 km and s = 0.01.",
        f"The derivation matches {derived_matches} of the {len(data)} entries to 0.1% or the digits printed; the "
        f"stable columns are the exceptions. Under the convention that we infer for those, {inferred_matches} match.",
        derived_matches == len(data),
        data,
        caption="The inferred convention takes q = 0.67449 for every α, and επ = 1. It is not the authors' statement.",
    )
