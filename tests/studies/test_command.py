"""The command and its result folder, as a user meets them."""

import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import rasterio
from commands import TINY, manywaves
from PIL import Image
from typer.testing import CliRunner

import scenarios
from abm import DemeModel, InputError
from scenarios.command import cli, printing
from scenarios.running import progress

KEYS = tomllib.loads(TINY)


def test_a_run_beside_the_users_own_analysis_module(write, tmp_path):
    for name in ("analysis.py", "scenarios.py", "abm.py"):
        write(name, "raise SystemExit('the wrong module')")
    write("tiny.toml", TINY + "[[sample]]\nat = [2, 3]\nn = 6\n")
    done = manywaves("run", "tiny.toml", "--out", "out", "--replicates", 3, "--workers", 2, "--animate", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "40 demes of 10" in done.stderr and "Established origins" in done.stdout
    results = scenarios.load(tmp_path / "out")
    summary, last = (
        results.summary,
        results.history.merge(results.summary[["replicate", "generations"]]).query("generation == generations"),
    )
    assert summary["replicate"].tolist() == [0, 1, 2] and summary["mean_arrival"].nunique() == 3
    assert (
        results.types.groupby("replicate")["copies"].sum().tolist()
        == last.groupby("replicate")["count"].sum().tolist()
        == [400] * 3
    )
    assert results.demes.groupby("replicate")["arrival"].mean().tolist() == pytest.approx(
        summary["mean_arrival"].tolist()
    )
    assert results.samples.groupby(["replicate", "deme"])["count"].sum().to_dict() == {
        (replicate, 26): 6 for replicate in range(3)
    }
    assert results.comparison[["simulated", "standard_error", "paper", "calibrated"]].notna().all().all()
    again = DemeModel(results.record(2).landscape, results.record(2).parameters, rng=int(summary["seed"][2])).run()
    np.testing.assert_array_equal(again.arrival, results.record(2).arrival)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") >= 3 and not re.search(r"https?:", page)
    with Image.open(tmp_path / "out" / "sweep.gif") as gif:
        assert gif.n_frames > 10


def test_workers_of_a_script_that_has_a_packages_name(write, tmp_path):
    for name in ("scenarios.py", "abm.py"):
        write(name, "raise SystemExit('the wrong module')")
    study = f"manywaves.run({KEYS}, 'out', replicates=2, workers=2, analysis=False)"
    write("analysis.py", f"import manywaves\nprint({study})")
    done = subprocess.run([sys.executable, "analysis.py"], cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert done.stdout == "<Results in out: 2 runs of 1 setting>\n", done.stderr


def test_what_a_scenario_hands_out_prints_briefly():
    scenario = scenarios.load_scenario(KEYS | {"birth": np.full((5, 8), 0.4), "sweep": {"selection": [0.1, 0.2]}})
    setting = scenario.settings[1]
    assert repr(scenario) == "<Scenario scenario: 2 settings, sweeping selection>"
    assert repr(setting) == "<Setting of scenario: selection = 0.2>"
    assert repr(setting.build()) == "<Built: 40 demes and 0 samples>"
    assert "selection=0.2" in repr(setting.keys) and len(repr(setting.keys)) < 400


def test_samples_go_with_the_key_that_asked_for_them(tmp_path, monkeypatch):
    options = {"out": tmp_path, "workers": 1, "analysis": False}
    assert scenarios.run(KEYS | {"sample": [{"deme": 0, "n": 5}]}, **options).samples["count"].sum() == 5
    with monkeypatch.context() as broken, pytest.raises(ZeroDivisionError):
        broken.setattr("scenarios.results.writing.measure", lambda record: 1 / 0)
        scenarios.run(KEYS, **options)
    assert not (tmp_path / "samples.csv").exists() and list(tmp_path.glob("runs/*"))
    assert scenarios.run(KEYS, **options).samples is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "sickle-cell"], "--set landscape.raster="),
        (["run", "paper-grd"], "Did you mean 'paper-grid'"),
        (["run", "paper-grid", "--set", "selection=2"], "Lower birth to 0.33"),
        (["run", "paper-grid", "--engine", "agents"], "Use the demes engine"),
        (["run", "paper-grid", "--figure-format", "jpeg"], "svg"),
        (["reproduce", "figure-99"], "no item 'figure-99'"),
        (["predict", "--density", "2"], "--mutation"),
        (["predict", "--density", "-2", "--mutation", "1e-8", "--selection", "0.1", "--sigma", "1"], "density is -2"),
    ],
)
def test_bad_input_exits_with_2_and_a_short_message(arguments, message, tmp_path):
    done = manywaves(*arguments, *["--out", tmp_path / "out"] * (arguments[0] != "predict"))
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr and len(done.stderr.splitlines()) <= 2


