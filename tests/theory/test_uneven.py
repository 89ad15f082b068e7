"""Predictions where the landscape or the rates are uneven, and under each life cycle."""

import math

import numpy as np
import pytest
from checks import assert_mean, records, summaries
from scipy.optimize import brentq

import scenarios
from abm import Calendar, DemeModel, Epoch, Gaussian, InputError, Introduction, Parameters, grid
from analysis import compare, forecast, theory

RATES = {"life_cycle": "wright-fisher", "selection": 0.2, "migration": 0.1, "mutation": 1e-6}
X = np.arange(60)
LINE = grid(60, deme_size=400, edges="reflecting")
ISLANDS = grid(60, deme_size=np.where(X % 20 < 5, 1000, 0))


@pytest.mark.parametrize(
    ("landscape", "changes"),
    [
        (LINE, {"permeability": np.where(X % 20 == 19, 1e-4, 1)}),
        (LINE, {"selection": np.where(X % 20 > 13, -0.2, 0.2), "until": False, "generations": 500}),
        (ISLANDS, {"kernel": Gaussian(scale=1)}),
        (LINE, {"selection": -0.02, "mutation": 5e-6, "epochs": [Epoch(start=100, selection=0.2)]}),
        (LINE, {"mutation": 0, "introduce": [Introduction(5, 2), Introduction(50, 3, generation=40)], "until": False}),
    ],
    ids=["barriers", "hostile gaps", "islands", "selection starts", "introductions"],
)
def test_the_race_matches_simulation(landscape, changes):
    """Within 4 standard errors of the runs and the draws together, and 5% for the method."""
    parameters = Parameters(**RATES | {"generations": 150 if "introduce" in changes else 10**5} | changes)
    found = forecast(landscape, parameters, effort=0.25)
    runs = summaries(DemeModel, landscape, 120, parameters=parameters)
    rows = compare(runs, found).set_index("quantity")
    for name in ("patches", "homozygosity", "mean_arrival", "adapted_share", "reached_share"):
        error = math.hypot(rows.loc[name, "standard_error"], found.calibrated.errors[name])
        predicted, simulated = rows.loc[name, ["calibrated", "simulated"]]
        assert abs(predicted - simulated) <= 4 * error + 0.05 * simulated, name


def test_a_lone_wave_in_one_deme_arrives_when_the_branching_process_says():
    """A surviving line has W·Rᵗ/chance copies, where W is exponential. The tolerance is a fifth of a growth time."""
    lone = Parameters(**RATES | {"mutation": 0, "migration": 0}, introduce=[Introduction(0)], until=0.99)
    predicted = forecast(grid(1, deme_size=10**6), lone, effort=3).calibrated.values["mean_arrival"]
    assert predicted == pytest.approx((math.log(10**6 * 0.3137) + np.euler_gamma) / math.log(1.2) + 0.5, abs=1.1)


def test_each_demes_chance_of_being_reached_by_a_time_limit():
    limited = RATES | {"mutation": 0, "introduce": [Introduction(0, 2)], "until": False, "generations": 150}
    reached = np.array([run.arrival >= 0 for run in records(DemeModel, LINE, 300, **limited)])
    predicted = forecast(LINE, Parameters(**limited)).calibrated.reached
    assert_mean(reached[:, 2], 1 - (1 - 0.3137) ** 2)  # either copy may escape drift
    for deme in (2, 12, 40):
        assert_mean(reached[:, deme], predicted[deme], 0.016)
    assert predicted[12] > 0.4 and predicted[40] == 0


UNEQUAL = {
    "takeover",
    "growth",
    "stronger-allele",
    "incompatible",
    "kdr-alleles",
    "aedes",
    "strategies",
    "parallel-or-local",
}


@pytest.mark.parametrize("name", sorted(set(scenarios.examples()) - UNEQUAL - {"surveillance"}))
@pytest.mark.verify
def test_every_example_with_equal_types_has_a_calibrated_prediction(name, shared_data):
    changes = {}
    if "# raster" in scenarios.examples(name):
        changes = {"landscape.raster": shared_data / "afripop2020.tif", "landscape.coarsen": 8}
    if name == "kdr":
        changes["survey.file"] = shared_data / "kdr_survey.csv"
    answer = scenarios.predict(name, set=changes)
    for setting in answer.get("settings", [answer]):
        assert setting["calibrated"]["established_types"] > 0 < setting["calibrated"]["mean_arrival"], setting["notes"]


def test_the_formulas_for_patchy_selection():
    law = theory.PatchySelection(growth=0.02, decline=0.005, sigma=2, dimensions=2, offspring_variance=2)
    assert (law.establishment, law.decay_length) == pytest.approx((0.02, 20))
    assert law.frequency(80) == pytest.approx(math.exp(-4) / 2)
    assert law.mutation_rate(100, 50, 1e-8) == pytest.approx(1e-6)
    assert law.migration_rate(100, 50, 80) == pytest.approx(5 * 5000 * 0.005**2 * math.exp(-4) / 2)


def test_two_patches_has_those_formulas_as_its_paper_column():
    near, far = (each["paper"] for each in scenarios.predict("two-patches", set={"calibration_waves": 0})["settings"])
    rate = 2 * math.log(1.48 / 1.4) * 20_000 * 2e-7 * 0.4 / 1.4  # p_e·ρAμ, for a patch
    assert far["adapted_share"] == pytest.approx(0.4 * -math.expm1(-rate * 12_000), rel=0.06)
    assert near["several_patches"] < 0.01 and far["several_patches"] > 0.5


def test_a_prediction_has_years():
    calendar = Calendar(start=1950, generations_per_year=10)
    values = forecast(LINE, Parameters(**RATES, calendar=calendar), waves=0, effort=0.05).values["paper"]
    assert values["mean_arrival_year"] == pytest.approx(1950 + values["mean_arrival"] / 10)


@pytest.mark.parametrize(
    ("cycle", "birth", "growth", "successes"),
    [
        ("culling", 0.4, 1.44 / 1.4, 0.4 * 0.1 / 1.1),
        ("replacement", 0.4, 1.44 / 1.4, 2 * 0.04 / 1.4 / (1 + 0.24 / 1.96)),
        ("wright-fisher", 1, 1.1, brentq(lambda p: 1 - p - math.exp(-1.1 * p), 0.01, 1)),
    ],
)
def test_predict_gives_a_life_cycles_own_rates(cycle, birth, growth, successes):
    """The formula for replacement is only the first order in s."""
    given = {"density": 50, "mutation": 1e-8, "selection": 0.1, "sigma": 2, "birth": birth}
    answer = scenarios.predict(**given, life_cycle=cycle)
    own = answer.pop("life_cycle")
    assert answer == scenarios.predict(**given)
    assert own["speed"] == pytest.approx(2 * math.sqrt(2 * math.log(growth)))
    assert own["mutation_flux"] == pytest.approx(50e-8 * successes, rel=0.05 if cycle == "replacement" else 1e-6)


def test_predicts_slips(caplog):
    given = {"density": 50, "mutation": 1e-8, "sigma": 2}
    scenarios.predict(**given, selection=20)
    assert "For 20%, give 0.2" in caplog.text
    with pytest.raises(InputError, match="birth has no meaning"):
        scenarios.predict(**given, selection=0.2, birth=0.4, life_cycle="wright-fisher")
    with pytest.raises(InputError, match=r"no parameter 'selektion'.*selection"):
        scenarios.predict(**given, selektion=0.2)
