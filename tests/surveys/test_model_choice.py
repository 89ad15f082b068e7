"""A fit with alternatives gives honest probabilities, says when it cannot choose, and takes another model later."""

import shutil

import numpy as np
import pandas as pd
import pytest
from checks import assert_mean
from scipy import special
from surveying import SMALL, placeholder, saved

import manywaves
from abm import InputError
from analysis.estimates.model_choice import ModelChoice, choice_in_words
from analysis.report.fits import FitReport
from scenarios.fitting.printing import fit_in_words

RIVALS = {"many": {"mutation": 2e-4}, "one": {"mutation": 0, "introduce": [{"deme": 20, "copies": 50}]}}
OPTIONS = {"simulations": 100, "workers": 1}


def normal(rng, rows, shift=0.0):
    """Statistics of which only the first depends on the model."""
    return rng.normal(size=(rows, 6)) + np.eye(6)[0] * shift


def table_for(choice, observed):
    return choice.table(np.array(observed, float), {f"statistic {number}": "" for number in range(6)})


@pytest.fixture(scope="module")
def choice():
    rng = np.random.default_rng(0)
    return ModelChoice({"low": normal(rng, 1000, -0.75), "high": normal(rng, 3000, 0.75)})


def test_probabilities_are_those_of_bayes_rule_with_equal_weights(choice):
    rng = np.random.default_rng(1)
    fresh = np.vstack([normal(rng, 1000, -0.75), normal(rng, 1000, 0.75)])
    found = choice.probabilities(fresh)[:, 1]
    assert abs(found - special.expit(1.5 * fresh[:, 0])).mean() < 0.07  # the prior is off by 0.27
    right = (found > 0.5) == (np.arange(2000) >= 1000)
    assert_mean(right - np.maximum(found, 1 - found), 0)
    confusion = choice.confusion().set_index(["alternative", "chosen"])
    assert confusion["simulations"].sum() == 400
    for name in ("low", "high"):
        assert confusion.loc[(name, name), "share"] == pytest.approx(special.ndtr(0.75), abs=4 * (0.175 / 200) ** 0.5)


def test_it_says_when_the_survey_does_not_decide_and_when_no_model_fits(choice):
    assert "favours high" in choice_in_words(table_for(choice, [2, 0, 0, 0, 0, 0]))
    between = table_for(choice, [0] * 6)
    assert "does not decide" in choice_in_words(between)
    assert between.attrs["warnings"] == []
    outside = table_for(choice, [9] * 6)
    assert "No model is supported" in choice_in_words(outside)
    assert "None of the models fits" in outside.attrs["warnings"][0]


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rivals")
    sites = SMALL | {"survey": saved(placeholder(), folder / "sites.csv"), "alternative": RIVALS}
    truths = manywaves.run(sites, folder / "truth", seed=77, workers=1, analysis=False)
    for name, rows in truths.samples.groupby("alternative"):
        saved(rows[["deme", "generation", "type", "count"]], folder / f"{name}.csv")
    priors = {"selection": {"log_uniform": [0.15, 0.6]}}
    return sites | {"survey": sites["survey"] | {"file": folder / "many.csv"}, "priors": priors}


@pytest.fixture(scope="module")
def fit(scenario):
    return manywaves.fit(scenario, scenario["survey"]["file"].parent / "out", **OPTIONS)


@pytest.fixture
def copied(fit, tmp_path, monkeypatch):
    monkeypatch.setattr(FitReport, "files", lambda *arguments: {})
    return shutil.copytree(fit.folder, tmp_path / "out")


def test_each_survey_is_given_to_the_model_that_made_it(fit):
    opened = manywaves.load(fit.folder)
    assert opened.models["alternative"].tolist() == ["many", "one"]
    assert opened.models["probability"][0] > 0.9
    assert opened.models["recognized"].min() > 0.9
    pd.testing.assert_frame_equal(opened.choose(fit.folder.parent / "many.csv"), opened.models, check_dtype=False)
    other = opened.choose(fit.folder.parent / "one.csv")
    assert other["probability"][1] > 0.9
    assert other["fits"].tolist() == [False, True]
    estimates = opened.estimates.set_index(["alternative", "parameter"])
    assert estimates.loc[("many", "selection"), "lower"] < 0.3 < estimates.loc[("many", "selection"), "upper"]
    assert "This survey favours many" in fit_in_words(opened)
    assert 'href="alternatives/one/report.html"' in (fit.folder / "report.html").read_text(encoding="utf-8")
    assert (fit.folder / "alternatives" / "one" / "report.html").exists()


def test_a_twin_is_added_without_redoing_the_others_and_shares_the_probability(fit, scenario, copied):
    stored = {path: path.stat().st_mtime_ns for path in copied.glob("alternatives/*/runs/*")}
    more = manywaves.fit(scenario | {"alternative": RIVALS | {"twin": RIVALS["many"]}}, copied, workers=1)
    assert stored
    assert stored == {path: path.stat().st_mtime_ns for path in stored}
    assert more.models["probability"].tolist() == pytest.approx([0.5, 0, 0.5], abs=0.15)
    assert [warning.partition(":")[0] for warning in more.warnings] == ["This survey cannot separate many from twin"]
    assert more.simulations["seed"].is_unique


def test_a_changed_model_is_refused_by_name_and_overwriting_removes_the_models(scenario, copied):
    changed = scenario | {"alternative": RIVALS | {"many": {"mutation": 1e-4}}}
    with pytest.raises(InputError, match=r"differs in mutation.*To redo many alone"):
        manywaves.fit(changed, copied, **OPTIONS)
    assert len(manywaves.load(copied).models) == 2
    alone = manywaves.fit(scenario, copied, set={"alternative": None}, overwrite=True, **OPTIONS)
    assert not (copied / "alternatives").exists()
    assert not (copied / "models.csv").exists()
    with pytest.raises(InputError, match="has one model"):
        alone.choose(scenario["survey"]["file"])


@pytest.mark.parametrize(
    ("alternatives", "message"),
    [
        ({"only": {}}, "a choice needs two alternatives"),
        (RIVALS | {"bad": {"migration": 2}}, r"alternative\.bad.*migration"),
        (RIVALS | {"bad": {"survey.ancestral": [1]}}, r"alternative\.bad changes \[survey\]"),
        (RIVALS | {"bad": {"landscape.grid": [20, 2]}}, r"alternative\.bad measures the survey differently"),
    ],
)
def test_a_mistake_names_its_model_before_anything_runs(scenario, tmp_path, alternatives, message):
    with pytest.raises(InputError, match=message):
        manywaves.fit(scenario | {"alternative": alternatives}, tmp_path / "out", **OPTIONS)
    assert not (tmp_path / "out").exists()
