"""The law of the genealogies, against SLiM's reference values, msprime and a forward simulation."""

import itertools

import msprime
import numpy as np
import pytest
from checks import assert_mean, assert_same_mean, records

from abm import Allele, Cauchy, DemeModel, Genotype, Introduction, Parameters, Sample, grid
from abm.genealogy import chromosome, sources
from abm.genealogy.descent import founders_at
from abm.migration.build import migration_matrix
from abm.parameters.epoch_rates import rate_schedule

LONG = pytest.mark.verify
WRIGHT_FISHER = {"life_cycle": "wright-fisher", "until": False}
WITHIN, ACROSS = list(itertools.combinations(range(6), 2)), list(itertools.product(range(6), range(6, 12)))
# Mean and standard deviation over 3,000 runs of SLiM 5.2. At 0, 0.05 and 0.5 Morgans: the pairs in deme 0 that meet,
# their mean time, and the pairs across that meet. Then the pairs in deme 0 that meet at once at 0 and 0.05.
SLIM = [
    *[(0.6445, 0.342), (22.71, 4.32), (0.4915, 0.369)],
    *[(0.3788, 0.270), (25.03, 3.53), (0.2229, 0.227)],
    *[(0.1475, 0.126), (27.45, 2.23), (0.0354, 0.050)],
    (0.1932, 0.191),
]


def pair_times(trees, position, pairs):
    """Return when each pair meets, or infinity."""
    tree = trees.at(position)
    return np.array([tree.time(node) if (node := tree.mrca(*pair)) >= 0 else np.inf for pair in pairs])


def assert_matches_slim(runs, recombination):
    rates = WRIGHT_FISHER | {"selection": 0.6, "migration": 0.1, "mutation": 5e-4, "generations": 30}
    rows = []
    for run in records(DemeModel, grid(4, deme_size=100), runs, **rates, sample=[Sample(0, 6), Sample(3, 6)]):
        trees = run.genealogy(length=1001, recombination=recombination, site=500)
        within, across = ([pair_times(trees, at, pairs) for at in (500, 450, 1000)] for pairs in (WITHIN, ACROSS))
        each = [
            [np.mean(a <= 30), np.minimum(a, 30).mean(), np.mean(b <= 30)] for a, b in zip(within, across, strict=True)
        ]
        rows.append([*np.ravel(each), np.mean((within[0] == within[1]) & (within[0] <= 30))])
    for column, (mean, deviation) in zip(np.transpose(rows), SLIM, strict=True):
        assert_mean(column, mean, deviation / np.sqrt(3000))


@pytest.mark.parametrize("runs", [300, pytest.param(3000, marks=LONG)])
def test_pairs_meet_as_in_slim(runs):
    assert_matches_slim(runs, 1e-3)


def test_that_check_fails_if_recombination_is_doubled():
    with pytest.raises(AssertionError):
        assert_matches_slim(150, 2e-3)


@pytest.mark.parametrize("runs", [150, pytest.param(2000, marks=LONG)])
def test_neutral_pair_times_are_msprimes(runs):
    """In a ring of three demes, a parent is in each other deme with chance m/2. msprime's own cycle is diploid."""
    rates = WRIGHT_FISHER | {"selection": 0, "mutation": 0, "migration": 0.04, "generations": 60}
    ring, samples = grid(3, deme_size=20, edges="periodic"), [Sample(0, 6, generation=60), Sample(1, 6)]
    ours = [run.genealogy(length=1, recombination=0) for run in records(DemeModel, ring, runs, **rates, sample=samples)]
    demography = msprime.Demography.island_model([10] * 3, migration_rate=0.02)
    options = {"demography": demography, "model": "dtwf", "num_replicates": 4 * runs, "random_seed": 1}
    theirs = list(msprime.sim_ancestry({0: 3, 1: 3}, **options))
    for pairs in (WITHIN, ACROSS):
        assert_same_mean(
            *([np.minimum(pair_times(one, 0, pairs), 60).mean() for one in each] for each in (ours, theirs))
        )


def linkage(derived, founders, introduced):
    """Return the derived copies that keep the introduced haplotype, and the pairs that share a founder."""
    return np.mean(derived & (founders == introduced)), np.mean(founders[:, None] == founders)


# Of each pair of the ancestral allele, the first that is introduced, and any second.
FITNESS = np.array([[1, 4, 0.5], [4, 0.1, 9], [0.5, 9, 2]])


