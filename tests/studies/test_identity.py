"""Runs from two landscapes never share a study, and folders of format 1 go on."""

import json
import shutil
import tomllib
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from commands import TINY
from rasterio.crs import CRS

import scenarios
from abm import InputError
from scenarios.running import tasks

KEYS = tomllib.loads(TINY)
MAP = "ncols 2\nnrows 2\nxllcorner 10\nyllcorner 5\ncellsize 1\n9 9\n9 9\n"
DEGREES, METRES = CRS.from_epsg(4326).to_wkt(), CRS.from_epsg(6933).to_wkt()
PROJECTED = CRS.from_proj4("+proj=cea +to_meter=150000 +datum=WGS84").to_wkt()  # in units near a degree
run = partial(scenarios.run, analysis=False, workers=1)


def runs_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("runs/*.npz") if "checkpoint" not in path.name}


@pytest.mark.parametrize(("before", "after"), [(DEGREES, METRES), (None, METRES), (METRES, None)], ids="abc")
def test_a_changed_added_or_removed_sidecar_is_another_study(tmp_path, write, before, after):
    keys = KEYS | {"landscape": {"raster": write("m.asc", MAP), "values": "count"}}
    if before:
        write("m.prj", before)
    results = run(keys, tmp_path / "out")
    write("m.prj", after) if after else (tmp_path / "m.prj").unlink()
    with pytest.raises(InputError, match="differs in landscape"):
        run(keys, tmp_path / "out", replicates=2)
    with pytest.raises(InputError, match=r"m\.prj has changed"):
        results.record()


def test_the_same_files_elsewhere_are_the_same_study(tmp_path, write):
    for name in ("a", "b"):
        write(f"{name}.prj", DEGREES)
        keys = KEYS | {"landscape": {"raster": write(f"{name}.asc", MAP), "values": "count"}}
        assert list(run(keys, tmp_path / "out").info["input_files"]) == [
            str(tmp_path / f"{name}.{suffix}") for suffix in ("asc", "prj")
        ]
    assert len(runs_in(tmp_path / "out")) == 1


def test_a_study_with_numbers_for_keys_continues(tmp_path, write):
    keys = KEYS | {"landscape": {"raster": write("m.asc", MAP), "values": "count", "classes": {9: 20}}}
    assert [len(run(keys, tmp_path / "out", replicates=count).summary) for count in (1, 2)] == [1, 2]


def test_a_file_that_changes_during_a_study_stops_it(tmp_path, write, monkeypatch):
    keys = KEYS | {"landscape": {"raster": write("m.asc", MAP), "values": "count"}, "sweep": {"birth": [0.3, 0.4]}}
    real = tasks.RunTask.__call__
    monkeypatch.setattr(tasks.RunTask, "__call__", lambda task, report: write("m.prj", METRES) and real(task))
    with pytest.raises(InputError, match=r"m\.prj has changed while"):
        run(keys, tmp_path / "out")
    assert len(runs_in(tmp_path / "out")) == 1


@pytest.fixture
def old(tmp_path):
    """Two maps with sidecars, one of them swept; two finished runs with their tables, and a third's checkpoint."""
    folder = shutil.copytree(Path(__file__).parent / "format-1-map", tmp_path / "old")
    manifest = folder / "out" / "run.json"
    manifest.write_text(manifest.read_text().replace("FOLDER", folder.as_posix()))
    return folder


def test_format_1_with_sidecars_opens_and_continues(old, caplog):
    stored, made = scenarios.load(old / "out"), runs_in(old / "out")
    summary = stored.summary
    assert stored.record(1).generation == summary["generations"][1]
    for replicates in (3, 4):
        continued = run(old / "study.toml", old / "out", replicates=replicates)
    assert caplog.text.count("did not record") == 1 and continued.info["format_version"] == 3
    assert made.items() < runs_in(old / "out").items() and len(list(old.glob("out/runs/*"))) == 4
    pd.testing.assert_frame_equal(continued.summary[:2][summary.columns], summary)
    assert continued.record(1).generation == summary["generations"][1]
    for name in ("map.prj", "spray.prj"):
        (old / name).write_text(PROJECTED)
    with pytest.raises(InputError, match="differs in landscape"):
        run(old / "study.toml", old / "out")


def test_format_1_runs_are_not_reused_for_a_swept_map_without_its_sidecar(old):
    before = run(old / "study.toml", old / "out").info["settings"]
    (old / "spray.prj").unlink()
    assert run(old / "study.toml", old / "out").info["settings"] != before


def test_a_refused_format_1_folder_is_left_as_it_was(old):
    with pytest.raises(InputError, match=r"differs in birth\."):
        run(old / "study.toml", old / "out", set={"birth": 0.3})
    assert json.loads((old / "out" / "run.json").read_text())["format_version"] == 1


def test_format_1_with_a_sidecar_that_now_gives_other_demes(old):
    for name in ("map.prj", "spray.prj"):
        (old / name).write_text(PROJECTED)
    with pytest.raises(InputError, match="other demes"):
        run(old / "study.toml", old / "out")
    with pytest.raises(InputError, match="other demes"):
        scenarios.load(old / "out").record()
