"""A fit estimates, tests itself, says what is wrong, and continues."""

import html
import logging
import random
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from checks import assert_mean
from scipy import stats
from surveying import SMALL, placeholder, saved, surveys_of

import manywaves
from abm import InputError
from analysis.estimates.diagnostics import MISFIT
from analysis.estimates.estimator import Estimator
from analysis.estimates.inference import OUTCOMES, Inference
from analysis.estimates.priors import Prior
from analysis.estimates.selection_per_year import selection_per_year
from analysis.estimates.summary import ENDS, FitSummary
from analysis.report.fits import FitReport
from scenarios.command.printing import study_in_words
from scenarios.fitting.batches import Batches
from scenarios.fitting.printing import fit_in_words

PRIORS = {
    "selection": {"log_uniform": [0.1, 0.8]},
    "migration": {"uniform": [0.01, 1.1]},  # above 1 it cannot run
    "epoch.0.selection": {"uniform": [0, 1]},  # which begins after the survey
}
FITTED = SMALL | {"epoch": [{"start": 41}], "priors": PRIORS}


def simulated(folder, replicates, **changes):
    scenario = SMALL | {"survey": saved(placeholder(), folder / "sites.csv")}
    options = {"replicates": replicates, "seed": 77, "workers": 1, "analysis": False, "overwrite": True}
    return list(surveys_of(manywaves.run(scenario, folder / "truth", set=changes, **options)))


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    scenario = FITTED | {"survey": saved(simulated(folder, 1)[0], folder / "survey.csv")}
    return manywaves.fit(scenario, folder / "out", simulations=700, workers=1, figure_format="svg")


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr(FitReport, "files", lambda *arguments: {})


def warnings_for(fit, table, folder):
    return " ".join(fit.estimate(saved(table, folder / "other.csv")["file"]).attrs["warnings"])


def test_the_forests_find_a_posterior_that_is_known():
    rng = np.random.default_rng(0)
    truth = rng.normal(size=(3000, 1))
    statistics = np.column_stack([np.exp(truth + 0.5 * rng.normal(size=truth.shape)), rng.random((3000, 9))])
    random.seed(5)
    state = random.getstate()
    found = Estimator(statistics[:2000], truth[:2000]).quantiles(statistics[2000:], 0, (0.05, 0.5, 0.95))
    exact = 0.8 * np.log(statistics[2000:, :1]) + stats.norm(0, 0.2**0.5).ppf([0.05, 0.5, 0.95])
    assert abs(found - exact).mean() < 0.12  # the prior's quantiles are off by about 1
    assert random.getstate() == state


def test_the_estimates_find_the_truth_and_are_tested(fit, tmp_path):
    others = [fit.estimate(saved(other, tmp_path / "s.csv")["file"]) for other in simulated(tmp_path, 12)]
    assert_mean([other["median"][0] for other in others], 0.3)
    table = fit.estimates.set_index("parameter")
    assert list(table.index) == [*PRIORS, "characteristic_length", "origins"]
    assert list(table) == ["median", "lower", "upper", "coverage", "narrowing"]
    assert table.loc["selection", "narrowing"] < 0.4
    assert table.loc["epoch.0.selection", "narrowing"] > 0.85
    assert (table["coverage"] > 0.9 - 4 * (0.09 / 128) ** 0.5).all()
    of_survey = (f"survey-{name}" for name in ("map", "statistics", "frequency", "sites"))
    assert {path.name for path in (fit.folder / "figures").iterdir()} == {
        f"{name}.svg" for name in ("posteriors", "pairs", "expected-frequency", *of_survey)
    }
    assert repr(fit).endswith("from 700 simulations>")


def test_a_row_of_the_table_is_a_run_of_the_scenario(fit):
    row = fit.simulations.dropna(subset="origins").iloc[3]
    scenario = fit.info["scenario"] | {"epoch": []}
    changes = {"priors": None} | {key: float(row[key]) for key in ("selection", "migration")}
    built = manywaves.load_scenario(scenario, changes).settings[0].build()
    record = manywaves.DemeModel(built.landscape, built.parameters, rng=int(row["seed"])).run()
    assert row["range_origins"] == manywaves.measure(record).summary["established_types"]
    assert row["theta"] == pytest.approx(2 * 40_000 * 2e-5)
    rate, speed = 2 * row["selection"] * 1000 * 2e-5, (row["migration"] * row["selection"]) ** 0.5
    assert row["characteristic_length"] == pytest.approx((speed / rate / np.pi) ** (1 / 3))


