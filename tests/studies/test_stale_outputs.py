"""Whenever a command is stopped, each output is of the scenario in run.json, or absent."""

import itertools
import json
import shutil
from pathlib import Path

import pytest

import manywaves
from analysis.report.fits import FitReport
from analysis.report.report import Report
from scenarios.results.folder import Folder

STUDY = {
    "life_cycle": "wright-fisher",
    "selection": 0.4,
    "mutation": 2e-3,
    "migration": 0.2,
    "seed": 1,
    "replicates": 2,
    "calibration_waves": 0,
    "landscape": {"grid": [4], "deme_size": 30},
    "sample": [{"deme": 1, "n": 4}],
    "genealogy": {"length": 1000, "recombination": 1e-5},
    "sweep": {"selection": [0.4, 0.5]},
}
FIT = {
    "life_cycle": "wright-fisher",
    "selection": 0.04,
    "mutation": 1e-3,
    "migration": 0.1,
    "seed": 1,
    "landscape": {"grid": [3], "deme_size": 200},
    "calendar": {"generations_per_year": 10},
    "priors": {"calendar.start": {"uniform": [1980, 1999]}},
}
ENDINGS = (".csv", ".parquet", ".html", ".png")
SURVEY = "deme,year,tested,present\n1,2000,30,{}\n"


@pytest.fixture(autouse=True)
def quick_reports(monkeypatch):
    """Drawing is slow, so a page holds only what it was made from."""

    def page(*parts):
        return {"figures/only.png": repr(parts).encode(), "report.html": repr(parts).encode()}

    monkeypatch.setattr(Report, "draws_setting", False)
    monkeypatch.setattr(Report, "files", lambda report, *_: page(json.dumps(report._scenario, sort_keys=True)))
    monkeypatch.setattr(FitReport, "files", lambda report, *_: page(report.summary.estimates.to_csv()))


def outputs(folder):
    files = [path for pattern in ("[!.]*.*", "figures/*") for path in folder.glob(pattern) if path.suffix in ENDINGS]
    found = {path.name: path.read_bytes() for path in files}
    for path in folder.glob("genealogies/*.trees"):
        import tskit

        trees = tskit.load(path)
        found[path.name] = trees.sequence_length, trees.num_samples
    return found


def moments(command, folder, monkeypatch):
    """Run a command, and return its run.json and outputs as they stood after each change to the folder."""
    seen = []

    def watched(real):
        def change(path, *arguments, **options):
            real(path, *arguments, **options)
            if folder in path.parents:
                seen.append((json.loads((folder / "run.json").read_text()), outputs(folder)))

        return change

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", watched(Path.replace))
        patch.setattr(Path, "unlink", watched(Path.unlink))
        command()
    return seen


def assert_never_mixed(seen, before, fresh, spare=()):
    inputs = ("scenario", "input_files", "simulations")
    for manifest, held in seen:
        is_new = all(manifest.get(key) == fresh.info.get(key) for key in inputs)
        right = outputs(fresh.folder) if is_new else before
        assert [name for name in held if held[name] != right.get(name) and name not in spare] == []


@pytest.mark.parametrize(
    "change",
    [
        {"genealogy.length": 2000},
        {"sample.0.n": 9},
        {"genealogy": None, "sample": None},
        {"replicates": 3},
        {"replicates": 1},
        {"sweep.selection": [0.5]},
        {"description": "another"},
    ],
    ids=str,
)
def test_a_study_with_each_kind_of_change(tmp_path, monkeypatch, change):
    out = tmp_path / "out"
    before = outputs(manywaves.run(STUDY, out, workers=1).folder)
    seen = moments(lambda: manywaves.run(STUDY, out, set=change, workers=1, analysis=False), out, monkeypatch)
    fresh = manywaves.run(STUDY, tmp_path / "fresh", set=change, workers=1)
    keeps_trees = not any(key.startswith(("genealogy", "sample")) for key in change)
    trees = {name for name in before if name.endswith(".trees")}
    assert_never_mixed(seen, before, fresh, spare=trees if keeps_trees else ())
    assert "report.html" in before and "report.html" not in outputs(out) and "summary.csv" in outputs(out)
    assert len(trees) == 4 and (trees <= outputs(out).keys() or not keeps_trees)


def test_a_fit_with_each_kind_of_change(tmp_path, monkeypatch, write):
    def fitted(folder, present, simulations, changes):
        scenario = FIT | {"survey": {"file": write("s.csv", SURVEY.format(present))}} | changes
        return manywaves.fit(scenario, folder, simulations=simulations, workers=1)

    later = {
        "calendar": FIT["calendar"] | {"end": 2003},
        "sample": [{"name": "next", "deme": 2, "n": 20, "year": 2002}],
        "introduce": [{"deme": 2, "copies": 200, "year": 2002}],
    }
    steps = [(9, 30, {"generations": 120}), (9, 30, {"generations": 500}), (9, 30, {"generations": 140})]
    steps += [(20, 30, {}), (20, 35, {}), (20, 35, later), (20, 35, {})]
    out, failed = tmp_path / "out", [fitted(tmp_path / "out", *steps[0]).info["failed_draws"]]
    for step in steps[1:]:
        before, stored = outputs(out), Folder(out).run_files()
        seen = moments(lambda step=step: fitted(out, *step), out, monkeypatch)
        shutil.rmtree(tmp_path / "fresh", ignore_errors=True)
        fresh = fitted(tmp_path / "fresh", *step)
        assert_never_mixed(seen, before, fresh)
        assert outputs(out) == outputs(fresh.folder)
        failed.append(fresh.info["failed_draws"])
        if step[2] is later:
            assert Folder(out).run_files() == stored
            assert (fresh.samples["type"] > 0).all() and fresh.samples["count"].sum() == 20 * 5
    assert [count > 0 for count in failed] == [True, False, True, *itertools.repeat(False, 4)]
