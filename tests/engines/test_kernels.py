"""Where each engine sends migrants, against each kernel's formula."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from checks import TOLERANCE, assert_fits
from scipy import integrate, stats
from scipy.optimize import brentq

from abm import (
    Cauchy,
    DemeModel,
    Epoch,
    Gaussian,
    IndividualModel,
    InputError,
    Introduction,
    Island,
    Kernel,
    Laplace,
    PowerLaw,
    Stable,
    Stretched,
    grid,
    network,
    raster,
)
from abm.demes.overlapping.dispersal.destinations import by_kernel
from abm.landscape.jumps import geometry_of
from abm.migration.offsets import offset_chances
from abm.support.arrays import LOST

QUARTILE = stats.norm.ppf(0.75)


class Disc(Kernel):
    def density(self, distance, dimensions):
        return 1.0 * (distance < 1)


def landings(engine, landscape, source, migrants, **parameters):
    """Count where migrants from one deme are after dispersal. The last count is of those lost."""
    parameters = {"birth": 0, "selection": 0, "mutation": 0, "rng": 5} | parameters
    if not {"dispersal_km", "migration"} & parameters.keys() and not getattr(landscape, "probabilities", False):
        parameters["migration"] = 1
    if engine is IndividualModel:
        model = engine(landscape, **parameters)
        moving = model.rng.random(migrants) < model.rates.migration[source]
        ends = np.array([model.destination(source) if moves else source for moves in moving])
        return np.bincount(ends % (len(landscape) + 1), minlength=len(landscape) + 1)
    counts = np.zeros(len(landscape), int)
    for cohort in (migrants * 19 // 20, *[migrants // 400] * 20):  # large cohorts and small ones are drawn differently
        factor = np.where(np.arange(len(landscape)) == source, cohort / landscape.sizes, 1)
        seeded = {"introduce": [Introduction(landscape.ids[source], cohort)], "epochs": [Epoch(size_factor=factor)]}
        parameters["rng"] += 1
        model = engine(landscape, **parameters | seeded)
        model.reproduce()
        model.disperse()
        population = model._counts.population
        rows = population.dispersed[0, 0, : population.parts["dispersed"][0, 0]]
        rows = rows[(rows["type"] == 1) & (rows["count"] > 0)]
        counts += np.bincount(rows["deme"], rows["count"], len(landscape)).astype(int)
    return np.append(counts, migrants - counts.sum())


def migrants_for(engine):
    return 2_000_000 if engine is DemeModel else 20_000


def matched(law, scale):
    return lambda x: law.cdf(x * law.ppf(0.75) / (QUARTILE * scale))


ON_A_LINE = {
    "gaussian": (Gaussian(scale=7), stats.norm()),
    "laplace": (Laplace(scale=7), stats.laplace()),
    "stretched": (Stretched(alpha=0.5, scale=7), stats.gennorm(0.5)),
    "very stretched": (Stretched(alpha=0.2, scale=7), stats.gennorm(0.2)),
    "cauchy": (Cauchy(scale=7), stats.cauchy()),
    "stable": (Stable(alpha=1.5, scale=7), stats.levy_stable(1.5, 0)),
    "a user's own": (Disc(scale=7), stats.uniform(-1, 2)),
}


@pytest.mark.parametrize("name", ON_A_LINE)
def test_on_a_line(engine, name):
    kernel, law = ON_A_LINE[name]
    inside = np.diff(matched(law, 7)(np.arange(82) - 0.5 - 25))
    counts = landings(engine, grid(81, deme_size=1), 25, migrants_for(engine), kernel=kernel)
    assert_fits(counts, np.append(inside, max(1 - inside.sum(), 0)))


@pytest.mark.parametrize(
    "kernel",
    [
        Gaussian,
        Laplace,
        Cauchy,
        Disc,
        lambda scale: Stretched(alpha=1 / 3, scale=scale),
        lambda scale: Stable(alpha=0.75, scale=scale),
    ],
)
def test_half_of_all_draws_on_a_plane_end_within_the_gaussian_quartiles_of_an_axis(kernel):
    rng, draws = np.random.default_rng(1), 400_000
    along = kernel(scale=3).distances(grid(2, 2, deme_size=1)).draw(rng, draws) * np.cos(
        rng.uniform(0, 2 * np.pi, draws)
    )
    assert abs(np.mean(abs(along) < 3 * QUARTILE) - 0.5) < TOLERANCE * 0.5 / np.sqrt(draws)


def cell_chances(density, offsets):
    """Integrate an isotropic density over each unit cell, by Gauss's rule on quarter cells."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    nodes, weights = np.concatenate([(nodes - 1) / 4, (nodes + 1) / 4]), np.tile(weights / 4, 2)
    x = (offsets[:, None] + nodes).ravel()
    values = density(np.hypot(x[:, None], x)).reshape(len(offsets), len(nodes), len(offsets), len(nodes))
    return np.einsum("aibj,i,j->ab", values, weights, weights)