def test_draws_follow_the_priors_and_those_that_cannot_run_are_reported(fit):
    table = fit.simulations
    assert stats.kstest(table["selection"], stats.loguniform(0.1, 0.8).cdf).pvalue > 1e-4
    assert stats.kstest(table["migration"], stats.uniform(0.01, 1.09).cdf).pvalue > 1e-4
    failed = table["migration"] > 1
    assert table["error"].notna().tolist() == failed.tolist()
    assert fit.info["failed_draws"] == failed.sum() > 0
    said = " ".join(fit.warnings)
    assert f"{failed.sum()} of 700 draws" in said
    assert "migration from 1" in said
    assert "does not inform epoch.0.selection" in said
    assert "does not inform selection" not in said
    assert f"{failed.sum()} of 700 draws" in (fit.folder / "report.html").read_text(encoding="utf-8")


def test_estimate_needs_only_the_folder(fit, tmp_path):
    moved = manywaves.load(shutil.copytree(fit.folder, tmp_path / "moved"))
    table = pd.read_csv(fit.folder.parent / "survey.csv")
    relabelled = table.assign(type=table["type"].map(lambda kind: f"k{99 - kind}")).sample(frac=1, random_state=0)
    wide = relabelled.pivot_table("count", ["deme", "generation"], "type").reset_index()
    pd.testing.assert_frame_equal(
        moved.estimate(saved(wide, tmp_path / "s.csv")["file"], ancestral=["k99"]), fit.estimates
    )
    for other, message in (
        (table[table["deme"] > 0], "14 sites, where the fit has 16"),
        (table.replace({"deme": {4: 5}}), "the fit has no site at deme 5"),
        (table.assign(count=table["count"] * 2), "line 2: .* has 60 copies, where the fit has 30"),
    ):
        with pytest.raises(InputError, match=message):
            moved.estimate(saved(other, tmp_path / "s.csv")["file"])


def test_misfit_is_found_in_surveys_from_another_model_and_seldom_in_the_right_one(fit, tmp_path):
    uneven = {"elsewhere": 0.7, "regions": [{"x": [0, 3], "value": -0.5}]}
    right, wrong = (
        [MISFIT in warnings_for(fit, table, tmp_path) for table in simulated(tmp_path, runs, **changes)]
        for runs, changes in ((30, {}), (10, {"selection": uneven}))
    )
    assert sum(right) <= 3
    assert sum(wrong) >= 9


def test_an_estimate_that_presses_on_its_prior_is_said_to(fit, tmp_path):
    edge = "selection presses on its prior's upper edge, 0.8"
    assert edge in warnings_for(fit, simulated(tmp_path, 1, selection=0.9)[0], tmp_path)
    assert edge not in " ".join(fit.warnings)


def test_each_doubt_stands_beside_its_estimate(fit):
    page = html.unescape((fit.folder / "report.html").read_text("utf-8"))
    rows = {re.search(">([^<]+)</td>", row)[1]: row for row in re.findall("<tbody>.*?</tbody>", page, re.DOTALL)}
    assert "does not inform epoch.0.selection" in rows["epoch.0.selection"] and "warning" not in rows["selection"]
    assert page.index("In doubt: ") < page.index("of 700 draws") < page.index("<table")
    assert all(page.count(warning) == 1 for warning in fit.warnings)
    lines = {line.split()[0]: line for line in fit_in_words(fit).splitlines() if "%  " in line}
    assert "← hardly informed" in lines["epoch.0.selection"] and "←" not in lines["selection"]
    assert "per year" not in page  # there is no calendar


