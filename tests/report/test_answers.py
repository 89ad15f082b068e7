"""The answer with which the report and the terminal open."""

import math

import pandas as pd
import pytest
from scipy import stats

from analysis.report.answers import answer, sweep_answer, sweep_table, wilson_interval
from analysis.report.outcomes import Outcome
from analysis.words import percent, year

RUN = {
    "demes": 100,
    "generations": 500,
    "adapted_share": 1.0,
    "types": 9,
    "established_types": 3,
    "demes_reached": 100,
    "mean_arrival": 200.0,
    "stopped": "until",
}


def outcome(*changes, predicted=None, narrow=True):
    row = {"quantity": "established_types", "paper": 9.0, "panmictic": None, "narrow": narrow}
    row["calibrated"] = predicted if narrow else None
    return Outcome.of(pd.DataFrame([RUN | change for change in changes]), predicted and pd.DataFrame([row]))


def origins(*counts):
    return [{"established_types": count} for count in counts]


def test_origins_come_with_their_range_and_the_chance_of_several():
    lines = dict(answer(outcome(*origins(1, 2, 3, 6))))
    assert lines["Established origins"].startswith(
        "3 on average, from 1 to 6 in 4 runs. The chance of more than one is 75% "
    )
    low, high = stats.ttest_1samp([1, 2, 3, 6], 0).confidence_interval()
    assert low < 0 and f"between 0 and {high:.3g}" in lines["How far to trust it"]
    assert "--replicates" in dict(answer(outcome({})))["How far to trust it"]


@pytest.mark.parametrize(("successes", "trials"), [(0, 5), (3, 4), (20, 20), (7, 1000)])
def test_the_interval_of_a_chance_is_wilsons(successes, trials):
    expected = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    assert wilson_interval(successes, trials) == pytest.approx(tuple(expected), abs=1e-6)


def test_a_slow_spread_does_not_look_early():
    """The slow one reaches only the demes around its origin, so its `mean_arrival` is the earlier."""
    slow = outcome({"demes_reached": 10, "mean_arrival": 50.0, "stopped": "generations", "adapted_share": 0.1})
    assert slow.arrival.mean == (10 * 50 + 90 * 500) / 100
    soon = dict(answer(slow))["How soon"]
    assert soon.startswith("10% of the demes are reached") and soon.endswith("no sooner than generation 455.")
    settings = [({"selection": 0.01}, slow), ({"selection": 0.5}, outcome({}))]
    assert [row[-2:] for row in sweep_table(settings)[1:]] == [["≥ 455", "10%"], ["200", "100%"]]
    assert (
        "from generation 200 (selection = 0.5) to generation 455 or later" in dict(sweep_answer(settings))["How soon"]
    )


def test_a_few_unreached_demes_are_only_mentioned():
    soon = dict(answer(outcome({"demes_reached": 99})))["How soon"]
    assert soon.startswith("A deme is reached on average in generation 203. Demes that a run left unreached (1.0%)")


def test_a_lost_allele_does_not_look_early():
    lost = {"generations": 4, "demes_reached": 0, "mean_arrival": math.nan, "stopped": "settled"}
    assert dict(answer(outcome(lost, {})))["How soon"].endswith(
        "lost in 1 of the runs. In the others, every deme is reached, on average in generation 200."
    )
    assert dict(answer(outcome(lost, lost)))["How soon"].startswith("Never")
    assert "always lost" in dict(sweep_answer([({"a": 1}, outcome(lost)), ({"a": 2}, outcome(lost))]))["How soon"]


@pytest.mark.parametrize(
    ("predicted", "narrow", "verdict"), [(3.4, True, "agrees"), (5, True, "outside"), (3.4, False, "too wide")]
)
def test_a_prediction_is_judged(predicted, narrow, verdict):
    judged = outcome(*origins(2, 3, 4) * 4, predicted=predicted, narrow=narrow)
    assert verdict in dict(answer(judged))["How far to trust it"]


def test_few_demes_hide_origins_and_the_answer_says_so():
    assert "needs 25% of the population" in answer(outcome({"demes": 4, "demes_reached": 4}))[-1][1]


def test_rounding_never_claims_none_or_all():
    written = list(map(percent, (0, 1e-5, 0.004, 0.5, 0.996, 0.99999, 1)))
    assert written == ["0%", "under 0.1%", "0.4%", "50%", "99.6%", "over 99.9%", "100%"]
    assert list(map(year, (1987.26, 2000, -5000, -0.01))) == ["1987.3", "2000", "−5000", "0"]


def test_a_tie_names_all_its_settings():
    settings = [({"s": number}, outcome(*origins(count))) for number, count in enumerate((1, 4, 2, 4))]
    assert "from 1 (s = 0) to 4 (a tie: s = 1; s = 3)" in dict(sweep_answer(settings))["Established origins"]
    settings += [({"s": number}, outcome(*origins(4))) for number in (4, 5, 6)]
    assert "(a tie: s = 1; s = 3; s = 4; and 2 more settings)" in dict(sweep_answer(settings))["Established origins"]


def test_a_sweeps_verdict_on_the_prediction_counts_every_setting():
    counts = [origins(2, 3, 4), origins(4, 3, 2), origins(1, 1, 1), origins(20, 21, 22)]
    settings = [({"s": number}, outcome(*runs, predicted=3)) for number, runs in enumerate(counts)]
    said = dict(sweep_answer(settings))["How far to trust it"]
    assert "within the interval in 2 of 4 settings; is outside the interval in 1;" in said
    assert said.endswith("as the runs do not differ, in 1.")


@pytest.mark.parametrize(
    ("shares", "written"),
    [((0.9995, 1), "Over 99.9% of"), ((0, 1e-4), "Under 0.1% of"), ((0.5, 1), "75% (50% to 100%) of")],
)
def test_a_range_that_adds_nothing_is_left_out(shares, written):
    assert dict(answer(outcome(*({"adapted_share": share} for share in shares))))["Adapted"].startswith(written)
