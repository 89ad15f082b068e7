"""The truncated power law, which the paper mentions without showing."""

import numpy as np

from abm import PowerLaw
from analysis.plots.style import COLOURS, panels
from scenarios.paper.lines import Line, study
from scenarios.paper.resources import Finding, Resources

# N and m.
SETTINGS = ((1000, 0.01), (1000, 0.05), (600, 0.05), (400, 0.1), (200, 0.05), (200, 0.1))


def make(resources: Resources) -> Finding:
    """Repeat Figure 8, patch size against χ, on a small scale with a truncated power-law kernel."""
    kernel = PowerLaw(exponent=2.5, cutoff=10)
    lines = [Line(size, 0.5, 0.32, migration, kernel) for size, migration in SETTINGS[:: 2 if resources.quick else 1]]
    data, _ = study(resources, lines, len(lines) * (3 if resources.quick else 30))
    slope, intercept = np.polyfit(data["chi"], data["mean_share"], 1)
    figure, axes = panels(size=(7, 4.4))
    span = np.array([0, 1.05 * data["chi"].max()])
    axes.plot(span, intercept + slope * span, color="black", linewidth=1, label="fitted line")
    axes.plot(
        data["chi"],
        data["calibrated"],
        "s",
        color=COLOURS["calibrated"],
        markerfacecolor="none",
        label="calibrated, unfitted",
    )
    axes.errorbar(
        data["chi"],
        data["mean_share"],
        data["standard_error"],
        fmt="o",
        color="black",
        label="simulated ± standard error",
    )
    axes.set(xlabel="χ by the paper's rates (demes)", ylabel="A type's mean share of the range", xlim=0, ylim=0)
    axes.legend(frameon=False)
    fit = np.corrcoef(data["chi"], data["mean_share"])[0, 1] ** 2
    error = (data["calibrated"] / data["mean_share"] - 1).abs().median()
    return Finding(
        "A truncated power law",
        "A truncated power-law kernel gives results like those of nearest neighbours.",
        f"Over {data['runs'].sum()} runs a line in χ explains {fit:.0%} of the variance in mean share, and the "
        f"calibrated prediction has a median error of {error:.1%}.",
        bool(fit > 0.8),
        data,
        figure,
        "The paper gives no parameters. We take an exponent of 2.5, a cutoff of 10 demes, r = 0.5, s = 0.32 and "
        "μ = 1e-7.",
    )