def test_a_misfit_stands_above_the_estimates_and_selection_is_given_per_year(write, tmp_path):
    rows = "".join(f"{deme},2003,30,{30 * (deme % 2)}\n" for deme in range(8))
    scenario = SMALL | {
        "calendar": {"start": 2000, "generations_per_year": 12},
        "survey": {"file": write("s.csv", "deme,year,tested,present\n" + rows)},
        "priors": {"selection": PRIORS["selection"]},
    }
    found = manywaves.fit(scenario, tmp_path / "out", simulations=100, workers=1)
    yearly = 12 * np.log(1 + found.estimates.loc[0, ["median", "lower", "upper"]].astype(float))
    assert found.info["selection_per_year"] == {"selection": pytest.approx(yearly.to_dict())}
    for text in ((found.folder / "report.html").read_text("utf-8"), " ".join(fit_in_words(found).split())):
        assert text.index(MISFIT) < text.index("Median") < text.index("selection per year")
        assert "{lower:.3g} to {upper:.3g}".format(**yearly) in text and "found none" not in text


def test_selection_per_year_is_known_where_only_its_parts_are_not():
    rng, keys = np.random.default_rng(0), {"selection": (0.05, 0.5), "calendar.generations_per_year": (2, 20)}
    table = pd.DataFrame({key: rng.uniform(*ends, 600) for key, ends in keys.items()})
    table["slope"] = table["calendar.generations_per_year"] * np.log(1 + table["selection"])
    table = table.assign(error=None, **dict.fromkeys(OUTCOMES.values(), 1.0))
    inference = Inference(table, {key: Prior(*ends) for key, ends in keys.items()}, ["slope"])
    vague = pd.DataFrame([[key, np.mean(ends), *ends] for key, ends in keys.items()], columns=["parameter", *ENDS])
    calendar = manywaves.Calendar(start=0, generations_per_year=11)
    rates = {"life_cycle": "wright-fisher", "selection": 0.2, "mutation": 0, "migration": 0, "calendar": calendar}
    found = selection_per_year(inference, FitSummary(np.array([2.0]), vague, [], []), manywaves.Parameters(**rates))
    assert 1.5 < found["selection"]["lower"] < 2 < found["selection"]["upper"] < 2.5  # the prior's are 0.5 and 6


def test_an_interrupted_fit_and_a_longer_one_end_the_same(fit, tmp_path, monkeypatch, no_report, caplog):
    def again(**options):
        return manywaves.fit(fit.info["scenario"], tmp_path, workers=1, **options)

    def interrupted(batches, drawn, outcome, store=Batches._store):
        store(batches, drawn, outcome)
        if drawn[-1][0] > 100:
            raise KeyboardInterrupt

    assert "too few to learn from" in " ".join(again(simulations=40).warnings)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Batches, "_store", interrupted)
        again(simulations=700)
    with caplog.at_level(logging.INFO, "manywaves"):
        again(set={"generations": 60})
    assert "of 700 simulations already done" in caplog.text
    for name in ("estimates.csv", "simulations.parquet"):
        assert (tmp_path / name).read_bytes() == (fit.folder / name).read_bytes()
    with pytest.raises(InputError, match="another fit, which differs in priors"):
        again(set={"priors.selection.log_uniform": [0.1, 0.9]})


