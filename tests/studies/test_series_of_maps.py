"""A long series of maps costs a study little memory, and reaches workers that share no disk with it."""

import tomllib
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from clusters import cluster_of, dask_command
from commands import TINY, tables

import scenarios
from abm import InputError

KEYS = tomllib.loads(TINY) | {"calendar": {"start": 2000, "generations_per_year": 1, "end": 2050}}
run = partial(scenarios.run, analysis=False, workers=1)


def with_series(folder, side, maps):
    """s is 0.10, 0.11, 0.12, 0.13, and so on again."""
    header = f"ncols {side}\nnrows {side}\nxllcorner 0\nyllcorner 0\ncellsize 1\n"
    years = list(range(2000, 2000 + maps))
    for name, value in {"range": 9, **{year: (10 + year % 4) / 100 for year in years}}.items():
        (folder / f"{name}.asc").write_text(header + (f"{value} " * side + "\n") * side)
    landscape = {"raster": folder / "range.asc", "values": "count", "units": "km"}
    return KEYS | {"landscape": landscape, "selection": {"raster": folder / "{year}.asc", "years": years}}


def test_a_series_is_the_same_as_an_epoch_for_each_map(tmp_path):
    keys = with_series(tmp_path, 5, 3)
    epochs = [{"start_year": 2001, "selection": 0.11}, {"start_year": 2002, "selection": 0.12}]
    by_hand = run(keys | {"selection": 0.1, "epoch": epochs}, tmp_path / "epochs")
    assert tables(run(keys, tmp_path / "series").folder) == tables(by_hand.folder)
    assert not list(tmp_path.glob("series/.*scratch"))


def test_every_map_of_a_series_counts(tmp_path):
    keys = with_series(tmp_path, 5, 3)
    assert len(run(keys, tmp_path / "out").info["input_files"]) == 4
    last = tmp_path / "2002.asc"
    last.write_text(last.read_text().replace("0.12", "0.13"))
    with pytest.raises(InputError, match="differs in selection"):
        run(keys, tmp_path / "out")
    last.unlink()
    with pytest.raises(InputError, match=r"there is no file .*2002\.asc"):
        run(keys, tmp_path / "out")


def test_fifty_maps_take_the_memory_of_a_few(tmp_path, monkeypatch):
    monkeypatch.setattr("abm.parameters.epoch_rates._KEPT_DEMES", 1)  # as on a large map
    peaks, side = {}, 100
    for maps in (2, 4, 50):  # the first also loads the engine
        keys = with_series(tmp_path, side, maps) | {"mutation": 0, "history": 0}
        tracemalloc.start()
        run(keys, tmp_path / f"out-{maps}")
        peaks[maps] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    one_map = np.zeros((side, side)).nbytes
    assert peaks[50] - peaks[4] < 10 * one_map


@pytest.mark.filterwarnings("ignore")
@pytest.mark.verify
def test_a_worker_with_no_shared_disk_is_sent_the_maps(tmp_path, monkeypatch):
    """The worker is in another folder, so the relative path of the results leads it nowhere."""
    keys = with_series(tmp_path, 5, 3) | {"replicates": 2, "sweep": {"selection.scale": [1, 2]}}
    (far := tmp_path / "far").mkdir()
    read_bytes, sent = Path.read_bytes, []
    monkeypatch.setattr(Path, "read_bytes", lambda path: sent.append(path.suffix) or read_bytes(path))
    monkeypatch.chdir(tmp_path)
    with cluster_of(0, tmp_path, processes=False) as cluster:
        address = cluster.scheduler_address
        with dask_command("worker", address, "--no-nanny", "--nthreads", 2, "--local-directory", far, cwd=far):
            remote = run(keys, "remote", scheduler=address)
            assert sent.count(".npy") == 6 and not list(far.rglob("*.npy"))
    assert tables(remote.folder) == tables(run(keys, "here").folder)
