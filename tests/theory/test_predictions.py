"""Measures, and predictions for the deme model."""

import numpy as np
import pandas as pd
import pytest
from checks import assert_mean, records, summaries
from scipy.optimize import minimize_scalar

from abm import Census, DemeModel, Effects, Introduction, Island, Parameters, Record, Stretched, grid
from abm.genetics.lineages import LINEAGE
from abm.parameters.epoch_rates import rate_schedule
from analysis import compare, forecast, measure
from analysis.predictions.scales import front_speed, growth_rate, scales
from analysis.predictions.stages import BranchingProcess

RATES = {"birth": 0.4, "selection": 0.3, "migration": 0.1, "mutation": 1e-6}


def test_measures_of_a_small_record_worked_by_hand():
    rows = [(0, 1, 10), (1, 1, 4), (1, 2, 6), (2, 1, 7), (2, 3, 3), (3, 0, 6), (3, 2, 4)]
    census, line = Census.of(9, *np.array(rows).T), grid(4, deme_size=10)
    lineages = np.array([(-1, -1, 0, 0, -1), (0, 0, 2, 1, 0), (0, 3, 3, 1, 0), (1, 2, 8, 1, 0)], LINEAGE)
    found = measure(
        Record(
            line,
            Parameters(**RATES),
            "generations",
            0.85,
            np.ones(4),
            census,
            np.array([4, 6, 8, -1]),
            lineages,
            (census,),
        )
    )
    expected = {
        "types": 3,
        "established_types": 2,
        "patches": 2,
        "patch_pieces": 3,
        "largest_share": 21 / 40,
        "mean_arrival": 6,
    }
    expected |= {
        "homozygosity": (21**2 + 10**2 + 3**2) / 1600,
        "mean_patch_area": 1.5,
        "mean_distance_to_origin": 4 / 3,
    }
    assert {name: found.summary[name] for name in expected} == pytest.approx(expected)
    assert found.demes["majority_type"].tolist() == [1, 2, 1, 0]
    assert found.demes["arrival"].isna().tolist() == [False, False, False, True]
    assert found.types[["parent", "origin_deme", "patch_area", "pieces"]].to_numpy().tolist() == [
        [0, 0, 2, 2],
        [0, 3, 1, 1],
        [1, 2, 0, 0],
    ]


@pytest.mark.parametrize(
    ("size", "birth", "selection", "migration", "paper", "calibrated"),
    [
        (200, 0.2, 0.24, 0.05, (7.19, 3771), (3.64, 4794)),
        (1000, 0.2, 0.4, 0.025, (21.3, 1331), (9.27, 1682)),
        (600, 0.1, 0.16, 0.1, (9.45, 4896), (3.87, 5063)),
        (1000, 0.4, 0.1, 0.1, (10.7, 1357), (6.74, 2020)),
    ],
)
def test_reference_predictions_on_a_line(size, birth, selection, migration, paper, calibrated):
    """A thousand draws give 1% errors, and six waves 1.5% more: the tolerances are about three of those."""
    found = forecast(
        grid(1000, deme_size=size),
        Parameters(birth=birth, selection=selection, migration=migration, mutation=1e-7),
        waves=6,
    )
    for expectation, expected, tolerance in ((found.paper, paper, 0.035), (found.calibrated, calibrated, 0.06)):
        assert (expectation.values["established_types"], expectation.values["mean_arrival"]) == pytest.approx(
            expected, rel=tolerance
        )


@pytest.mark.parametrize(
    ("landscape", "changes"),
    [
        (grid(300, deme_size=200), {}),
        (
            grid(300, deme_size=np.rint(np.geomspace(30, 1000, 300)), edges="reflecting"),
            {"selection": np.linspace(0.5, 0.2, 300)},
        ),
        (grid(300, deme_size=40), {"mutation": 1e-5, "kernel": Stretched(alpha=0.5, scale=0.5)}),
    ],
)
def test_the_calibrated_prediction_matches_simulation_and_the_paper_does_not(landscape, changes):
    parameters = Parameters(**RATES | changes)
    found, runs = forecast(landscape, parameters, waves=30), summaries(DemeModel, landscape, 150, parameters=parameters)
    for name in ("established_types", "homozygosity", "mean_arrival"):
        assert_mean(runs[name], found.calibrated.values[name])
    with pytest.raises(AssertionError):
        assert_mean(runs["mean_arrival"], found.paper.values["mean_arrival"])