def forwards(landscape, parameters, morgans, rng, pair_rule=True):
    """Follow every copy's allele, and its founder at a linked site. Each offspring picks a source, and then a pair."""
    size, rates = landscape.sizes[0], rate_schedule(landscape, parameters)[0]
    moves = migration_matrix(landscape, parameters.kernel, rates)
    derived, founders = np.zeros((len(landscape), size), int), np.arange(len(landscape) * size).reshape(-1, size)
    for allele, introduction in enumerate(parameters.introduce, 1):
        derived[introduction.deme, : introduction.copies] = allele
        founders[introduction.deme, : introduction.copies] = -allele
    inflow = [moves.sources(deme, landscape.sizes) for deme in range(len(landscape))]
    for _ in range(parameters.generations):
        source = np.array([rng.choice(demes, size, p=chances) for demes, chances in inflow])
        weights = FITNESS[derived[:, :, None], derived[:, None, :]]
        if not pair_rule:
            weights = weights.sum(axis=2, keepdims=True) * weights.sum(axis=1, keepdims=True)
        rising = np.cumsum(weights.reshape(len(landscape), -1), axis=1)[source]
        first, second = np.divmod((rising < rng.random(source.shape)[..., None] * rising[..., -1:]).sum(axis=2), size)
        crossed = rng.random(source.shape) < -np.expm1(-2 * morgans) / 2
        derived, founders = derived[source, first], founders[source, np.where(crossed, second, first)]
    return linkage(derived[-1] == 1, founders[-1], -1)


def backwards(run, morgans):
    trees = run.genealogy(length=101, recombination=morgans / 100, site=0)
    derived = np.array([trees.node(node).metadata["type"] for node in trees.samples()]) == 1
    outsiders = [node.id for node in trees.nodes() if node.metadata == {"type": 1}]
    return linkage(derived, founders_at(trees, [100])[:, 0], [*outsiders, -1][0])


def assert_same_linkage(landscape, runs, pair_rule=True, **changes):
    overdominant = {"selection": 3.0, "homozygote_selection": -0.9, "mutation": 0, "generations": 8}
    whole_deme = [Sample(len(landscape) - 1, 12, generation=8)]
    given = WRIGHT_FISHER | overdominant | {"introduce": [Introduction(0, 6)], "sample": whole_deme}
    parameters = Parameters(**given | changes)
    ours = [backwards(run, 0.15) for run in records(DemeModel, landscape, runs, parameters=parameters)]
    rng = np.random.default_rng(1)
    theirs = [forwards(landscape, parameters, 0.15, rng, pair_rule) for _ in range(2 * runs)]
    for columns in zip(np.transpose(ours), np.transpose(theirs), strict=True):
        assert_same_mean(*columns)


@pytest.mark.parametrize("runs", [300, pytest.param(4000, marks=LONG)])
def test_diploids_recombine_as_in_a_forward_simulation(runs):
    assert_same_linkage(grid(2, deme_size=12), runs, migration=0.3)


@pytest.mark.parametrize("runs", [300, pytest.param(4000, marks=LONG)])
def test_so_do_named_alleles_with_a_genotype_rule(runs):
    named = {
        "alleles": {"A": Allele(), "B": Allele(selection=-0.5, homozygote_selection=1.0)},
        "genotypes": {"both": Genotype(has={"A": 1, "B": 1}, selection=8.0)},
        "introduce": [Introduction(0, 6, alleles=["A"]), Introduction(1, 6, alleles=["B"])],
    }
    assert_same_linkage(grid(2, deme_size=12), runs, migration=0.3, **named)


@LONG
def test_that_check_fails_if_mates_are_drawn_by_their_own_fitness():
    with pytest.raises(AssertionError):
        assert_same_linkage(grid(2, deme_size=12), 4000, pair_rule=False, migration=0.3)


@pytest.mark.parametrize("runs", [200, pytest.param(3000, marks=LONG)])
def test_so_do_those_from_sources_that_are_too_unlikely_to_list(runs, monkeypatch):
    monkeypatch.setattr(sources, "_MOST_SOURCES", 0)
    monkeypatch.setattr(sources, "_FEWEST_LISTED", 2)
    assert_same_linkage(grid(9, deme_size=12), runs, migration=0.5, kernel=Cauchy(scale=3))


def test_a_large_ancestral_population_is_finished_under_the_smc_prime(monkeypatch, caplog):
    """Pair times, their correlation along the chromosome and the number of trees are those of the exact coalescent."""
    rates = WRIGHT_FISHER | {"selection": 0.3, "mutation": 1e-3, "migration": 0.1, "generations": 10}
    run = DemeModel(grid(2, deme_size=100), **rates, sample=[Sample(0, 6)], rng=1).run()
    assert chromosome.chromosome_of(10**6, 1e-8, ancestral_size=1e6).ancestral_model == "smc_prime"

    def measures(model, seeds):
        rows = []
        for seed in seeds:
            trees = run.genealogy(length=10_000, recombination=1e-6, ancestral_size=2000, rng=seed)
            assert trees.metadata["ancestral_model"] == model
            here, near = (pair_times(trees, at, WITHIN) for at in (1000, 1250))
            rows.append([trees.diversity(mode="branch"), np.mean(here == near), trees.num_trees])
        return np.transpose(rows)

    exact = measures("hudson", range(100))
    assert "SMC′" not in caplog.text
    monkeypatch.setattr(chromosome, "_EXACT_UP_TO", 10)
    for columns in zip(exact, measures("smc_prime", range(100, 200)), strict=True):
        assert_same_mean(*columns)
    assert "SMC′" in caplog.text
