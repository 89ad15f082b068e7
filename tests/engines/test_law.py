"""Both engines against reference values from an independent implementation, and against each other."""

import networkx as nx
import numpy as np
import pytest
from checks import assert_fits, assert_mean, assert_same_mean, records, summaries
from scipy import stats

from abm import Cauchy, DemeModel, Effects, Epoch, IndividualModel, Introduction, grid, network

MEASURES = ["generations", "types", "established_types", "largest_share", "homozygosity", "mean_arrival"]
# Mean and standard deviation of each measure over 10,000 runs of a plain C++ version of the model.
LINE = (
    grid(40, deme_size=50),
    {"birth": 0.4, "selection": 0.2, "migration": 0.1, "mutation": 1e-4},
    [(465.3, 109.8), (4.042, 1.558), (2.763, 1.063), (0.6263, 0.192), (0.5333, 0.208), (256.0, 84.6)],
)
SHORT_DEMES = (
    grid(6, 5, deme_size=12),
    {"birth": 0.15, "selection": 0.8, "migration": 0.6, "mutation": 2e-3},
    [(144.4, 37.6), (3.875, 1.682), (2.133, 1.011), (0.8054, 0.183), (0.7260, 0.220), (77.9, 34.9)],
)
LONG = pytest.mark.verify


def assert_matches(engine, case, runs, **changes):
    landscape, parameters, reference = case
    found = summaries(engine, landscape, runs, **parameters | changes)
    for name, (mean, deviation) in zip(MEASURES, reference, strict=True):
        assert_mean(found[name], mean, deviation / 100)


@pytest.mark.parametrize(
    ("engine", "case", "runs"),
    [
        (DemeModel, LINE, 1000),
        (DemeModel, SHORT_DEMES, 1000),
        pytest.param(DemeModel, LINE, 10_000, marks=LONG),
        pytest.param(DemeModel, SHORT_DEMES, 10_000, marks=LONG),
        pytest.param(IndividualModel, SHORT_DEMES, 400, marks=LONG),
    ],
)
def test_reference_cases(engine, case, runs):
    assert_matches(engine, case, runs)


def test_the_reference_check_sees_a_wrong_law():
    with pytest.raises(AssertionError):
        assert_matches(DemeModel, LINE, 500, selection=0.18)


def one_way_network():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        [(0, 1, 3), (0, 2, 1), (1, 2, 1), (2, 3, 2), (2, 0, 1), (3, 4, 1), (3, 3, 1), (5, 0, 1)]
    )
    nx.set_node_attributes(graph, dict(enumerate([20, 3, 9, 1, 14, 6])), "size")
    return network(graph)


RATES = {"birth": 0.3, "selection": 0.8, "migration": 0.4, "mutation": 0.01, "until": False, "generations": 25}
AGREEMENTS = {
    "unequal demes and one-way edges": (one_way_network(), {}),
    "a fat-tailed kernel": (grid(5, 3, deme_size=4), {"kernel": Cauchy(scale=1)}),
    "deserted demes": (grid(12, deme_size=2), {"migration": 0.95, "mutation": 0.05}),
    "everything varying": (
        grid(4, 3, deme_size=5, edges="periodic"),
        {
            "selection": np.linspace(-0.3, 1, 12),
            "mutation": np.linspace(0.03, 0, 12),
            "permeability": np.tile([1, 0.1, 1, 1], 3),
            "effects": Effects.choice([0.5, 2]),
            "epochs": [
                Epoch(start=-4, end=0, selection=-0.2),
                Epoch(start=10, size_factor=1.6),
                Epoch(start=20, size_factor=0.6),
            ],
        },
    ),
    "diploids with unequal effects": (
        grid(4, deme_size=15, edges="reflecting"),
        {"homozygote_selection": -0.4, "effects": Effects.choice([1, 2])},
    ),
}
SLOW = {"a fat-tailed kernel", "diploids with unequal effects"}


@pytest.mark.parametrize("name", [pytest.param(name, marks=[LONG] * (name in SLOW)) for name in AGREEMENTS])
def test_the_engines_agree(name):
    landscape, changes = AGREEMENTS[name]

    def outcomes(engine, runs):
        for record in records(engine, landscape, runs, **RATES | changes):
            copies = record.census.copies
            counts = [
                len(record.lineages),
                np.count_nonzero(copies[1:]),
                copies[1:].max(initial=0),
                np.mean(record.arrival > 0),
            ]
            yield [*counts, *record.census.derived]

    for counted, individual in zip(
        np.array(list(outcomes(DemeModel, 1500))).T, np.array(list(outcomes(IndividualModel, 300))).T, strict=True
    ):
        assert_same_mean(counted, individual)


def test_one_generation_has_the_exact_distribution(engine):
    """Many isolated demes of 6 each start with 2 mutants; births and resampling then give a known law."""
    demes, size, mutants, r, s = 4000, 6, 2, 0.4, 1.0
    model = engine(
        grid(demes, deme_size=size),
        birth=r,
        selection=s,
        mutation=0,
        migration=0,
        introduce=[Introduction(range(demes), mutants)],
        rng=1,
    )
    model.step()
    chances = sum(
        stats.binom.pmf(a, mutants, r * (1 + s))
        * stats.binom.pmf(b, size - mutants, r)
        * stats.hypergeom.pmf(range(size + 1), size + a + b, mutants + a, size)
        for a in range(mutants + 1)
        for b in range(size - mutants + 1)
    )
    assert_fits(np.bincount(model.census().derived, minlength=size + 1), chances)


@pytest.mark.parametrize("mutation", [0.002, 0.6])
def test_mutations_arise_at_the_birth_rate_in_sleeping_demes_too(engine, mutation):
    model = engine(grid(3000, deme_size=10), birth=0.5, selection=0, mutation=mutation, migration=0.1, rng=2)
    model.step()
    per_deme = np.bincount(model.lineages["deme"][1:], minlength=3000)
    assert_fits(np.bincount(per_deme, minlength=11), stats.binom.pmf(range(11), 10, 0.5 * mutation))


def test_a_deme_holds_any_number_of_types():
    record = DemeModel(
        grid(2, deme_size=20_000), birth=0.5, selection=0, mutation=0.5, migration=0.1, generations=10, rng=1
    ).run()
    assert np.bincount(record.census.deme).min() > 5000
    assert record.census.sizes.tolist() == [20_000, 20_000]
    assert (record.lineages["parent"][1:] < np.arange(1, len(record.lineages))).all()
    assert (record.lineages["parent"] > 0).any()