def test_other_counts_and_a_later_epoch_keep_the_simulations(write, tmp_path, no_report, caplog):
    def fitted(present, **changes):
        survey = {"file": write("s.csv", f"deme,generation,tested,present\n3,20,30,{present}\n")}
        priors = {key: PRIORS[key] for key in ("selection", "migration")}
        scenario = SMALL | {"survey": survey, "priors": priors} | changes
        return manywaves.fit(scenario, tmp_path / "out", simulations=40, workers=1)

    first = fitted(2).simulations
    assert "Draws with migration near 1.099 cannot run" in caplog.text
    stored = {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/runs/*")}
    stopped = fitted(25, epoch=[{"start": 21, "selection": -0.9}], generations=60)
    assert stopped.simulations.equals(first) and stored == {path: path.stat().st_mtime_ns for path in stored}
    assert len(stopped.expected) == 40 and stopped.expected["frequency"].max() < 0.01
    assert 'give the prior to "epoch.0.selection"' in " ".join(stopped.warnings)
    with pytest.raises(InputError, match="differs in epoch"):
        fitted(25, epoch=[{"start": 20, "selection": -0.9}])


def test_frequencies_alone_date_the_start_on_a_line_whose_size_is_unknown(write, tmp_path):
    rows = "".join(
        f"{x},0,{year},40,{present}\n" for x in (1, 5, 9) for year, present in ((1990, 0), (2003, 8), (2004, 29))
    )
    scenario = SMALL | {
        "mutation": 1e-3,
        "selection": 0.2,
        "landscape": {"grid": [11]},
        "calendar": {"generations_per_year": 10, "end": 2010},
        "survey": {"file": write("s.csv", "x,y,year,tested,present\n" + rows)},
        "priors": {
            "calendar": {"start": {"uniform": [1985, 2005]}},
            "landscape.deme_size": {"log_uniform": [30, 3000]},
        },
    }
    found = manywaves.fit(scenario, tmp_path / "out", simulations=300, workers=1)
    # The allele is at a fifth after ln(0.25 s/μ)/ln(1 + s), about 21 generations.
    assert found.estimates["median"][0] == pytest.approx(2003 - 2.1, abs=1)
    table = found.simulations
    assert (table["landscape.deme_size"] % 1 == 0).all()
    assert table["error"].notna().tolist() == (table["landscape.deme_size"] < 40).tolist()
    assert "In 2010, the 1" in (found.folder / "report.html").read_text(encoding="utf-8")


def test_a_key_with_only_a_prior_takes_its_middle_outside_a_fit(caplog):
    scenario = SMALL | {"priors": {"selection": {"uniform": [0, 1]}, "mutation": {"log_uniform": [1e-8, 1e-4]}}}
    with caplog.at_level(logging.INFO, "manywaves"):
        keys = manywaves.load_scenario(scenario, {"mutation": None}).settings[0].keys
    assert (keys.selection, keys.mutation) == (0.3, pytest.approx(1e-6))
    assert "mutation = 1e-06" in caplog.text
    assert manywaves.load_scenario(scenario, {"mutation": 1e-5}).priors == {"selection": Prior(0, 1)}


def test_whole_numbers_are_drawn_evenly_to_both_ends():
    assert np.bincount([Prior(1, 3, whole=True).quantile((at + 0.5) / 30) for at in range(30)]).tolist() == [
        0,
        10,
        10,
        10,
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"priors": None}, "needs something to estimate"),
        ({"survey": None}, "needs a survey"),
        ({"survey.file": None}, "--set survey.file="),
        ({"sweep.mutation": [1e-5, 1e-6]}, "cannot sweep mutation"),
        ({"priors.selektion": {"uniform": [0, 1]}}, "Did you mean 'selection'"),
        ({"priors.selection": [0, 1]}, r"must be \{ uniform"),
        ({"priors.selection": {"loguniform": [0.1, 1]}}, "Did you mean 'log_uniform'"),
        ({"priors.selection": {"uniform": [1, 0]}}, r"\[lowest, highest\]"),
        ({"priors.selection": {"log_uniform": [0, 1]}}, "must be above 0"),
        ({"priors.seed": {"uniform": [0, 9]}}, "seed cannot have a prior"),
        ({"priors.landscape": {"uniform": [0, 9]}}, "landscape is a table"),
        ({"priors.epoch.0.start": {"uniform": [0.5, 9]}}, "takes whole numbers"),
        ({"landscape.deme_size": 20}, "line 2: 30 copies"),
    ],
)
def test_bad_fits_are_refused_before_anything_is_written(tmp_path, changes, message):
    scenario = FITTED | {"survey": saved(placeholder(), tmp_path / "s.csv")}
    with pytest.raises(InputError, match=message):
        manywaves.fit(scenario, tmp_path / "out", set=changes)
    assert not (tmp_path / "out").exists()


def test_one_deme_with_many_origins_is_not_said_to_have_none(write, tmp_path, no_report):
    rows = "".join(f"0,40,{label},4\n" for label in ["WT", *"ABCDEFGHIJ"])
    scenario = SMALL | {"landscape": {"grid": [1], "deme_size": 5000}, "mutation": 1e-3}
    survey = {"file": write("s.csv", "deme,generation,type,count\n" + rows), "ancestral": ["WT"]}
    priors = {"selection": PRIORS["selection"]}
    found = manywaves.fit(scenario | {"survey": survey, "priors": priors}, tmp_path / "fit", simulations=30, workers=1)
    assert found.estimates.set_index("parameter").loc["origins"].isna().all()
    assert found.info["unseen_origins"] is None and "← not counted" in fit_in_words(found)
    study = manywaves.run(scenario, tmp_path / "study", analysis=False)
    assert study.summary["types"][0] > 5 and "Not counted: no origin has as many" in study_in_words(study)
