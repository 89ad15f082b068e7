"""A stored study and a stored fit of format 2, which every release must open and continue."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import manywaves


@pytest.fixture
def stored(tmp_path, request):
    folder = shutil.copytree(Path(__file__).parent / getattr(request, "param", "format-2"), tmp_path / "stored")
    for manifest in folder.glob("*/run.json"):
        manifest.write_text(manifest.read_text().replace("FOLDER", folder.as_posix()))
    return folder


def test_the_study_opens_and_continues(stored):
    """It has two finished runs, and a third's checkpoint from after its introduction and its first two samples."""
    results = manywaves.load(stored / "study")
    summary, samples, trees = results.summary, results.samples, results.genealogy(1)
    assert summary["end_year"].tolist() == [2003, 2003] and trees.num_samples == 16
    assert samples.groupby("year")["count"].sum().to_dict() == {2001: 8, 2002: 12, 2003: 12}
    assert results.survey.set_index("statistic")["observed"]["origins"] == 2
    assert sorted(results.record(1).sampled) == [10, 20, 30] and len(results.record(1).introduced) == 1
    continued = manywaves.run(stored / "study.toml", stored / "study", replicates=3, analysis=False, workers=1)
    pd.testing.assert_frame_equal(continued.summary[:2], summary, check_dtype=False)
    assert continued.summary["end_year"][2] == 2003 and sorted(continued.record(2).sampled) == [10, 20, 30]
    assert continued.genealogy(1).equals(trees)


def test_a_stored_run_is_traced_to_the_same_trees(stored):
    before = [manywaves.load(stored / "study").genealogy(replicate).tables.edges for replicate in (0, 1)]
    shutil.rmtree(stored / "study" / "genealogies")
    again = manywaves.run(stored / "study.toml", stored / "study", replicates=2, analysis=False, workers=1)
    assert [again.genealogy(replicate).tables.edges for replicate in (0, 1)] == before


def test_the_fit_opens_and_takes_more_simulations(stored):
    fit = manywaves.load(stored / "fit")
    simulations = fit.simulations
    assert fit.estimates["parameter"].tolist() == ["selection", "characteristic_length", "origins"]
    assert len(fit.expected) == 6
    assert 0.1 < fit.estimate(stored / "survey.csv")["median"][0] < 0.6
    longer = manywaves.fit(stored / "study.toml", stored / "fit", simulations=25, workers=1)
    pd.testing.assert_frame_equal(longer.simulations[:20], simulations)


@pytest.mark.parametrize("stored", ["format-2-ab34b90"], indirect=True)
def test_a_study_that_was_interrupted_under_ab34b90_opens_and_continues(stored):
    results = manywaves.load(stored / "study")
    summary, samples, trees = results.summary, results.samples, results.genealogy(1)
    assert summary["end_year"].tolist() == [2005, 2005] and len(results.demes) == 12 and len(results.history)
    assert samples.query("sample == 'late'")["count"].sum() == 8 and len(results.types) and len(results.survey) == 5
    continued = manywaves.run(stored / "study.toml", stored / "study", replicates=3, analysis=False, workers=1)
    fresh = manywaves.run(stored / "study.toml", stored / "fresh", replicates=3, analysis=False, workers=1)
    pd.testing.assert_frame_equal(continued.summary[:2], summary, check_dtype=False)
    assert continued.summary["seed"].equals(fresh.summary["seed"]) and continued.summary["end_year"][2] == 2005
    assert continued.genealogy(1).equals(trees) and continued.genealogy(2).num_samples == trees.num_samples


@pytest.mark.parametrize("stored", ["format-2-ab34b90"], indirect=True)
def test_a_fit_of_ab34b90_with_failed_draws_and_a_later_sample_goes_on(stored):
    fit = manywaves.load(stored / "fit")
    simulations, batches = fit.simulations, {path: path.read_bytes() for path in stored.glob("fit/runs/*")}
    assert simulations["error"].notna().sum() == fit.info["failed_draws"] > 0 and len(fit.expected) == 6
    assert fit.estimate(stored / "survey.csv")["median"][0] == pytest.approx(fit.estimates["median"][0], rel=0.2)
    longer = manywaves.fit(stored / "study.toml", stored / "fit", simulations=30, workers=1)
    pd.testing.assert_frame_equal(longer.simulations[:24], simulations)
    assert batches == {path: path.read_bytes() for path in batches}
    assert "What further samples would find" in (stored / "fit" / "report.html").read_text(encoding="utf-8")
