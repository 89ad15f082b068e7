"""The keys of named alleles: their defaults, and the mistakes that are refused."""

import itertools

import numpy as np
import pytest

from abm import InputError
from abm.genetics.fitness import competing_fitnesses
from abm.parameters.epoch_rates import RateSchedule, in_force
from scenarios import load_scenario

TWO = {
    "life_cycle": "wright-fisher",
    "selection": 0.1,
    "mutation": 1e-4,
    "migration": 0.1,
    "generations": 50,
    "landscape": {"grid": [3], "deme_size": 50},
    "allele": {"A": {"locus": "one", "selection": [0.2, 0.3, 0.4]}, "B": {"locus": "two", "mutation": 1e-3}},
    "genotype": {"both": {"has": {"A": 1, "B": 1}, "selection": 0.5}},
}


def rates_in(generation, **changes):
    built = load_scenario(TWO, changes).settings[0].build()
    return in_force(RateSchedule(built.landscape, built.parameters), generation).alleles


def test_top_level_rates_reach_only_alleles_without_their_own_in_epochs_too():
    epoch = [{"start": 5, "selection": -0.1, "allele": {"A": {"mutation": 0}}, "genotype": {"both": {"selection": 0}}}]
    before, after = rates_in(4, epoch=epoch), rates_in(5, epoch=epoch)
    assert before.selection.tolist() == [[0.2, 0.3, 0.4], [0.1] * 3]
    assert after.selection.tolist() == [[0.2, 0.3, 0.4], [-0.1] * 3]
    assert (before.mutation[:, 0].tolist(), after.mutation[:, 0].tolist()) == ([1e-4, 1e-3], [0, 1e-3])
    assert (before.rule_selection[0, 0], after.rule_selection[0, 0]) == (0.5, 0)
    assert before.homozygote_selection is None


def test_one_homozygote_makes_all_diploid_at_the_present_s():
    changes = {"allele.A.homozygote_selection": -0.3, "epoch": [{"start": 5, "selection": 0.5}]}
    assert rates_in(1, **changes).homozygote_selection[:, 0] == pytest.approx([-0.3, 1.1**2 - 1])
    assert rates_in(5, **changes).homozygote_selection[:, 0] == pytest.approx([-0.3, 1.5**2 - 1])


def frequencies_after_selection(derived, *coefficients):
    of_ancestral, of_derived = competing_fitnesses(derived, *coefficients)
    return derived * of_derived / (derived @ of_derived + (1 - derived.sum()) * of_ancestral)


def test_competing_alleles_follow_the_sum_over_genotypes():
    p, s, s_hom = np.array([0.5, 0.2, 0.3]), np.array([0, 0.3, -0.1]), np.array([0, -0.4, 0.6])
    weights = np.zeros(3)
    for one, other in itertools.product(range(3), repeat=2):
        fitness = 1 + (s_hom[one] + s_hom[other]) / 2 if one and other else 1 + s[one] + s[other]
        weights[one] += p[one] * p[other] * fitness
    assert frequencies_after_selection(p[1:], s[1:], s_hom[1:]) == pytest.approx(weights[1:] / weights.sum())
    assert frequencies_after_selection(p[1:], s[1:]) == pytest.approx((p * (1 + s))[1:] / (p @ (1 + s)))


def test_the_order_of_loci_and_rules_is_part_of_a_study():
    turned = TWO | {"allele": dict(reversed(TWO["allele"].items()))}
    assert load_scenario(TWO).settings[0].run_name(1) != load_scenario(turned).settings[0].run_name(1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"life_cycle": "culling", "birth": 0.3}, 'need life_cycle = "wright-fisher"'),
        ({"genotype.both.has": {"a": 1}}, "has names 'a', but there is no such allele. Did you mean 'A'"),
        ({"genotype.both.has": {"A": 2}}, "can never be met"),
        ({"genotype.both.has": {"A": 3}, "homozygote_selection": 0.1}, "a diploid has 2"),
        ({"genotype.both.has": {}}, "least copies"),
        ({"genotype.both.selection": None}, "genotype.both.selection is missing"),
        ({"allele.B.locus": "one"}, "can never be met.*different loci"),
        ({"allele.A.selektion": 1}, "Did you mean 'selection'"),
        ({"allele.A.selection": -1}, "allele.A.selection is 0, but a fitness must be above 0"),
        ({"allele.A.selection": [0.1, 0.2]}, "allele.A.selection has the shape"),
        ({"allele.both.locus": "one"}, "names both"),
        ({"allele.A+B.locus": "one"}, "cannot name"),
        ({"allele": {"selection": 0.1}}, "table under its name"),
        ({"selection": None}, "allele.B.selection is missing"),
        ({"allele.C": {"locus": "two", "mutation": 0.9995}}, "add up to 1.0005"),
        ({f"allele.C{n}.locus": str(n) for n in range(3)}, "5 loci is above the limit of 4"),
        ({f"allele.C{n}.locus": "one" for n in range(15)}, "17 named alleles is above the limit of 16"),
        ({"recombination": 0.7}, "to 0.5"),
        ({"recombination": [0.1, 0.1]}, "one for each gap between loci: 1 for one, two"),
        ({"allele": None}, "rule for named alleles"),
        ({"allele": None, "genotype": None, "recombination": 0.1}, "between the loci of named alleles"),
        ({"until": {"bot": 0.5}}, "Did you mean 'both'"),
        ({"until": {"A": 0.5, "B": 0.5}}, "one allele or genotype"),
        ({"epoch": [{"allele": {"C": {"selection": 0}}}]}, "epoch.0 names 'C'"),
        ({"epoch": [{"allele": {"A": {"locus": "two"}}}]}, "can only change rates"),
        ({"introduce": [{"deme": 0}]}, "which alleles"),
        ({"introduce": [{"deme": 0, "alleles": ["A", "A"]}]}, "two alleles of one locus"),
        ({"introduce": [{"deme": 0, "alleles": ["A"], "effect": 2}]}, "effect does not apply"),
        ({"effects": {"values": [1, 2]}}, "effects do not apply"),
    ],
)
def test_a_mistake_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        rates_in(1, **changes)
