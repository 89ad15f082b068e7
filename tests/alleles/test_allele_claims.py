"""The paper's three claims about several loci, each on its shipped example; and predictions for named alleles."""

import numpy as np
import pandas as pd
import pytest
from checks import TOLERANCE, assert_mean, assert_same_mean, records
from scipy import stats

from abm import DemeModel
from analysis import forecast, measure
from analysis.measures import majority_types
from scenarios import load_scenario

ONE_GENE = {"allele": None, "genotype": None, "mutation": 1e-7, "until": 0.95}


def example(name, setting=0, **changes):
    built = load_scenario(name, changes).settings[setting].build()
    return built.landscape, built.parameters


def runs(count, name, setting=0, record_every=None, **changes):
    landscape, parameters = example(name, setting, **changes)
    return records(DemeModel, landscape, count, parameters=parameters, record_every=record_every)


def assert_above(sample, bound):
    assert np.mean(sample) - TOLERANCE * stats.sem(sample) > bound


@pytest.mark.parametrize("count", [25, pytest.param(400, marks=pytest.mark.verify)])
def test_two_genes_give_the_patchwork_of_one_with_the_summed_rate_and_each_is_partly_swept(count):
    def summaries(**changes):
        return pd.DataFrame([measure(run).summary for run in runs(count, "two-genes", **changes)])

    found = [measure(run) for run in runs(count, "two-genes")]
    two, one = pd.DataFrame([each.summary for each in found]), summaries(**ONE_GENE)
    for name in ("established_types", "patches", "mean_arrival", "mean_distance_to_origin"):
        assert_same_mean(two[name], one[name])
    assert_above([each.loci["frequency"].between(0.1, 0.9).all() for each in found], 0.5)
    with pytest.raises(AssertionError):
        assert_same_mean(two["established_types"], summaries(**ONE_GENE | {"mutation": 5e-8})["established_types"])


def test_a_stronger_allele_pushes_out_a_linked_one_and_leaves_the_patchwork_of_an_unlinked_one():
    def outcomes(setting, **changes):
        for run in runs(20, "stronger-allele", setting, record_every=800, **changes):
            before, after = (majority_types(run.history[at].at_locus(0), run.equilibrium) for at in (1, -1))
            assert len(set(before) - {0}) > 1
            yield np.mean(before == after), *measure(run).alleles["frequency"]

    linked, unlinked, alone = (np.array(list(each)) for each in (outcomes(0), outcomes(1), outcomes(1, introduce=[])))
    assert (linked == [0, 0, 1]).all()
    assert (unlinked[:, 1:] == 1).all()
    assert_same_mean(unlinked[:, 0], alone[:, 0])


def test_alleles_that_are_harmful_together_stay_apart_while_others_mix_by_diffusion():
    def decay(setting):
        """The rate at which the variance of A's frequency falls, in units of σ²/R², from generation 1,000 to 3,000."""
        for run in runs(12, "incompatible", setting, record_every=1000, generations=3000):
            early, late = (run.frequencies(run.history[at])["A"].var() for at in (1, 3))
            yield np.log(early / late) / 2000 * 8000

    assert_mean(list(decay(1)), np.pi**2)
    assert_mean(list(decay(0)), 0)


@pytest.mark.parametrize("changes", [{}, {"allele.B.locus": "first", "genotype": None, "until": 0.95}])
def test_equally_fit_alleles_are_predicted_with_their_summed_rate(changes):
    def predicted(**keys):
        return forecast(*example("two-genes", **keys | {"landscape.grid": [20, 20]}), waves=4, effort=0.2)

    named, plain = predicted(**changes | {"allele.A.mutation": 2e-8, "allele.B.mutation": 8e-8}), predicted(**ONE_GENE)
    assert {"paper", "calibrated"} <= named.values.keys()
    for name, values in plain.values.items():
        assert named.values[name] == pytest.approx(values, nan_ok=True)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"allele.A.selection": 0.2}, "alleles that differ in fitness"),
        ({"genotype": None}, "carrying two alleles is just as fit"),
        ({"until": {"A": 0.5}}, "cannot stop at the frequency of one"),
    ],
)
def test_other_alleles_have_no_prediction_and_it_says_why(changes, reason):
    predicted = forecast(*example("two-genes", **changes))
    assert not predicted.values
    assert reason in predicted.notes[0]
