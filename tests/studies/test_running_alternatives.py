"""A study's alternatives: their times, differences and ranking, and adding one to a finished folder."""

import numpy as np
import pandas as pd
import pytest
from commands import manywaves

import scenarios
from analysis.report.ranking import rankings
from scenarios.command.printing import study_in_words

ONE_DEME = {
    "life_cycle": "wright-fisher",
    "selection": 0.2,
    "mutation": 0,
    "migration": 0,
    "until": 0.5,
    "generations": 60,
    "seed": 3,
    "replicates": 3,
    "landscape": {"grid": [1], "deme_size": 100_000_000},
    "introduce": [{"deme": 0, "copies": 1_000_000}],
}
SMALL = ONE_DEME | {"landscape": {"grid": [3], "deme_size": 50}, "migration": 0.1, "mutation": 2e-3, "introduce": []}


def run(keys, out, alternatives, **options):
    return scenarios.run(keys | {"alternative": alternatives}, out, **{"workers": 1, "analysis": False} | options)


def test_times_are_those_of_logistic_growth_and_capped_at_the_last_generation(tmp_path):
    alternatives = {
        "fast": {"run_on": 5},  # which makes the run longer, and not the wait
        "slow": {"selection": 0.1},
        "never": {"selection": 0.01},
        "lost": {"selection": -0.9},  # which stops early, as the allele is gone for good
    }
    results = run(ONE_DEME, tmp_path, alternatives)
    times = results.alternatives.query("quantity == 'until_generation'")
    fast, slow = np.ceil(np.log(99) / np.log([1.2, 1.1]))  # the odds grow by 1 + s, from 1 : 99
    assert times[["mean", "difference", "capped"]].to_numpy().tolist() == [
        [fast, 0, 0],
        [slow, slow - fast, 0],
        [60, 60 - fast, 1],
        [60, 60 - fast, 1],
    ]
    assert results.summary.query("alternative == 'lost'")["generations"].max() < 20
    printed = " ".join(study_in_words(results).split())
    assert "never, but it cannot be told apart from lost" in printed
    assert "never ≥ 60 +34" in printed
    assert results.record(0, 1).parameters.selection == 0.1


def test_differences_are_from_the_first_alternative_with_the_same_swept_values(tmp_path):
    keys = SMALL | {"replicates": 6, "sweep": {"migration": [0.05, 0.3]}}
    results = run(keys, tmp_path, {"1": {}, "2": {"selection": 0.6}})
    runs = results.summary.groupby(["alternative", "migration"])["homozygosity"]
    rows = results.alternatives.query("quantity == 'homozygosity' and alternative == '2'")
    assert rows["difference"].tolist() == pytest.approx((runs.mean()["2"] - runs.mean()["1"]).tolist())
    assert rows["standard_error"].tolist() == pytest.approx(np.sqrt((runs.var()["1"] + runs.var()["2"]) / 6).tolist())
    assert results.summary["seed"].is_unique
    assert study_in_words(results).count("Ranked by") == 2


def test_identical_alternatives_are_told_apart_one_time_in_twenty():
    rng, trials, apart = np.random.default_rng(1), 400, 0
    for _ in range(trials):
        runs = pd.DataFrame(rng.normal(100, [1, 5], (4, 2)))  # few runs and unequal spreads, which need Welch's t
        table = pd.DataFrame({"alternative": ["a", "b"], "quantity": "until_generation", "runs": 4, "capped": 0})
        table = table.assign(mean=runs.mean(), mean_standard_error=runs.sem())
        apart += "cannot be told apart" not in str(next(rankings(table, {"alternative": {}})).answers)
    assert abs(apart / trials - 0.05) < 4 * np.sqrt(0.05 * 0.95 / trials)


def test_an_alternative_is_added_or_changed_without_redoing_the_others(tmp_path):
    first = {"a": {}, "b": {"selection": 0.4}}
    run(SMALL, tmp_path / "grown", first)
    stored = {path: path.stat().st_mtime_ns for path in (tmp_path / "grown" / "runs").iterdir()}
    later = {"new": {"migration": 0.3}} | first | {"b": {"selection": 0.5}}
    grown, fresh = run(SMALL, tmp_path / "grown", later), run(SMALL, tmp_path / "fresh", later)
    assert {path: path.stat().st_mtime_ns for path in stored} == stored
    assert len(list((tmp_path / "grown" / "runs").iterdir())) == 12
    pd.testing.assert_frame_equal(grown.summary, fresh.summary)
    pd.testing.assert_frame_equal(grown.alternatives, fresh.alternatives)


def test_without_until_the_report_ranks_by_the_final_share(tmp_path):
    keys = SMALL | {"until": False, "generations": 15, "calibration_waves": 0, "replicates": 1}
    run(keys, tmp_path, {"a": {"mutation": 0.1}, "b": {"mutation": 0}}, analysis=True)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "b, but with one run the order may be chance" in page
    assert {"alternatives-curves.png", "alternatives-maps.png"} < {path.name for path in tmp_path.glob("figures/*")}


def test_a_mistake_found_only_in_building_names_its_alternative_before_anything_runs(tmp_path):
    done = manywaves(
        "run", "paper-line", "--out", tmp_path / "out", "--set", "alternative={a={}, b={introduce=[{deme=-4}]}}"
    )
    assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
    assert "alternative = b, introduce.0" in done.stderr
