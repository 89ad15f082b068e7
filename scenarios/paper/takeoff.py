"""Figure 7: waves take off, and settle to a constant speed."""

import itertools

import numpy as np
import pandas as pd

from abm import DemeModel, Introduction, Parameters, Record, grid
from analysis.plots.style import COLOURS, panels
from analysis.predictions.scales import front_speed, growth_rate
from scenarios.paper.resources import Finding, Resources

BIRTH, SELECTION, MIGRATION, CENTRE = 0.4, 0.1, 0.1, 500
SWEPT = {"migration": (0.025, 0.05, 0.1, 0.2, 0.4), "selection": (0.025, 0.05, 0.1, 0.2, 0.4)}


def wave(migration: float, selection: float, replicate: int) -> Record:
    """Run one wave from 20 copies at the line's centre, trying new seeds until one survives, and return its record."""
    seeded = Parameters(
        birth=BIRTH,
        selection=selection,
        migration=migration,
        mutation=0,
        until=0.8,
        introduce=[Introduction(CENTRE, 20)],
    )
    runs = (
        DemeModel(grid(1000, deme_size=1000), seeded, rng=1000 * replicate + tried, history=100).run()
        for tried in itertools.count()
    )
    return next(record for record in runs if record.stopped == "until")


def speed(migration: float, selection: float, replicate: int) -> float:
    """Return a wave's speed once it is 100 demes out."""
    arrival, distance = wave(migration, selection, replicate).arrival, abs(np.arange(1000) - CENTRE)
    settled = (distance > 100) & (distance < 350)
    return float(1 / np.polyfit(distance[settled], arrival[settled], 1)[0])


def make(resources: Resources) -> Finding:
    """Draw Figure 7: ten waves taking off, and the speed of waves against migration and selection."""
    records = resources.map("Waves", wave, [(MIGRATION, SELECTION, replicate) for replicate in range(10)])
    settings = [(m, SELECTION, "migration") for m in SWEPT["migration"]] + [
        (MIGRATION, s, "selection") for s in SWEPT["selection"]
    ]
    jobs = [(m, s, replicate) for m, s, _ in settings for replicate in range(1 if resources.quick else 5)]
    data = pd.DataFrame(settings, columns=["migration", "selection", "swept"])
    data["measured"] = np.reshape(resources.map("Speeds", speed, jobs), (len(data), -1)).mean(axis=1)
    data["paper"] = BIRTH * np.sqrt(2 * data["migration"] * data["selection"])
    data["ours"] = front_speed(growth_rate(BIRTH, data["selection"].to_numpy()), data["migration"].to_numpy())

    figure, ((diameters, fronts), below) = panels(2, 2, size=(11, 7.4))
    for record in records:
        times = np.sort(record.arrival[record.arrival > 0])
        diameters.plot([0, *times], np.arange(len(times) + 1), color=COLOURS["simulated"], linewidth=0.6)
    diameters.set(xlabel="Generation", ylabel="Diameter (demes)")
    history = records[0].history
    for frame in (history[int(share * (len(history) - 1))] for share in (0.05, 0.25, 0.5, 0.75, 1)):
        fronts.plot(frame.derived / 1000, label=f"{frame.generation:,}")
    fronts.set(xlabel="Position (demes)", ylabel="Mutant frequency", ylim=(0, 1.3), yticks=[0, 0.5, 1])
    fronts.legend(title="Generation", ncols=5, frameon=False, loc="upper center", columnspacing=0.8, handlelength=1)
    powers = {}
    for axes, (key, rows) in zip(below, data.groupby("swept"), strict=True):
        axes.plot(rows[key], rows["paper"], "--", color=COLOURS["paper"], label="the paper's rσ√(2s)")
        axes.plot(rows[key], rows["ours"], color=COLOURS["calibrated"], label="our v*, for infinite demes")
        axes.plot(rows[key], rows["measured"], "o", color=COLOURS["simulated"], label="measured")
        axes.set(xlabel=key.capitalize(), ylabel="Speed (demes a generation)", xlim=0, ylim=0)
        axes.legend(frameon=False)
        powers[key] = np.polyfit(np.log(rows[key]), np.log(rows["measured"]), 1)[0]
    row = data.query("migration == @MIGRATION and selection == @SELECTION").iloc[0]
    return Finding(
        "Wave take-off",
        "After a short delay the speed is constant, 1 to 2 times the predicted one, and linear in m and in √s.",
        f"The speed is constant, at {row.measured:.4f}: {row.measured / row.paper:.2f} times the paper's "
        f"{row.paper:.4f}, and {row.measured / row.ours:.2f} times our {row.ours:.4f}. It grows as s to the power "
        f"{powers['selection']:.2f}, and as m to the power {powers['migration']:.2f} where the paper says 1.",
        bool(
            1 <= row.measured / row.paper <= 2
            and abs(powers["selection"] - 0.5) < 0.15
            and abs(powers["migration"] - 1) < 0.15
        ),
        data,
        figure,
        "1,000 demes of 1,000, r = 0.4, s = 0.1, 20 seeded copies and no mutation. The paper does not give m; we "
        "take 0.1.",
    )
