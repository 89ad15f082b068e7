"""Named alleles in both engines: against reference values, an exact recursion, and each other."""

import itertools
import math

import numpy as np
import pytest
from allele_cases import BOTH, DIPLOID, EITHER, FIXED_LENGTH, TWO_STEPS, diploid_allele, outcomes, two_loci
from checks import TOLERANCE, assert_fits, assert_mean, assert_same_mean, records

from abm import Allele, Cauchy, DemeModel, Epoch, Genotype, IndividualModel, Introduction, grid

LONG = pytest.mark.verify
CASES = {"either will do": EITHER, "two steps": TWO_STEPS, "diploid": DIPLOID}


def assert_matches(engine, case, runs, **changes):
    landscape, parameters, reference = case
    found = np.array([outcomes(record) for record in records(engine, landscape, runs, **parameters | changes)])
    for values, (mean, deviation) in zip(found.T, reference, strict=True):
        assert_mean(values, mean, deviation / 100)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    ("engine", "runs"),
    [(DemeModel, 1000), pytest.param(DemeModel, 10_000, marks=LONG), pytest.param(IndividualModel, 400, marks=LONG)],
)
def test_reference_cases(engine, runs, name):
    assert_matches(engine, CASES[name], runs)


def test_the_reference_check_sees_wrong_linkage():
    with pytest.raises(AssertionError):
        assert_matches(DemeModel, EITHER, 500, recombination=0.1)


class Recursion:
    """An infinite population, by a sum over every pair of haplotypes and every way to take loci from them."""

    def __init__(self, alleles, genotypes, recombination):
        self.alleles, self.genotypes, self.recombination = alleles, genotypes, recombination
        loci = dict.fromkeys(allele.locus for allele in alleles.values())
        by_locus = [["", *(name for name in alleles if alleles[name].locus == locus)] for locus in loci]
        self.haplotypes = list(itertools.product(*by_locus))
        self.diploid = any(allele.homozygote_selection is not None for allele in alleles.values())

    def fitness(self, *haplotypes):
        carried = list(itertools.chain(*haplotypes))
        for rule in reversed(self.genotypes.values()):
            if all(carried.count(name) >= copies for name, copies in rule.has.items()):
                return 1 + rule.selection
        by_locus = [[self.alleles[name] for name in names if name] for names in zip(*haplotypes, strict=True)]
        return math.prod(
            1 + (np.mean([one.homozygote_selection for one in own]) if len(own) == 2 else own[0].selection)
            for own in by_locus
            if own
        )

    def next(self, shares):
        gametes = dict.fromkeys(self.haplotypes, 0.0)
        for pair in itertools.product(shares, repeat=2):
            fitness = self.fitness(*pair) if self.diploid else self.fitness(pair[0]) * self.fitness(pair[1])
            for changes in itertools.product((0, 1), repeat=len(self.recombination)):
                chance = math.prod(c if on else 1 - c for c, on in zip(self.recombination, changes, strict=True))
                gamete = tuple(pair[parent % 2][locus] for locus, parent in enumerate(np.cumsum([0, *changes])))
                gametes[gamete] += shares[pair[0]] * shares[pair[1]] * fitness * chance
        return {gamete: weight / sum(gametes.values()) for gamete, weight in gametes.items()}

    def counts(self, model):
        names, census = np.array([*self.alleles, ""]), model.census()
        held = [tuple(row) for row in names[model.lineages["allele"][census.haplotypes]].tolist()]
        return np.bincount([self.haplotypes.index(row) for row in held], census.count, len(self.haplotypes))


def haploid_allele(s, locus):
    return Allele(selection=s, mutation=0, locus=locus)


