"""The chances that Wright–Fisher works with, against migrants that are moved one at a time."""

import networkx as nx
import numpy as np
import pytest
from checks import assert_fits
from scipy import sparse
from test_kernels import landings

from abm import Cauchy, DemeModel, Gaussian, Island, Laplace, Nearest, Parameters, PowerLaw, Stable, grid, network
from abm.landscape.lattice import Frame, Lattice
from abm.migration.build import migration_matrix
from abm.parameters.epoch_rates import rate_schedule


def holed(width, height):
    return 1 * (np.random.default_rng(1).random((height, width)) > 0.15)


def on_globe(width, height, top, degrees, edges):
    return Lattice.from_sizes(holed(width, height), Frame(0, top, degrees, -degrees, geographic=True), edges)


def scattered(count):
    graph = nx.path_graph(count)
    nx.set_node_attributes(graph, dict(enumerate(np.random.default_rng(2).random((count, 2)).tolist())), "pos")
    return network(graph, deme_size=1)


CASES = {
    "steps": (grid(5, 4, deme_size=holed(5, 4)), Nearest()),
    "island": (grid(7, deme_size=1), Island()),
    "line": (grid(40, deme_size=holed(40, 1), edges="reflecting"), Cauchy(scale=3)),
    "ring": (grid(15, deme_size=1, edges="periodic"), Stable(alpha=0.6, scale=1)),
    "plane": (grid(14, 9, deme_size=holed(14, 9), edges="reflecting"), Laplace(scale=2)),
    "long plane": (grid(200, 3, deme_size=1), Cauchy(scale=40)),
    "torus": (grid(7, 10, deme_size=holed(7, 10), edges="periodic"), Cauchy(scale=2)),
    "rings": (grid(12, 12, deme_size=1), PowerLaw(exponent=1, cutoff=6)),
    "north": (on_globe(16, 10, 70, 1, "reflecting"), Laplace(scale_km=250)),
    "world": (on_globe(24, 12, 90, 15, "absorbing"), Cauchy(scale_km=3000)),
    "few nodes": (scattered(40), Cauchy(scale=2)),
    "many nodes": (scattered(1200), Gaussian(scale=1)),
}


def moves_in(name):
    landscape, kernel = CASES[name]
    parameters = Parameters(birth=0, selection=0, mutation=0, migration=0.8, kernel=kernel)
    return migration_matrix(landscape, kernel, rate_schedule(landscape, parameters)[0])


@pytest.mark.parametrize("name", CASES)
def test_the_chances_are_those_of_single_migrants(name):
    (landscape, kernel), moves = CASES[name], moves_in(name)
    source = len(landscape) // 5
    chances = moves.carry(sparse.csr_array(([1.0], ([0], [source])), (1, len(landscape))))[0]
    counts = landings(DemeModel, landscape, source, 400_000, kernel=kernel, migration=0.8)
    assert_fits(counts, np.append(chances, max(1 - chances.sum(), 0)))


@pytest.mark.parametrize("name", CASES)
def test_carrying_everyone_agrees_with_each_demes_own_sources(name):
    moves, amounts = moves_in(name), np.random.default_rng(3).random(len(CASES[name][0]))
    expected = [amounts[sources] @ chances for sources, chances in map(moves.into, range(len(amounts)))]
    np.testing.assert_allclose(moves.carry(sparse.csr_array(amounts[None]))[0], expected, rtol=1e-10)


def test_rounding_in_a_transform_carries_nobody_across_a_gap():
    landscape, kernel = grid(120, 120, deme_size=1), Gaussian(scale=2)
    parameters = Parameters(birth=0, selection=0, mutation=0, migration=1, kernel=kernel)
    west = sparse.csr_array(1e10 * (landscape.x < 60)[None])
    arrived = migration_matrix(landscape, kernel, rate_schedule(landscape, parameters)[0]).carry(west)[0]
    assert (arrived[landscape.x < 72] > 0).all() and not arrived[landscape.x > 80].any()