def test_tiny_demes_get_a_warning():
    found = forecast(grid(200, deme_size=2), Parameters(**RATES | {"mutation": 1e-4}), waves=2, effort=0.02)
    assert found.calibrated is not None and "demes of under 20" in found.notes[0]


@pytest.mark.parametrize(
    "cycle", [{}, {"life_cycle": "replacement"}, {"life_cycle": "wright-fisher", "birth": None, "selection": 0.2}]
)
def test_the_chance_of_escaping_drift_among_unequal_demes(cycle):
    line = grid(3, deme_size=np.array([300, 3000, 300]), edges="reflecting")
    parameters = Parameters(
        **RATES | {"mutation": 0, "migration": 0.3} | cycle, until=0.05, introduce=[Introduction(0)]
    )
    escaped = [record.stopped == "until" for record in records(DemeModel, line, 1500, parameters=parameters)]
    generation, fate, _ = next(BranchingProcess(line, parameters.kernel, rate_schedule(line, parameters)).periods())
    assert_mean(escaped, fate.chance[0])
    with pytest.raises(AssertionError):  # immigrants crowd the small deme, so the uniform formula would not do
        assert_mean(escaped, generation.local_chance[0])


def test_uniform_demes_have_the_closed_form_rate_and_speed():
    line, parameters = grid(9, deme_size=500), Parameters(**RATES)
    assert scales(line, parameters).demes.rate == pytest.approx(500 * 1e-6 * 0.4 * 0.3 / 1.3)
    growth = growth_rate(0.4, 0.3)
    slowest = minimize_scalar(lambda theta: (growth + np.log(0.9 + 0.1 * np.cosh(theta))) / theta, bounds=(0.01, 9)).fun
    assert front_speed(growth, 0.1) == pytest.approx(slowest, rel=1e-8)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"effects": Effects.choice([1, 2])}, "differ in s"),
        ({"introduce": [Introduction(3, effect=2)]}, "differ in s"),
        ({"selection": -0.1, "generations": 50}, "favoured when rare"),
        ({"mutation": 0}, "mutation above 0, or an introduction"),
    ],
)
def test_what_theory_does_not_cover_is_said(changes, reason):
    found = forecast(grid(50, deme_size=100), Parameters(**RATES | changes))
    assert (found.paper, found.calibrated, found.panmictic) == (None, None, None)
    assert reason in found.notes[0]


@pytest.mark.parametrize("changes", [{"kernel": Island()}, {"mutation": 1e-3}])
def test_a_wide_wave_gets_a_warning_and_the_panmictic_answer(changes):
    parameters = Parameters(**RATES | changes)
    found = forecast(grid(50, deme_size=1000), parameters, waves=0, effort=0.02)
    assert not found.scales.narrow and "panmictic" in found.notes[0]
    assert found.panmictic["homozygosity"] == pytest.approx(1 / (1 + 50_000 * parameters.mutation * 1.4 / 1.3))


def test_the_standard_error_is_across_replicates():
    line, parameters = grid(30, deme_size=50), Parameters(**RATES | {"mutation": 1e-4})
    runs, found = summaries(DemeModel, line, 9, parameters=parameters), forecast(line, parameters, waves=0, effort=0.02)
    row = compare(runs, found).set_index("quantity").loc["mean_arrival"]
    assert (row["simulated"], row["standard_error"]) == pytest.approx(
        (runs["mean_arrival"].mean(), runs["mean_arrival"].std() / 3)
    )
    assert pd.isna(compare(runs[:1], found)["standard_error"]).all()
