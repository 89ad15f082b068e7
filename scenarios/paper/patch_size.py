"""Figure 8: patch size against χ."""

import itertools

import numpy as np
import pandas as pd

from abm import Gaussian, grid
from analysis.plots.style import COLOURS, SERIES, panels
from analysis.theory import ConstantSpeed, tessellate
from scenarios.paper.lines import LENGTH, Line, study
from scenarios.paper.resources import Finding, Resources

VALUES = (200, 600, 1000), (0.1, 0.2, 0.5), (0.08, 0.16, 0.24, 0.32, 0.4), (0.025, 0.05, 0.1, 0.2)
_LINEAR, _NOISE = 0.8, 0.04  # the variance that a line must explain, and about how far seeds move that


def poisson_share(chi: float, draws: int) -> float:
    """Return a type's mean share of the finite line under the Poisson process, which depends on χ alone."""
    line, rng = grid(LENGTH, deme_size=1), np.random.default_rng(0)
    return draws / sum(len(tessellate(line, 1 / (2 * chi**2), ConstantSpeed(1), rng=rng).origins) for _ in range(draws))


def make(resources: Resources) -> Finding:
    """Draw Figure 8: patch size against χ, from 45 settings with local dispersal and 4 with long-range dispersal."""
    ranked = sorted(itertools.starmap(Line, itertools.product(*VALUES)), key=lambda line: round(line.lengths["chi"], 6))
    far = Gaussian(scale=100)
    wide = [Line(10_000, 0.1, selection, 0.05, far) for selection in (0.16, 0.24, 0.32, 0.4)]
    local, local_shares = study(resources, ranked[2 :: 30 if resources.quick else 4], 24 if resources.quick else 818)
    mixed, mixed_shares = study(
        resources, wide[3:] if resources.quick else wide, 2 if resources.quick else 90, calibrate=False
    )

    figure, (left, right) = panels(1, 2, size=(12, 5.2))
    for data, shares, fill in ((local, local_shares, "white"), (mixed, mixed_shares, "#bbbbbb")):
        thin = {"linewidth": 0.5, "color": "#888888"}
        style = {
            "boxprops": {"facecolor": fill, "edgecolor": "#888888", "linewidth": 0.5},
            "whiskerprops": thin,
            "medianprops": thin,
        }
        left.boxplot(
            shares,
            positions=data["chi"],
            widths=4,
            patch_artist=True,
            manage_ticks=False,
            showfliers=False,
            showcaps=False,
            **style,
        )
    slope, intercept = np.polyfit(local["chi"], local["mean_share"], 1)
    span = np.array([0, local["chi"].max() * 1.05])
    left.plot(span, intercept + slope * span, color="black", linewidth=1, label="line fitted to the local runs")
    left.plot(
        span, span / np.sqrt(np.pi / 8) / LENGTH, "--", color=COLOURS["paper"], label="the paper's rates, unfitted"
    )
    left.set(xlabel="χ by the paper's rates (demes)", ylabel="A type's share of the range", xlim=0, ylim=(0, 1))
    lengths = np.linspace(20, local["deme_chi"].max() * 1.05, 12)
    unfitted = resources.map(
        "Tessellations", poisson_share, [(chi, 100 if resources.quick else 1500) for chi in lengths]
    )
    right.plot(lengths, unfitted, color=COLOURS["calibrated"], label="our line, unfitted (v*, finite range)")
    right.plot(
        local["deme_chi"],
        local["calibrated"],
        "s",
        color=COLOURS["calibrated"],
        markerfacecolor="none",
        label="calibrated by seeded waves",
    )
    right.set(xlabel="χ by the deme model's own rates (demes)", ylabel="A type's mean share of the range")
    for axes, key in ((left, "chi"), (right, "deme_chi")):
        for data, marker, colour, label in (
            (local, "o", "black", "local runs: mean"),
            (mixed, "D", SERIES[1], "long-range runs: mean"),
        ):
            axes.errorbar(
                data[key],
                data["mean_share"],
                data["standard_error"],
                fmt=marker,
                markersize=4,
                color=colour,
                linewidth=0.8,
                label=label,
                zorder=5,
            )
        axes.legend(loc="upper left", framealpha=0.9, edgecolor="none")
    right.set(xlim=0, ylim=0)

    fit, own_fit = (local[key].corr(local["mean_share"]) ** 2 for key in ("chi", "deme_chi"))
    error = (local["calibrated"] / local["mean_share"] - 1).abs().median()
    shortfall = (mixed["mean_share"] / (intercept + slope * mixed["chi"])).mean()
    marginal = bool(abs(fit - _LINEAR) < _NOISE)
    return Finding(
        "Patch size against χ",
        "With local dispersal a type's mean share is linear in χ, with a slope that has to be fitted. With dispersal "
        "over a tenth of the range it is far lower.",
        f"A straight line explains {fit:.0%} of the variance among {len(local)} settings ({local['runs'].sum()} "
        f"runs), and {own_fit:.0%} with the deme model's own χ, which unlike the paper's depends on r. With nothing "
        f"fitted, the calibrated prediction has a median error of {error:.1%}. The "
        f"{mixed['runs'].sum()} long-range runs have {shortfall:.2f} times the share on the fitted line."
        + f" The first figure is at our bar of {_LINEAR:.0%}, so other seeds can change the verdict."
        * marginal,
        bool(fit > _LINEAR and shortfall < 0.8),
        pd.concat([local, mixed]),
        figure,
        "Boxes span the quartiles of established types' shares; bars are standard errors. The paper does not "
        "list its 45 settings: we take every fourth of its 180 combinations in order of χ, and read its r = .05 "
        "as 0.5. It counts all types and we the established ones; the CSV has both.",
    )
