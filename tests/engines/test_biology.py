"""The biology of the paper's discussion.

Each claim is tested on the deme engine at a size that can show it, often the shipped example itself. The same outcome
is then compared between the engines at a size that individual agents can afford.
"""

import dataclasses

import numpy as np
import pytest
from checks import TOLERANCE, assert_fits, assert_mean, assert_same_mean, records
from scipy import stats

from abm import DemeModel, Effects, Epoch, IndividualModel, Introduction, Island, grid
from abm.parameters.epoch_rates import rate_schedule
from analysis import measure
from analysis.measures import majority_types
from analysis.predictions.forecast import forecast
from analysis.predictions.scales import front_speed, growth_rate
from analysis.theory import Panmictic
from scenarios import load_scenario


def example(name, setting=0):
    built = load_scenario(name).settings[setting].build()
    return built.landscape, built.parameters


def outcomes(outcome, landscape, runs, engine=DemeModel, **parameters):
    return np.array([outcome(record) for record in records(engine, landscape, runs, **parameters)], float)


def assert_engines_agree(outcome, landscape, runs=60, **parameters):
    counted = outcomes(outcome, landscape, 1000, **parameters)
    assert counted.std() > 0
    assert_same_mean(counted, outcomes(outcome, landscape, runs, IndividualModel, **parameters))


def majority(record):
    return majority_types(record.census, record.equilibrium)


def boundary_at(column):
    """The share of rows in which the types on the two sides of a column differ."""

    def outcome(record):
        types = majority(record).reshape(record.landscape.cells.shape)
        return np.mean(types[:, column - 1] != types[:, column + 1])

    return outcome


def test_boundaries_fall_at_a_barrier_more_often_than_chance():
    land, parameters = example("barrier")
    walled = outcomes(boundary_at(30), land, 25, parameters=parameters)
    unwalled = outcomes(boundary_at(30), land, 25, parameters=parameters, permeability=1.0)
    assert walled.mean() - unwalled.mean() > TOLERANCE * np.hypot(stats.sem(walled), stats.sem(unwalled))


@pytest.mark.verify
def test_the_engines_agree_on_a_barrier():
    rates = {
        "birth": 0.4,
        "selection": 1,
        "migration": 0.3,
        "mutation": 3e-3,
        "permeability": np.array([1, 1, 1, 0.03, 1, 1, 1]),
    }
    assert_engines_agree(boundary_at(3), grid(7, deme_size=8, edges="reflecting"), 150, **rates)


def takeover_speed(record):
    """Demes gained in a generation by the stronger type, once it has met the weaker."""
    frames = [frame for frame in record.history if frame.generation >= record.generation / 2]
    held = [np.append(frame.copies, [0, 0])[2] / record.landscape.sizes[0] for frame in frames]
    return np.polyfit([frame.generation for frame in frames], held, 1)[0]


