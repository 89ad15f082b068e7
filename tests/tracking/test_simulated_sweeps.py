"""Tracking against the truth of the deme engine, whose runs it never sees but through a survey."""

import numpy as np
import pandas as pd
import pytest
from simulated_sweeps import END, LAST, beside, error, scenario_of, surveyed, sweep, tracked, yearly_survey

pytestmark = pytest.mark.verify

SEEDS = range(10)
BIOLOGY = {"selection": 0.1, "mutation": 2e-8, "migration": 0.2}


def paired(first, second):
    """Return the mean of first − second over the sweeps, in standard errors."""
    differences = np.subtract(first, second)
    return differences.mean() / (differences.std(ddof=1) / np.sqrt(len(differences)))


@pytest.mark.parametrize("known", [{}, {"migration": 0.2}], ids=["nothing known", "dispersal known"])
def test_the_intervals_hold_the_true_frequency(tmp_path, known):
    tables = []
    for seed in SEEDS:
        truth = sweep(scenario_of(**BIOLOGY | {"mutation": 1e-7}), seed)
        survey = yearly_survey(truth, 25, np.random.default_rng(seed))
        tables.append(beside(truth, tracked(scenario_of(**known), survey, tmp_path)["frequencies"]))
    rows = pd.concat(tables).query("0.01 < truth < 0.99")
    held = rows["truth"].between(rows["lower"], rows["upper"])
    print(f"Coverage {held.mean():.1%} of {len(rows):,}; in forecast years {held[rows.year > LAST].mean():.1%}")
    assert 0.80 <= held.mean() <= 0.97


def errors_beside_a_wall(rows, tmp_path):
    """Return the forecasts' errors with no dispersal, with the true one, and with the wall too.

    The wall's own demes are not scored: no copy ever enters them.
    """
    wall = {"regions": [{"x": [11, 12], "y": rows, "value": 0}], "elsewhere": 1}
    beliefs = {"none": {"migration": 0}, "dispersal": {"migration": 0.2}}
    beliefs["barrier"] = beliefs["dispersal"] | {"permeability": wall}
    errors, with_wall = ({name: [] for name in beliefs} for _ in range(2))
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        origin = {"at": [int(rng.integers(4, 9)), int(rng.integers(4, 20))], "copies": 200}
        truth = sweep(scenario_of(**BIOLOGY | {"mutation": 0}, permeability=wall, introduce=[origin]), seed)
        survey = yearly_survey(truth, 25, rng)
        for name, known in beliefs.items():
            table = beside(truth, tracked(scenario_of(**known), survey, tmp_path)["frequencies"])
            table = table[table.year.between(LAST + 1, END)]
            errors[name].append(error(table[~(table.x.between(11, 12) & table.y.between(*rows))]))
            with_wall[name].append(error(table))
    print(pd.DataFrame(errors).agg(["mean", "sem"]).round(4), "With the wall's demes:", pd.DataFrame(with_wall).mean())
    return errors


def test_dispersal_improves_the_forecast_and_the_barrier_improves_it_again(tmp_path):
    errors = errors_beside_a_wall([8, 15], tmp_path)
    assert paired(errors["none"], errors["dispersal"]) > 2
    assert paired(errors["dispersal"], errors["barrier"]) > 2


def test_a_wall_that_holds_most_of_the_front_matters_more_than_dispersal(tmp_path):
    errors = errors_beside_a_wall([0, 20], tmp_path)
    assert paired(errors["dispersal"], errors["barrier"]) > 2
    none, dispersal, barrier = (np.mean(each) for each in errors.values())
    assert dispersal - barrier > none - dispersal


def test_the_proposed_places_teach_more_than_random_ones_or_the_largest(tmp_path):
    x, y = np.meshgrid(np.arange(24), np.arange(24))
    sizes = (5_000 + 20_000 * np.exp(-((x - 8) ** 2 + (y - 14) ** 2) / 40)).astype(int)
    np.savetxt(tmp_path / "sizes.csv", sizes, "%d", ",")
    landscape = {"raster": tmp_path / "sizes.csv", "values": "count", "edges": "reflecting"}
    known, errors = scenario_of(migration=0.2, landscape=landscape), {"proposed": [], "random": [], "largest": []}
    for seed in range(16):
        rng, truth = np.random.default_rng(seed), sweep(known | BIOLOGY | {"mutation": 5e-8}, seed)
        survey = yearly_survey(truth, 10, rng)
        choices = {
            "proposed": tracked(known, survey, tmp_path)["next_sites"]["deme"],
            "random": rng.choice(sizes.size, 10, replace=False),
            "largest": np.argsort(sizes.ravel())[-10:],
        }
        for name, demes in choices.items():
            more = pd.concat([survey, surveyed(truth, list(demes), [LAST + 1] * 10, rng)])
            table = beside(truth, tracked(known, more, tmp_path)["frequencies"]).query(f"year == {LAST + 1}")
            errors[name].append(np.sqrt(np.average((table["mean"] - table["truth"]) ** 2, weights=sizes.ravel())))
    print(pd.DataFrame(errors).agg(["mean", "sem"]).round(4))
    assert paired(errors["random"], errors["proposed"]) > 2
    assert paired(errors["largest"], errors["proposed"]) > 2
