"""A stored study, choice of models and track of format 3, which every release must open and continue."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import manywaves


@pytest.fixture
def stored(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "format-3", tmp_path / "stored")
    for manifest in folder.rglob("run.json"):
        manifest.write_text(manifest.read_text().replace("FOLDER", folder.as_posix()))
    return folder


def test_a_study_of_two_loci_and_two_alternatives_opens_and_continues(stored):
    results = manywaves.load(stored / "study")
    alleles = results.alleles
    assert alleles["name"].tolist() == ["A", "B"] * 4 and alleles["generation_10"][0] == 28
    assert len(results.loci) == 8 and len(results.haplotypes) == 14 and len(results.alternatives) == 26
    continued = manywaves.run(stored / "study.toml", stored / "study", replicates=3, analysis=False, workers=1)
    pd.testing.assert_frame_equal(continued.alleles.query("replicate < 2").reset_index(drop=True), alleles)


def test_a_choice_of_models_opens_and_takes_more_simulations(stored):
    choice = manywaves.load(stored / "fit")
    simulations = choice.alternatives["far"].simulations
    assert choice.models["probability"].sum() == pytest.approx(1) and len(choice.confusion)
    longer = manywaves.fit(stored / "fit.toml", stored / "fit", simulations=24, workers=1)
    pd.testing.assert_frame_equal(longer.alternatives["far"].simulations[:20], simulations)


def test_a_track_opens_scores_a_survey_and_is_made_again(stored):
    track = manywaves.load(stored / "track")
    regions = track.regions
    assert len(track.frequencies) == 2 * 2 * 6 * 7 and len(track.next_sites) == 2
    assert len(track.hindcast) and len(track.alternatives)
    assert track.score(stored / "survey.csv")["log_score"].notna().sum() == 12
    again = manywaves.track(stored / "track.toml", stored / "track", workers=1).regions
    assert again["mean"].to_numpy() == pytest.approx(regions["mean"].to_numpy(), abs=0.05)
