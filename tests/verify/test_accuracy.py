"""The calibrated prediction against simulation. The settings and seeds were fixed before any was run."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scenarios
from analysis import forecast

pytestmark = pytest.mark.verify

QUANTITIES = ["established_types", "homozygosity", "mean_arrival"]
# N, r, s, m on a line of 1,000 with μ = 1e-7: each of the paper's values appears at least twice.
LINES = [
    (200, 0.1, 0.32, 0.025),
    (200, 0.2, 0.08, 0.025),
    (200, 0.5, 0.16, 0.1),
    (200, 0.5, 0.4, 0.2),
    (600, 0.1, 0.4, 0.05),
    (600, 0.2, 0.16, 0.2),
    (600, 0.2, 0.32, 0.1),
    (600, 0.5, 0.08, 0.05),
    (1000, 0.1, 0.24, 0.1),
    (1000, 0.1, 0.08, 0.025),
    (1000, 0.2, 0.32, 0.05),
    (1000, 0.5, 0.24, 0.1),
]
# Side, N, r, s, m, μ.
GRIDS = [
    (80, 100, 0.5, 0.4, 0.05, 2e-7),
    (80, 1000, 0.4, 0.3, 0.05, 3e-8),
    (100, 200, 0.3, 0.4, 0.1, 8e-8),
    (70, 500, 0.5, 0.2, 0.025, 8e-8),
]


def scenario(grid, size, birth, selection, migration, mutation):
    rates = {"birth": birth, "selection": selection, "migration": migration, "mutation": mutation}
    return rates | {"seed": 2010, "landscape": {"grid": grid, "deme_size": size}}


def errors(name, source, folder, quantities, **options):
    rows = scenarios.run(source, folder, **options).comparison.set_index("quantity").loc[quantities]
    error, noise = rows["calibrated"] / rows["simulated"] - 1, rows["standard_error"] / rows["simulated"]
    return rows.assign(setting=name, error=error, noise=noise).reset_index()


def publish(table, name):
    """Print the table, and keep it where `make verify` says."""
    table = table[["setting", "quantity", "simulated", "standard_error", "paper", "calibrated", "error", "noise"]]
    print(table.to_string())
    if folder := os.environ.get("MANYWAVES_VERIFY_TABLES"):
        table.to_csv(Path(folder) / name, index=False)


SETTINGS = {f"line {setting}": scenario([1000], *setting, 1e-7) for setting in LINES}
SETTINGS |= {f"grid {setting}": scenario([setting[0]] * 2, *setting[1:]) for setting in GRIDS}


@pytest.mark.parametrize("name", SETTINGS)
def test_the_waves_are_narrower_than_a_twentieth_of_chi(name):
    built = scenarios.load_scenario(SETTINGS[name]).settings[0].build()
    scales = forecast(built.landscape, built.parameters, waves=0, effort=0.01).scales
    assert scales.wave_width < min(scales.demes.characteristic_length, scales.paper.characteristic_length) / 20


def test_lines_and_grids(tmp_path):
    table = pd.concat(
        errors(name, source, tmp_path / str(number), QUANTITIES, replicates=150 if "line" in name else 100)
        for number, (name, source) in enumerate(SETTINGS.items())
    )
    publish(table, "accuracy.csv")
    assert table["error"].notna().all()
    assert np.median(table["error"].abs()) <= 0.05
    assert (table["error"].abs() <= 0.10 + 2 * table["noise"]).all()


def test_africa(tmp_path, shared_data):
    changes = {"landscape.raster": shared_data / "afripop2020.tif", "landscape.coarsen": 4, "calibration_waves": 12}
    quantities = ["patches", "homozygosity", "mean_arrival"]
    table = errors("Africa", "sickle-cell", tmp_path, quantities, set=changes, replicates=20, seed=2010)
    publish(table, "accuracy-africa.csv")
    assert (table["error"].abs() <= 0.20).all()