def test_predict_and_examples():
    humans = ["--mutation", 1e-8, "--selection", 0.01, "--sigma", 100]
    answer = json.loads(manywaves("predict", "--density", 2, *humans, "--json").stdout)
    names = ("characteristic_length", "mean_arrival", "type_density", "mean_patch_area", "mean_distance_to_origin")
    assert [answer[name] for name in names] == pytest.approx(
        [2241.0, 204.08, 8.1632e-8, 1 / 8.1632e-8, 1924.1], rel=1e-4
    )
    assert "density = 2." in manywaves("predict", "--characteristic-length", 2241, *humans).stdout
    assert re.search(r"Established origins +\d", manywaves("predict", "paper-line").stdout)
    assert "sickle-cell " in manywaves("examples").stdout
    assert tomllib.loads(manywaves("examples", "sickle-cell").stdout)["dispersal_km"] == 10
    assert json.dumps(scenarios.predict("island"), allow_nan=False)
    assert "starts at generation 0" in scenarios.predict("insecticide", set={"calibration_waves": 0})["assumption"]


def test_a_map_with_an_island(write, tmp_path):
    path = write("m.asc", "ncols 6\nnrows 2\nxllcorner 10\nyllcorner 5\ncellsize 0.25\n1 1 1 1 0 0.01\n1 1 1 1 0 0\n")
    changes = {"landscape.raster": path, "mutation": 0, "introduce": [{"at": [10.1, 5.1], "copies": 70}], "until": 0.9}
    results = scenarios.run("sickle-cell", tmp_path / "out", set=changes)
    assert results.demes["arrival"].isna().tolist() == [deme == 5 for deme in results.demes["deme"]]
    with rasterio.open(tmp_path / "out" / "figures" / "arrival.tif") as written:
        assert (written.crs.to_epsg(), tuple(written.bounds), written.read(1)[1, 0]) == (4326, (10, 5, 11.5, 5.5), 1)
    assert list(results.info["input_files"]) == [str(path)]


@pytest.mark.parametrize("engine", ["demes", pytest.param("agents", marks=pytest.mark.verify)])
def test_the_wolf_network(shared_data, tmp_path, engine):
    files = {"network": shared_data / "feems_wolves_edges.csv", "nodes": shared_data / "feems_wolves_nodes.csv"}
    landscape = files | {"columns": {"longitude": 0, "latitude": 1}, "deme_size": 4}
    results = scenarios.run(KEYS | {"landscape": landscape, "until": 0.3}, tmp_path, engine=engine)
    assert (results.summary["population"][0], results.summary["stopped"][0], results.demes["x"][0]) == (
        4828,
        "until",
        -166.637,
    )
    assert (tmp_path / "figures" / "patchwork.png").exists()


def test_names_stay_text(write, tmp_path):
    names = ["=SUM(A1)", "@$\\bad{$", "<script>x</script>", "'+a", "-"]
    files = [
        write(f"{name}.csv", "from,to\n" + "".join(f"{a},{b}\n" for a, b in itertools.pairwise(names)))
        for name in ("$\\b{$", "<i>")
    ]
    keys = KEYS | {
        "description": names[2],
        "mutation": 0.05,
        "landscape": {"deme_size": 9},
        "sweep": {"landscape.network": files},
    }
    results = scenarios.run(keys, tmp_path / "out", workers=1, replicates=4)
    assert set(results.types["origin_deme"]) == set(names)
    assert not pd.read_csv(tmp_path / "out" / "types.csv")["origin_deme"].str.match("[=+@-]").any()
    assert not re.search("<script|<i>", (tmp_path / "out" / "report.html").read_text(encoding="utf-8"))


def test_a_sweeps_report_and_a_swept_limit(tmp_path):
    keys = KEYS | {"calibration_waves": 0, "sweep": {"selection": [0.5, 1], "generations": [30, 40]}}
    results = scenarios.run(keys, tmp_path, workers=1)
    assert "swept_generations = 30" in printing.study_in_words(results)
    assert results.summary.columns[:3].tolist() == ["selection", "swept_generations", "replicate"]
    assert len(results.comparison.query("quantity == 'homozygosity'")) == 4
    assert {"sweep-0.png", "sweep-1.png", "sweep-chi.png"} < {path.name for path in (tmp_path / "figures").iterdir()}


