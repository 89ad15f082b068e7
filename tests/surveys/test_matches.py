"""Which settings of a sweep match its survey."""

import html
import json
import math
import re

import numpy as np
import pandas as pd
from checks import assert_mean
from surveying import SMALL, placeholder, saved, surveys_of

import manywaves
from analysis.report.matches import match_in_words
from analysis.surveys.comparison import compare, differences
from analysis.surveys.statistics import HEADLINES
from scenarios.command.printing import study_in_words


def region(right, value=0.3):
    return {"elsewhere": 0.02, "regions": [{"x": [0, right], "y": [0, 4], "value": value}]}


def test_a_sweep_finds_the_setting_that_made_its_survey(tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.report.report._DRAWN_SETTINGS", 0)
    options = {"workers": 1, "set": {"calibration_waves": 0, "mutation": 2e-4}}
    truth = SMALL | {"selection": region(7), "survey": saved(placeholder(), tmp_path / "sites.csv")}
    survey = next(surveys_of(manywaves.run(truth, tmp_path / "truth", seed=5, analysis=False, **options)))
    swept = {key: value for key, value in SMALL.items() if key != "selection"} | {
        "survey": saved(survey, tmp_path / "survey.csv"),
        "sweep": {"selection": [region(1), region(7)]},
    }
    results = manywaves.run(swept, tmp_path / "out", replicates=10, **options)
    page = html.unescape((tmp_path / "out" / "report.html").read_text("utf-8"))
    verdict = f"It is matched by 1 of the 2 settings: selection = {json.dumps(region(7))}."
    assert page.index(verdict) < page.index("<img") and verdict in " ".join(study_in_words(results).split())
    assert re.findall('data-head="Matches">(.*?)<', page) == ["", "no", "yes"]
    assert page.count("<details>") == 2


def compared(observed, runs):
    return compare(dict(zip(HEADLINES, observed, strict=True)), pd.DataFrame(runs, columns=HEADLINES))


def test_the_setting_that_made_a_survey_is_rejected_one_time_in_twenty():
    rng = np.random.default_rng(1)
    rejected = [bool(differences(compared(rng.normal(size=5), rng.normal(size=(5, 5))))) for _ in range(600)]
    assert_mean(rejected, 1 - 0.99**5)
    assert differences(compared([0, 9, 0, math.nan, 0], rng.normal(size=(20, 5)))) == ["frequency"]


def test_a_survey_is_matched_only_by_settings_with_enough_runs():
    same, few, other = (
        compared([1, 1, 1, math.inf, 1], [[value, 1, 1, math.inf, 1]] * runs)
        for value, runs in ((1, 5), (1, 4), (2, 5))
    )
    said = match_in_words([({"a": 1}, same), ({"a": 2}, few), ({"a": 3}, other)])
    assert said.startswith("It is matched by 1 of the 3 settings: a = 1. In 1 setting there are too few runs")
    assert match_in_words([({"a": 3}, other)] * 2) == "No setting matches it."
    assert match_in_words([({"a": 2}, few)] * 2).startswith("The settings have too few runs")
