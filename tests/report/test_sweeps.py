"""What a sweep's report says of its settings and its predictions."""

import json
import math
import re

import numpy as np
import pytest

import manywaves
from analysis.plots.style import distinct_labels
from analysis.report.pages import Page
from analysis.report.report import Report


@pytest.fixture
def figures(monkeypatch):
    """The figures of a sweep as a whole, by name. Its settings get none."""
    found = {}

    def keep(page, picture, render=Page._render):
        found[picture.name] = [
            {
                "ticks": [label.get_text() for label in axes.get_xticklabels()],
                "lines": {line.get_label(): np.array(line.get_ydata(), float) for line in axes.lines},
            }
            for axes in picture.figure.axes
        ]
        return render(page, picture)

    monkeypatch.setattr(Page, "_render", keep)
    monkeypatch.setattr("analysis.report.report._DRAWN_SETTINGS", 0)
    return found


def region(right, value=0.3):
    return {"elsewhere": 0.02, "regions": [{"x": [0, right], "y": [0, 4], "value": value}]}


def test_swept_regions_are_labelled_by_what_differs(tmp_path, figures):
    rates = {"life_cycle": "wright-fisher", "mutation": 1e-3, "migration": 0.1, "calibration_waves": 0}
    scenario = rates | {"landscape": {"grid": [8, 5], "deme_size": 10}, "generations": 5}
    manywaves.run(scenario | {"sweep": {"selection": [region(1), region(7)]}}, tmp_path, seed=1, workers=1)
    assert figures["sweep-0"][0]["ticks"] == ["x: [0, 1]", "x: [0, 7]"]


def test_the_prediction_that_is_drawn_is_the_one_in_the_table(tmp_path, figures):
    line = {"landscape": {"grid": [200], "deme_size": 100}, "calibration_waves": 0, "generations": 5}
    rates = {"life_cycle": "wright-fisher", "selection": 0.3, "migration": 0.1, "seed": 1}
    manywaves.run(line | rates | {"sweep": {"mutation": [1e-7, 2e-7, 1e-2]}}, tmp_path, workers=1)
    tabulated = re.findall(r'data-head="Predicted">(\S+) \((\w+)\)', (tmp_path / "report.html").read_text("utf-8"))
    assert [theory for _, theory in tabulated] == ["paper", "paper", "panmictic"]
    lines = figures["sweep-0"][0]["lines"]
    for name in ("paper", "panmictic"):
        expected = [float(value) if theory == name else math.nan for value, theory in tabulated]
        assert lines[name] == pytest.approx(expected, rel=0.006, nan_ok=True)


@pytest.mark.parametrize(
    "names",
    [
        [json.dumps(region(right, value)) for right in (1, 7) for value in (0.1, 0.2)],
        [f"/maps/{year}/population_density_of_the_district.tif" for year in (2000, 2010)],
        [letter + "_and_then_the_same_very_long_ending" for letter in "ab"],
    ],
)
def test_different_values_never_share_a_label(names):
    labels = distinct_labels(names)
    assert len(set(labels)) == len(names) and max(map(len, labels)) < 30


def test_a_setting_whose_runs_all_failed_is_said_to_be_left_out(figures):
    model = manywaves.DemeModel(
        manywaves.grid(4, deme_size=10), birth=0.4, selection=0.5, mutation=0.01, migration=0.2, rng=1
    )
    record, report = model.run(), Report("Two", {}, settings=2)
    report.add({"selection": 0.1}, [], 1, None)
    report.add({"selection": 0.5}, [(record, manywaves.measure(record))], 1, None)
    assert "Left out, as no run finished: 1 setting." in report.files([])["report.html"].decode()
