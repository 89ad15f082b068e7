"""The other life cycles and two loci, against programs that other people wrote."""

import shutil
import subprocess
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from checks import assert_mean, assert_same_mean, records

from abm import Allele, DemeModel, Genotype, IndividualModel, Introduction, grid, network

pytestmark = pytest.mark.verify
SCRIPT = Path(__file__).resolve().parents[2] / "benchmarks" / "wright_fisher.slim"


def measures(shares):
    return shares.sum(), np.count_nonzero(shares), shares.max(initial=0), shares @ shares


def slim(runs, *keys, **constants):
    """Yield, for each of SLiM's runs, the numbers that it prints after each of these keys."""
    if not shutil.which("slim"):
        pytest.skip("SLiM is not on the PATH")
    options = [word for name, value in constants.items() for word in ("-d", f"{name}={value}")]
    for seed in range(runs):
        printed = subprocess.check_output(["slim", "-s", str(seed), *options, SCRIPT], text=True)
        yield [np.array(printed.partition(f"\n{key}")[2].partition("\n")[0].split(), float) for key in keys]


@pytest.mark.parametrize(("width", "height", "sizes"), [(12, 1, [20] * 12), (3, 2, [5, 60, 10, 25, 8, 40])])
def test_wright_fisher_is_slims_own_life_cycle(width, height, sizes):
    constants = {"W": width, "H": height, "N": f"c{tuple(sizes)}", "S": 0.2, "M": 0.3, "MU": 2e-3, "G": 30}
    theirs = [measures(shares) for (shares,) in slim(1500, "shares", **constants)]

    def assert_agrees(selection):
        rates = {"life_cycle": "wright-fisher", "selection": selection, "migration": 0.3, "mutation": 2e-3}
        runs = records(DemeModel, grid(width, height, deme_size=sizes), 6000, **rates, until=False, generations=30)
        ours = [measures(run.census.copies[1:] / sum(sizes)) for run in runs]
        for first, second in zip(np.transpose(ours), np.transpose(theirs), strict=True):
            assert_same_mean(first, second)

    assert_agrees(0.2)
    with pytest.raises(AssertionError):
        assert_agrees(0.17)


@pytest.mark.parametrize("ploidy", [1, 2])
def test_two_loci_recombine_and_interact_as_in_slim(ploidy):
    """SLiM's diploids migrate as individuals, and ours as copies. The difference is slight where few migrate."""
    s, mu, both, sizes = (0.3, 0.2), (2e-3, 4e-3), 0.7, np.array([10, 40, 20, 30]) * ploidy
    constants = {"W": 4, "H": 1, "N": "c(10, 40, 20, 30)", "S": f"c{s}", "MU": f"c{mu}", "M": 0.1, "G": 30}
    constants |= {"C": 0.1, "BOTH": both} | ({"DIPLOID": 1} if ploidy == 2 else {})
    theirs = [
        [*measures(shares[loci == 0]), *measures(shares[loci == 1]), *together]
        for shares, loci, together in slim(1500, "shares", "loci", "both", **constants)
    ]
    homozygotes = [(1 + own) ** 2 - 1 if ploidy == 2 else None for own in s]
    rates = {
        "alleles": {
            name: Allele(selection=s[i], homozygote_selection=homozygotes[i], mutation=mu[i], locus=name)
            for i, name in enumerate("AB")
        },
        "genotypes": {"both": Genotype(has={"A": 1, "B": 1}, selection=both)},
    } | {"life_cycle": "wright-fisher", "migration": 0.1, "until": False, "generations": 30}

    def found(run):
        by_locus = [measures(own.census.copies[1:] / sizes.sum()) for own in run.by_locus().values()]
        return [*np.ravel(by_locus), run.census.count[run.census.type.all(axis=1)].sum() / sizes.sum()]

    def assert_agrees(engine, runs, recombination):
        made = records(engine, grid(4, deme_size=sizes), runs, **rates, recombination=recombination)
        for first, second in zip(np.transpose(list(map(found, made))), np.transpose(theirs), strict=True):
            assert_same_mean(first, second)

    assert_agrees(DemeModel, 6000, 0.1)
    assert_agrees(IndividualModel, 300, 0.1)
    with pytest.raises(AssertionError):
        assert_agrees(DemeModel, 6000, 0)


def crossing_times(life_cycle, gap, runs):
    """Ralph & Coop's (2015) two patches, timed as in the files of their program, petrelharp/spatial_selection."""
    line = nx.Graph()
    line.add_weighted_edges_from((deme, deme + k, 2.0**-k) for k in range(1, 6) for deme in range(501 - k))
    first = np.arange(40) + (501 - 80 - gap) // 2
    second, selection = first + 40 + gap, np.full(501, -0.01)
    selection[first] = selection[second] = 0.01
    rates = {"life_cycle": life_cycle, "birth": 0.3, "selection": selection, "migration": 0.2, "mutation": 0}
    land = network(line, deme_size=1000)
    for seed in range(runs):
        model = DemeModel(land, **rates, introduce=[Introduction(first, 500)], until=False, rng=seed)
        model.advance(24)
        label = 0
        while (copies := model.derived[second].sum()) < 5000:  # from where the patch is never lost
            label = model.generation - 24 if copies <= 100 else label
            model.advance(25)
        yield label


@pytest.mark.parametrize(("gap", "mean", "error"), [(20, 136, 6), (40, 874, 56)])
def test_replacement_crosses_a_hostile_gap_as_the_authors_program_does(gap, mean, error):
    times = list(crossing_times("replacement", gap, 200))
    print(f"A gap of {gap}: {np.mean(times):.0f} ± {np.std(times) / np.sqrt(200):.0f}, against {mean} ± {error}.")
    assert_mean(times, mean, error)


def test_culling_crosses_the_wider_gap_sooner():
    with pytest.raises(AssertionError):
        assert_mean(list(crossing_times("culling", 40, 200)), 874, 56)
