"""The calibrated prediction against simulation."""

import os
from pathlib import Path

import loky
import numpy as np
import pandas as pd
import pytest
from accuracy_settings import PLAINS, UNEVEN, WIDE, plain
from checks import records, summaries

from abm import DemeModel
from analysis import compare, forecast, measure
from analysis.predictions.scales import scales
from scenarios import load_scenario

pytestmark = pytest.mark.verify

SEED = 2010
MAIN = ["patches", "homozygosity", "mean_arrival"]


def beside(runs, predicted, name):
    rows = compare(runs, predicted).assign(setting=name)
    return rows.assign(
        error=rows["calibrated"] / rows["simulated"] - 1, noise=rows["standard_error"] / rows["simulated"]
    )


def errors(name, setting):
    landscape, parameters = setting
    replicates = 150 if landscape.dimensions == 1 else 100
    runs = summaries(DemeModel, landscape, replicates, parameters=parameters)
    return beside(runs, forecast(landscape, parameters, waves=replicates // 3, rng=SEED), name)


def errors_of_all(settings, quantities):
    with loky.ProcessPoolExecutor(2) as pool:
        table = pd.concat(pool.map(errors, settings, settings.values()))
    return table[table["quantity"].isin(quantities)]


def publish(table, name):
    """Print the table, and keep it where `make verify` says."""
    table = table[["setting", "quantity", "simulated", "standard_error", "paper", "calibrated", "error", "noise"]]
    print(table.to_string(index=False))
    if folder := os.environ.get("MANYWAVES_VERIFY_TABLES"):
        table.to_csv(Path(folder) / f"accuracy-{name}.csv", index=False)


def assert_accurate(table):
    assert table["error"].notna().all()
    assert np.median(table["error"].abs()) <= 0.05
    assert table[table["error"].abs() > 0.10 + 2 * table["noise"]].empty


@pytest.mark.parametrize("cycle", PLAINS)
def test_lines_and_grids(cycle):
    settings = {", ".join(map(str, row)): plain(cycle, *row) for row in PLAINS[cycle]}
    assert all(scales(*setting).narrow for setting in settings.values())
    table = errors_of_all(settings, ["established_types", "homozygosity", "mean_arrival"])
    publish(table, cycle)
    assert_accurate(table)


def test_uneven_landscapes():
    table = errors_of_all(UNEVEN, [*MAIN, "adapted_share", "reached_share"])
    publish(table, "uneven")
    assert_accurate(table[table["quantity"].isin(MAIN)])
    assert (table["error"].abs() <= 0.10 + 2 * table["noise"]).all()


def test_a_wide_wave():
    table = errors("A wide wave", WIDE)
    publish(table, "wide")
    assert abs(table.set_index("quantity").loc["patches", "error"]) <= 0.15


def test_africa(shared_data):
    changes = {"landscape.raster": shared_data / "afripop2020.tif", "landscape.coarsen": 4}
    built = load_scenario("sickle-cell", changes).settings[0].build()
    runs = [measure(run) for run in records(DemeModel, built.landscape, 30, parameters=built.parameters)]
    predicted = forecast(built.landscape, built.parameters, rng=SEED)
    table = beside(pd.DataFrame([run.summary for run in runs]), predicted, "Africa")
    publish(table, "africa")
    arrivals = pd.DataFrame([run.demes["arrival"].astype(float) for run in runs])
    gaps = (predicted.calibrated.arrival_map - arrivals.mean()).abs()
    close = gaps <= 0.10 * arrivals.mean() + arrivals.sem()  # a deme that is reached in under two runs is a miss
    print(f"{close.mean():.1%} of the demes are within 10% and a standard error, from {predicted.calibrated}.")
    assert close.mean() >= 0.9
    assert (table.set_index("quantity").loc[MAIN, "error"].abs() <= 0.20).all()