GENETICS = {
    "haploid, four loci": {
        "alleles": {
            name: haploid_allele(s, locus)
            for name, s, locus in zip("AEBCD", (0.3, 0.1, -0.2, 0.05, 0.2), "aabcd", strict=True)
        },
        "genotypes": {
            "both": Genotype(has=BOTH, selection=0.6),
            "three": Genotype(has=BOTH | {"D": 1}, selection=-0.5),
        },
        "recombination": [0.1, 0, 0.35],
    },
    "diploid, three loci": {
        "alleles": {
            "A": diploid_allele(0.3, 0.1, 0, "a"),
            "E": diploid_allele(0.1, 0.4, 0, "a"),
            "B": diploid_allele(-0.1, 0.5, 0, "b"),
            "C": diploid_allele(0.2, 0.2, 0, "c"),
        },
        "genotypes": {
            "both": Genotype(has=BOTH, selection=0.5),
            "lethal": Genotype(has={"A": 1, "E": 1, "C": 2}, selection=-1),
        },
        "recombination": [0.05, 0.3],
    },
}


def one_deme(engine, genetics, size):
    """A deme that starts in strong linkage disequilibrium, with two origins of A."""
    starts = [("A", "B"), ("E", "C"), ("A",), ("B", "C"), (list(genetics["alleles"])[-1],)]
    introduce = [Introduction(0, size // 8, alleles=alleles) for alleles in starts]
    return engine(grid(1, deme_size=size), **FIXED_LENGTH, **genetics, migration=0, introduce=introduce, rng=1)


@pytest.mark.parametrize("name", GENETICS)
def test_a_huge_deme_follows_the_exact_recursion_in_every_haplotype(name):
    size, generations, exact = 10**10, 30, Recursion(**GENETICS[name])
    model = one_deme(DemeModel, GENETICS[name], size)
    shares = dict(zip(exact.haplotypes, exact.counts(model) / size, strict=True))
    drift = np.sqrt(generations / 4 / size)  # the standard error of a neutral frequency of a half
    for _ in range(generations):
        model.advance(1)
        shares = exact.next(shares)
        assert exact.counts(model) / size == pytest.approx(list(shares.values()), abs=TOLERANCE * drift)


@pytest.mark.parametrize("name", GENETICS)
def test_one_generation_is_a_multinomial_draw_from_the_recursion(engine, name):
    size, exact = 20_000, Recursion(**GENETICS[name])
    model = one_deme(engine, GENETICS[name], size)
    shares = dict(zip(exact.haplotypes, exact.counts(model) / size, strict=True))
    model.step()
    assert_fits(exact.counts(model), list(exact.next(shares).values()))
    exact.recombination = exact.recombination[::-1]
    with pytest.raises(AssertionError):
        assert_fits(exact.counts(model), list(exact.next(shares).values()))


def test_loci_mutate_independently_to_each_allele_at_its_own_rate(engine):
    rates = {"A": (0.1, "a"), "E": (0.25, "a"), "B": (0.4, "b"), "C": (0.05, "c")}
    alleles = {name: Allele(mutation=mu, locus=locus) for name, (mu, locus) in rates.items()}
    model = engine(grid(50, deme_size=200), **FIXED_LENGTH, alleles=alleles, selection=0, migration=0.1, rng=1)
    model.step()
    chances = np.einsum("i,j,k", [0.65, 0.1, 0.25], [0.6, 0.4], [0.95, 0.05])
    assert_fits(Recursion(alleles, {}, []).counts(model), chances)
    assert (model.census().copies[1:] == 1).all()


SHORT = FIXED_LENGTH | {"migration": 0.4, "generations": 12}
AGREEMENTS = {
    "a fat-tailed kernel": two_loci((0.5, 0.02), (0.2, 0.03), 1.5) | {"kernel": Cauchy(scale=1)},
    "maps, a rotation and growth": two_loci((np.linspace(-0.3, 1, 6), 0.02), (0.2, np.linspace(0.08, 0, 6)), 0.1)
    | {
        "recombination": 0.2,
        "epochs": [
            Epoch(start=2, end=3, every=4, alleles={"B": Allele(selection=2.0)}),
            Epoch(start=6, size_factor=1.6),
        ],
    },
}


@LONG
@pytest.mark.parametrize("name", AGREEMENTS)
def test_the_engines_agree(name):
    def found(engine, runs):
        made = records(engine, grid(3, 2, deme_size=6), runs, **SHORT | AGREEMENTS[name])
        return np.array([[*outcomes(record), *record.frequencies()["both"]] for record in made]).T

    for counted, individual in zip(found(DemeModel, 1000), found(IndividualModel, 250), strict=True):
        assert_same_mean(counted, individual)