def test_another_figure_format_replaces_the_figures_and_keeps_the_runs(tmp_path):
    keys = KEYS | {"calibration_waves": 0}
    scenarios.run(keys, tmp_path, workers=1)
    (run,) = tmp_path.glob("runs/*")
    made = run.stat().st_mtime_ns
    scenarios.run(keys, tmp_path, workers=1, figure_format="svg")
    assert {path.suffix for path in tmp_path.glob("figures/*")} == {".svg"} and run.stat().st_mtime_ns == made


@pytest.mark.verify
def test_it_runs_where_compiled_code_cannot_be_kept(write, tmp_path):
    nowhere = os.environ | {"NUMBA_CACHE_DIR": str(write("a-file", "") / "cache")}
    done = manywaves("run", write("tiny.toml", TINY), "--out", tmp_path / "out", "--no-analysis", env=nowhere)
    assert done.returncode == 0 and "Compiling" in done.stderr and "writable folder" in done.stderr
    assert not (tmp_path / "out" / "report.html").exists()


def test_format_1_opens_and_continues(tmp_path):
    """The folder holds two finished runs with their tables, and the checkpoint of a third."""
    folder = shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "out")
    results = scenarios.load(folder)
    assert results.summary["population"].tolist() == [400, 400] and len(results.demes) == 80
    assert results.history["count"].min() > 0 and results.types["share"].sum() == pytest.approx(2)
    assert results.record(1).generation == results.summary["generations"][1]
    continued = scenarios.run(KEYS, folder, replicates=3, analysis=False)
    pd.testing.assert_frame_equal(continued.summary[:2], results.summary, check_dtype=False)
    assert continued.summary["stopped"][2] == "until"
    (folder / "run.json").write_text(json.dumps(results.info | {"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        scenarios.load(folder)


def test_the_quick_reproduction(tmp_path):
    page = scenarios.reproduce(out=tmp_path, quick=True).read_text(encoding="utf-8")
    assert (page.count("<img"), page.count("<b>The paper</b>"), len(list(tmp_path.glob("*.csv")))) == (11, 14, 14)
    table = pd.read_csv(tmp_path / "table-1.csv")
    assert table["inferred convention"].tolist() == pytest.approx(table["printed"].tolist(), rel=1e-3, abs=1)
    speeds = pd.read_csv(tmp_path / "figure-7.csv")
    assert (speeds["measured"] / speeds["ours"]).between(0.8, 1).all()


def test_the_time_left_is_judged_by_this_attempts_own_jobs(monkeypatch, caplog):
    clock = iter([0.0, 0.0, 0.0])
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(clock, 60.0)))
    caplog.set_level("INFO", "manywaves")
    with progress.Bar(shown=False) as bar:
        bar.begin("Simulating", total=100, done=50)
        bar.advance(10)
    assert caplog.messages == ["Simulating: 60 of 100 done, about 4 minutes left"]


CTRL_C_IN_A_FINALIZER = """
import signal, time, weakref
import scenarios
from scenarios.command import cli

def predict(*arguments, **options):
    weakref.finalize(set(), signal.raise_signal, signal.SIGINT)
    for _ in range(1000):
        time.sleep(0.01)
    raise SystemExit("It was lost.")

signal.signal(signal.SIGINT, signal.default_int_handler)
scenarios.predict = predict
cli.main()
"""


def test_ctrl_c_is_heard_even_where_python_would_drop_it():
    done = subprocess.run([sys.executable, "-c", CTRL_C_IN_A_FINALIZER, "predict"], capture_output=True, text=True)
    assert done.returncode == 130 and "Traceback" not in done.stderr, done.stderr


def test_only_work_that_can_be_continued_is_said_to_be(monkeypatch, caplog, tmp_path):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    for name, arguments in [("predict", []), ("reproduce", ["--out", tmp_path]), ("run", ["s", "--out", tmp_path])]:
        monkeypatch.setattr(scenarios, name, interrupt)
        assert CliRunner().invoke(cli.app, [name, *map(str, arguments)]).exit_code == 130
        assert ("same command continues" in caplog.text) == (name == "run")