def test_a_stronger_type_overruns_a_weaker_one_at_the_predicted_speed():
    """Finite demes slow a front by π²/(2 ln²N) or so (Brunet & Derrida 1997), so the gap must close as N grows.

    The allowance is half of that, and 1% for the front's slow approach to its final speed, 3/(2θt).
    """
    parameters = example("takeover")[1]
    limit = front_speed(growth_rate(0.4, 0.4, against=0.2), 0.2)
    for size in (1000, 10**9):
        introduce = [dataclasses.replace(each, copies=size // 20) for each in parameters.introduce]
        speeds = outcomes(
            takeover_speed,
            grid(600, deme_size=size, edges="reflecting"),
            8,
            parameters=parameters,
            introduce=introduce,
            history=30,
        )
        slowing = np.pi**2 / (2 * np.log(size) ** 2)
        assert_mean(speeds / limit, 1 - slowing, allowance=slowing / 2 + 0.01)


@pytest.mark.verify
def test_the_engines_agree_on_a_takeover():
    introduce = [Introduction(range(2, 14), 8), Introduction([0, 1], 8, effect=4)]
    rates = {"birth": 0.3, "selection": 0.5, "migration": 0.3, "mutation": 0, "until": False, "generations": 30}
    assert_engines_agree(
        takeover_speed, grid(14, deme_size=8, edges="reflecting"), 100, introduce=introduce, history=30, **rates
    )


def test_effects_are_drawn_from_their_law(engine):
    def drawn(effects):
        model = engine(
            grid(10, deme_size=1000), birth=0.5, selection=0.1, mutation=0.5, migration=0, effects=effects, rng=1
        )
        model.step()
        return model.lineages["effect"][1:]

    assert_fits(np.unique(drawn(Effects.choice([1, 2, 5], [5, 3, 2])), return_counts=True)[1], [0.5, 0.3, 0.2])
    borders = np.linspace(0, 3, 11)
    assert_fits(
        np.histogram(drawn(Effects.distribution(stats.expon(), 3)), borders)[0],
        np.diff(stats.expon.cdf(borders)) / stats.expon.cdf(3),
    )


def test_an_overdominant_allele_spreads_as_a_wave_and_settles_at_its_equilibrium():
    parameters = example("sickle-cell-diploid")[1]
    seeded = {"mutation": 0.0, "introduce": [Introduction(0, 2000)], "run_on": 300}
    runs = list(records(DemeModel, grid(120, deme_size=10**6, edges="reflecting"), 10, parameters=parameters, **seeded))
    assert_mean([record.census.derived.mean() / 10**6 for record in runs], 0.15 / (0.3 + 0.75))
    limit, slowing = front_speed(growth_rate(0.5, 0.15), 0.1), np.pi**2 / (2 * np.log(10**6 / 7) ** 2)
    speeds = [1 / np.polyfit(np.arange(50, 110), record.arrival[50:110], 1)[0] for record in runs]
    assert_mean(speeds / limit, 1 - slowing, allowance=slowing)
    assert all(record.stopped == "until" and measure(record).summary["patches"] == 1 for record in runs)


def test_the_engines_agree_on_overdominance():
    rates = {
        "birth": 0.5,
        "selection": 0.8,
        "homozygote_selection": -0.8,
        "migration": 0.2,
        "mutation": 0,
        "until": False,
        "generations": 25,
    }
    assert_engines_agree(
        lambda record: record.adapted_share, grid(4, deme_size=30), 100, introduce=[Introduction(0, 10)], **rates
    )


def variance_across_demes(census):
    return np.var(np.bincount(census.deme, census.count * (census.type == 1)) / census.sizes)


def two_halves(length, size):
    halves = [Introduction(range(length // 2), size), Introduction(range(length // 2, length), size)]
    return {"birth": 0.4, "selection": 0.3, "mutation": 0, "introduce": halves, "until": False, "history": 40}


@pytest.mark.parametrize(("length", "migration"), [(20, 0.4), (40, 0.4), (80, 0.4), (40, 0.1)])
def test_the_variance_between_demes_decays_in_a_time_of_r_squared_over_sigma_squared(length, migration):
    """By diffusion between reflecting ends the time is R²/(π²σ²). The allowance, 1%, is for discrete demes."""
    expected = length**2 / (np.pi**2 * migration)

    def decay_time(record):
        frames = record.history[len(record.history) // 2 :]
        return (
            -1
            / np.polyfit(
                [frame.generation for frame in frames], np.log([variance_across_demes(frame) for frame in frames]), 1
            )[0]
        )

    line = grid(length, deme_size=10**8, edges="reflecting")
    times = outcomes(
        decay_time, line, 6, migration=migration, generations=int(2 * expected), **two_halves(length, 10**8)
    )
    assert_mean(times / expected, 1, allowance=0.01)


def test_the_engines_agree_on_mixing():
    line = grid(6, deme_size=25, edges="reflecting")
    assert_engines_agree(
        lambda record: variance_across_demes(record.census),
        line,
        100,
        migration=0.4,
        generations=10,
        **two_halves(6, 25),
    )


def sampled_origins(n):
    def outcome(record):
        types = record.sample(0, n, rng=record.generation)
        return len(set(types[types > 0]))

    return outcome


@pytest.mark.verify
def test_samples_from_an_island_model_follow_ewens():
    land, parameters = example("island")
    theta = 100_000 * 1.5e-5 * 1.4 / 1.1
    origins = outcomes(sampled_origins(30), land, 800, parameters=parameters).astype(int)
    assert Panmictic(0.9 * theta).mean_types(30) < origins.mean() < Panmictic(1.1 * theta).mean_types(30)
    assert_fits(np.bincount(origins, minlength=31), Panmictic(theta).type_distribution(30))


def test_the_engines_agree_on_island_samples():
    rates = {"birth": 0.4, "selection": 1, "migration": 0.5, "mutation": 0.02, "kernel": Island()}
    assert_engines_agree(sampled_origins(10), grid(4, deme_size=20), 150, **rates)


def origins_by_time(record):
    summary = measure(record).summary
    return summary["standing_types"], summary["established_types"]


def test_the_share_of_origins_from_standing_variation():
    land, parameters = example("standing-variation")
    standing, established = outcomes(origins_by_time, land, 60, parameters=parameters).mean(axis=0)
    predicted = forecast(land, parameters, waves=12, effort=0.3).calibrated.values
    assert standing / established == pytest.approx(
        predicted["standing_types"] / predicted["established_types"], rel=0.15
    )
    rough = rate_schedule(land, parameters)[0].sizes.sum() * 4e-6 * 1.4 * np.log(1 + 0.2 / 0.02)
    assert predicted["standing_types"] == pytest.approx(rough, rel=0.2)


@pytest.mark.verify
def test_the_engines_agree_on_standing_variation():
    rates = {
        "birth": 0.4,
        "selection": 1,
        "migration": 0.2,
        "mutation": 5e-3,
        "epochs": [Epoch(start=-19, end=0, selection=-0.2)],
    }
    assert_engines_agree(lambda record: origins_by_time(record)[0], grid(8, deme_size=10), 120, **rates)


def one_origin(first, second):
    return lambda record: majority(record)[first] == majority(record)[second] > 0


def test_favourable_patches_share_an_origin_when_near_and_not_when_far():
    near, far = (
        outcomes(one_origin(20, centre), land, 40, parameters=parameters)
        for centre, (land, parameters) in ((42, example("two-patches", 0)), (80, example("two-patches", 1)))
    )
    assert near.mean() > 0.5 + TOLERANCE * 0.5 / np.sqrt(40)
    assert far.sum() == 0


@pytest.mark.verify
def test_the_engines_agree_on_favourable_patches():
    rates = {"birth": 0.4, "selection": np.array([1, 1, -0.6, -0.6, -0.6, 1, 1]), "migration": 0.15, "mutation": 5e-3}
    assert_engines_agree(
        one_origin(0, 6), grid(7, deme_size=10, edges="reflecting"), 120, until=False, generations=60, **rates
    )