def stretched_on_a_plane(alpha, scale):
    """Find c from the marginal's quartile by plain quadrature."""
    radius = stats.gengamma(2 / alpha, alpha)
    quartile = brentq(
        lambda q: integrate.quad(lambda a: radius.sf(q / np.cos(a)), 0, np.pi / 2)[0] - np.pi / 4, 0.01, 1e4
    )
    c = quartile / (QUARTILE * scale)
    return lambda r: c * radius.pdf(c * r) / (2 * np.pi * r)


ON_A_PLANE = {
    "gaussian": (Gaussian(scale=2), lambda r: stats.norm.pdf(r, scale=2) * stats.norm.pdf(0, scale=2)),
    "laplace": (Laplace(scale=2), stretched_on_a_plane(1, 2)),
    "stretched": (Stretched(alpha=0.5, scale=2), stretched_on_a_plane(0.5, 2)),
    "cauchy": (Cauchy(scale=2), lambda r: 2 * QUARTILE / (2 * np.pi * (r**2 + (2 * QUARTILE) ** 2) ** 1.5)),
}


@pytest.mark.parametrize("name", ON_A_PLANE)
def test_on_a_plane(engine, name):
    """From a corner, so that some of the cells lie beyond those that the deme engine lists."""
    kernel, density = ON_A_PLANE[name]
    inside = cell_chances(density, np.arange(15) - 1)[:11]
    counts = landings(engine, grid(15, 11, deme_size=1), 16, migrants_for(engine), kernel=kernel)
    assert_fits(counts, np.append(inside, 1 - inside.sum()))


@pytest.mark.parametrize("edges", ["absorbing", "reflecting", "periodic"])
def test_power_law_and_the_three_edges(engine, edges):
    k = np.arange(1, 10)
    ends, chances = np.concatenate([2 + k, 2 - k]), np.tile(k**-1.5, 2) / (2 * np.sum(k**-1.5))
    ends = np.where((ends >= 0) & (ends < 7), ends, {"absorbing": 7, "reflecting": 2, "periodic": ends % 7}[edges])
    counts = landings(
        engine, grid(7, deme_size=1, edges=edges), 2, migrants_for(engine), kernel=PowerLaw(exponent=1.5, cutoff=9)
    )
    assert_fits(counts, np.bincount(ends, chances, 8))


@pytest.mark.parametrize("edges", ["absorbing", "periodic"])
@pytest.mark.parametrize("shape", [(130_000, 2), (2, 130_000)])
def test_a_kernel_far_wider_than_a_long_strip(edges, shape):
    """Its routes pass the strip's side many times over, and must not cost memory for that."""
    strip, kernel = grid(*shape, deme_size=1, edges=edges), Gaussian(scale=4)
    listed, source = by_kernel(strip, kernel), 130_000 + (65_000 if shape[1] == 2 else 0)
    ends = listed.places[listed.origin[source] + listed.offset]
    sides = (strip.rows if shape[1] == 2 else strip.columns)[[source, *ends]]
    steps = np.arange(-40, 41)
    chances = stats.norm.cdf(steps + 0.5, scale=4) - stats.norm.cdf(steps - 0.5, scale=4)
    same_side = chances[steps % 2 == 0 if edges == "periodic" else steps == 0].sum()
    assert listed.share[(sides[1:] == sides[0]) & (ends != LOST)].sum() == pytest.approx(same_side, rel=1e-3)
    assert listed.places.size < 4 * len(strip)


def test_power_law_on_a_plane(engine):
    angles, k = (np.arange(200_000) + 0.5) * 2 * np.pi / 200_000, np.arange(1, 5)[:, None]
    cells = (np.rint(k * np.cos(angles)) + 4 + 9 * (np.rint(k * np.sin(angles)) + 4)).astype(int)
    chances = np.bincount(cells.ravel(), np.broadcast_to(k**-2.0, cells.shape).ravel(), 82)
    counts = landings(engine, grid(9, 9, deme_size=1), 40, migrants_for(engine), kernel=PowerLaw(exponent=2, cutoff=4))
    assert_fits(counts, chances / chances.sum())


@pytest.mark.parametrize(
    ("edges", "ends"), [("absorbing", [1, 4, 12, 12]), ("reflecting", [1, 4, 0, 0]), ("periodic", [1, 4, 3, 8])]
)
def test_nearest_from_a_corner(engine, edges, ends):
    counts = landings(engine, grid(4, 3, deme_size=1, edges=edges), 0, migrants_for(engine), migration=0.4)
    assert_fits(counts, np.bincount([0, *ends], [0.6, *[0.1] * 4], 13))


