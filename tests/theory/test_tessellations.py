"""The sampler and the front solvers, against the formulas."""

import networkx as nx
import numpy as np
import pytest
from checks import assert_mean
from scipy.optimize import minimize_scalar

from abm import Cauchy, Gaussian, Laplace, grid, network
from analysis.theory import (
    ConstantSpeed,
    CustomWave,
    Patchwork,
    StretchedWave,
    fisher_kpp,
    integrodifference,
    tessellate,
)


def draws(landscape, rate, profile, count, **options):
    rng = np.random.default_rng(1)
    return [tessellate(landscape, rate, profile, rng=rng, **options) for _ in range(count)]


@pytest.mark.parametrize("profile", [ConstantSpeed(2), StretchedWave(1, 0.2, 0.5)])
@pytest.mark.parametrize(("shape", "rate"), [((3000, 1), 2e-4), ((150, 150), 1e-5)])
def test_the_sampler_matches_the_formulas_on_a_torus(shape, rate, profile):
    torus = grid(*shape, deme_size=1, edges="periodic")
    expected, drawn = Patchwork(rate, profile, torus.dimensions), draws(torus, rate, profile, 300)
    assert_mean([each.arrival.mean() for each in drawn], expected.mean_arrival)
    assert_mean([len(each.origins) / len(torus) for each in drawn], expected.type_density)
    assert_mean([torus.distance(slice(None), each.owner).mean() for each in drawn], expected.distance_moment(1))


@pytest.mark.parametrize("edges", ["absorbing", "periodic"])
def test_following_waves_only_to_a_horizon_changes_nothing(edges):
    plane, wave = grid(220, 110, deme_size=1, edges=edges), StretchedWave(1, 0.2, 0.5)
    drawn = tessellate(plane, 1e-4, wave, rng=1)
    reached = np.array(
        [drawn.births[origin] + wave.age(plane.distance(origin, slice(None))) for origin in drawn.origins]
    )
    np.testing.assert_allclose(drawn.arrival, reached.min(axis=0), atol=1e-3)
    assert len(drawn.origins) > 30


def test_a_concave_wave_arrives_later_than_the_formula_says():
    """For f = √t and λ = 1 the formula gives 0.745, and Monte Carlo 0.775. A unit of length is 100 demes here."""
    drawn = draws(grid(5000, deme_size=1, edges="periodic"), 0.01, CustomWave(lambda age: 100 * np.sqrt(age)), 600)
    assert_mean([each.arrival.mean() for each in drawn], 0.775, allowance=0.0005)


def test_on_a_network_arrival_follows_the_sum_over_sources():
    graph, rates = nx.DiGraph([(0, 1), (1, 2), (2, 3), (3, 1), (0, 4)]), np.array([0.02, 0.01, 0.05, 0, 0.01])
    drawn = draws(network(graph, deme_size=1), rates, ConstantSpeed(0.1), 2000)
    travel, times = nx.floyd_warshall_numpy(graph) / 0.1, np.arange(0.05, 1500, 0.1)
    means = np.array([np.exp(-rates @ np.maximum(times - travel[:, [x]], 0)).sum() * 0.1 for x in range(5)])
    for deme in range(5):
        assert_mean([each.arrival[deme] for each in drawn], means[deme])
    assert_mean([len(each.origins) for each in drawn], rates @ means)


def test_waves_go_round_holes_and_never_reach_islands():
    sizes = np.ones((21, 21))
    sizes[:18, 10], sizes[20, 19], sizes[19, 20] = 0, 0, 0
    land = grid(21, 21, deme_size=sizes)
    births = np.where(land.ids == 5, 0.0, np.inf)
    drawn = tessellate(land, 0, ConstantSpeed(1), births=births)
    assert drawn.arrival[land.index(15)] == pytest.approx(2 * np.hypot(5, 18), rel=0.04)
    assert (drawn.owner[-1], drawn.arrival[-1]) == (-1, np.inf)


def test_the_two_rules_differ_only_for_accelerating_waves():
    plane, births = grid(60, 41, deme_size=1), np.full(60 * 41, np.inf)
    births[[20 * 60 + 5, 20 * 60 + 25]] = 0, 4.4

    def younger_patches(profile):
        rules = ("pass_through", "go_round")
        return [tessellate(plane, 0, profile, births=births, rule=rule).patch_totals(plane.areas)[1] for rule in rules]

    through, around = younger_patches(CustomWave(lambda age: 2 * age))
    assert around == pytest.approx(through, rel=0.05)
    through, around = younger_patches(CustomWave(lambda age: 60 * (age / 14) ** 2))
    assert around > 1.1 * through


@pytest.mark.parametrize("dimensions", [1, 2])
def test_the_fisher_kpp_front_approaches_its_speed_from_below(dimensions):
    limit = 0.5 * 3 * np.sqrt(2 * 0.1)
    early, late = (
        fisher_kpp(selection=0.1, sigma=3, birth=0.5, generations=end, dimensions=dimensions).final_speed
        for end in (400, 4000)
    )
    assert early < late < 1.001 * limit
    assert late == pytest.approx(limit, rel=0.01)


@pytest.mark.parametrize("dimensions", [1, 2])
def test_the_gaussian_integrodifference_front(dimensions):
    front = integrodifference(Gaussian(scale=1), selection=0.5, reach=200, dimensions=dimensions)
    assert front.final_speed == pytest.approx(np.sqrt(2 * np.log(1.5)), rel=0.02)


def test_other_kernels_set_the_integrodifference_front():
    b = 0.67449 / np.log(2)
    speed = minimize_scalar(lambda k: np.log(1.3 * (0.5 + 0.5 / (1 - (b * k) ** 2))) / k, bounds=(0.01, 0.99 / b)).fun
    assert integrodifference(Laplace(scale=1), selection=0.3, migration=0.5, reach=250).final_speed == pytest.approx(
        speed, rel=0.02
    )
    fat = integrodifference(Cauchy(scale=1), selection=0.1, reach=400, points=1000)
    assert fat.age(200) - fat.age(100) < 0.7 * fat.age(100)
