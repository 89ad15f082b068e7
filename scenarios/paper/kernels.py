"""Figure 4: the kernels' densities."""

import numpy as np
import pandas as pd

from abm import Cauchy, Gaussian, Stretched, grid
from abm.parameters.distances import GAUSSIAN_QUARTILE
from analysis.plots.style import panels
from scenarios.paper.resources import Finding, Resources

KERNELS = {
    "Gaussian": Gaussian(scale=1),
    **{f"Stretched, α = 1/{n}": Stretched(alpha=1 / n, scale=1) for n in (2, 3, 5)},
    "Cauchy": Cauchy(scale=1),
}


def make(resources: Resources) -> Finding:
    """Draw Figure 4: the densities of the dispersal kernels that the simulator uses."""
    borders = np.linspace(0, 20, 1001)
    laws = {name: kernel.distances(grid(2, deme_size=1)) for name, kernel in KERNELS.items()}
    densities = {name: -np.diff(law.survival(borders)) / np.diff(borders) / 2 for name, law in laws.items()}
    x = (borders[1:] + borders[:-1]) / 2
    figure, (body, tail) = panels(1, 2, size=(11, 4))
    for name, density in densities.items():
        body.plot(np.concatenate([-x[::-1], x]), np.concatenate([density[::-1], density]), label=name)
        tail.plot(x[density > 0], density[density > 0])
    body.set(xlim=(-4, 4), ylim=(0, 1), xlabel="Displacement (σ)", ylabel="Density")
    tail.set(xlim=(0, 20), ylim=(1e-6, 3), yscale="log", xlabel="Displacement (σ)", ylabel="Density")
    body.legend(frameon=False)
    error = max(abs(law.quartile(1) / GAUSSIAN_QUARTILE - 1) for law in laws.values())
    return Finding(
        "Dispersal kernels",
        "Each kernel is scaled to the quartiles of a standard Gaussian.",
        f"Every upper quartile is {GAUSSIAN_QUARTILE:.4f} to {min(int(-np.log10(error + 1e-16)), 9)} digits, and "
        "the tails differ by orders of magnitude.",
        None,
        pd.DataFrame({"x": x, **densities}),
        figure,
        "One-dimensional densities, and their tails on a logarithmic scale.",
    )