def test_island(engine):
    assert_fits(
        landings(engine, grid(7, 3, deme_size=1), 4, migrants_for(engine), kernel=Island()), [*[1 / 21] * 21, 0]
    )


def test_a_barrier_turns_steps_back(engine):
    counts = landings(engine, grid(3, deme_size=1), 1, migrants_for(engine), permeability=np.array([0.2, 1, 1]))
    assert_fits(counts, [0.1, 0.4, 0.5, 0])


def test_a_network_kernel_follows_the_density_at_each_node(engine):
    """600 nodes are more than the deme engine lists, so the farther ones are drawn by rejection."""
    places = np.random.default_rng(3).uniform(0, 100, (600, 2))
    graph = nx.empty_graph(600)
    nx.set_node_attributes(graph, dict(enumerate(map(tuple, places))), "pos")
    weights = (np.sum((places - places[9]) ** 2, axis=1) + (20 * QUARTILE) ** 2) ** -1.5
    weights[9] = 0
    counts = landings(
        engine, network(graph, deme_size=1, units="km"), 9, migrants_for(engine) // 4, kernel=Cauchy(scale_km=20)
    )
    assert_fits(counts, np.append(weights / weights.sum(), 0))


def test_a_remote_node_sends_its_migrants_to_the_nearest(engine):
    graph = nx.empty_graph(3)
    nx.set_node_attributes(graph, {0: (0, 0), 1: (1, 0), 2: (900, 0)}, "pos")
    assert landings(engine, network(graph, deme_size=1), 2, 400, kernel=Gaussian(scale=1)).tolist() == [0, 400, 0, 0]


def test_a_matrix_has_a_row_for_each_source(engine, write):
    matrix = write("m.csv", "0,0.3,0.1,0\n0,0,0,0\n0.5,0,0,0\n0,0,0.2,0\n")
    probable = network(matrix, deme_size=1, weights="probabilities")
    assert_fits(landings(engine, probable, 0, migrants_for(engine)), [0.6, 0.3, 0.1, 0, 0])
    assert_fits(landings(engine, network(matrix, deme_size=1), 0, migrants_for(engine)), [0, 0.75, 0.25, 0, 0])
    assert landings(engine, network(matrix, deme_size=1), 1, 400).tolist() == [0, 400, 0, 0, 0]


def map_at(write, latitude, cell, side):
    header = f"ncols {side}\nnrows {side}\nxllcenter 10\nyllcenter {latitude - cell * (side // 2)}\ncellsize {cell}\n"
    return raster(write("map.asc", header + "1 " * side**2), values="count", units="degrees")


@pytest.mark.parametrize("latitude", [0, 60, -45])
@pytest.mark.parametrize("moving", [{"dispersal_km": 3}, {"kernel": Gaussian(scale_km=30)}])
def test_sigma_is_true_on_both_axes_at_any_latitude(engine, write, latitude, moving):
    land, migrants = map_at(write, latitude, 0.1, 61), migrants_for(engine)
    centre = len(land) // 2
    shares = landings(engine, land, centre, migrants, **moving)[:-1] / migrants
    for steps, side in ((land.columns - 30, 11.1195 * np.cos(np.radians(latitude))), (land.rows - 30, 11.1195)):
        squares = (steps * side) ** 2
        expected = 9 if "dispersal_km" in moving else 900 + side**2 / 12  # landing in a cell rounds the displacement
        assert abs(shares @ squares - expected) < TOLERANCE * np.sqrt((shares @ squares**2 - expected**2) / migrants)


def test_long_jumps_follow_great_circles(engine, write):
    land = map_at(write, 50, 1, 61)
    counts = landings(engine, land, len(land) // 2, migrants_for(engine) // 4, kernel=Gaussian(scale_km=500))
    rings = np.digitize(land.distance(len(land) // 2, slice(None)), [500, 1000])
    found = np.bincount(rings, counts[:-1]) / counts.sum()
    assert found == pytest.approx(np.diff([0, *stats.rayleigh.cdf([1, 2]), 1]), abs=0.03)  # cells blur the rings


def test_cells_too_small_for_sigma_say_what_to_do(write):
    with pytest.raises(InputError, match=r"too small.*coarsen 3 times"):
        DemeModel(map_at(write, 0, 0.1, 5), birth=0.5, selection=0.1, mutation=0, dispersal_km=20)


def test_a_long_strips_table_of_offsets_takes_memory_only_for_its_own_rows():
    strip = grid(20_000, 2, deme_size=1)
    law = Cauchy(scale=3).distances(strip)
    tracemalloc.start()
    table = offset_chances(geometry_of(strip), law)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert table.shape == (1, 3, 39_999) and peak < 40e6  # 257 rows would take 82 MB
