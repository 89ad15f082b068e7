"""What can go wrong on a Dask cluster."""

import json
import os
import shutil
import signal
import subprocess
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import dask
import pytest
from clusters import cluster_of, dask_command
from commands import TINY, start, tables, wait_for

import scenarios
from abm import InputError

KEYS = tomllib.loads(TINY)
run = partial(scenarios.run, analysis=False)
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("joins", ["before", "during"])
def test_a_worker_with_other_code_is_refused(tmp_path, caplog, joins):
    """Its version number is the same, as that of any two commits may be."""
    root, other = Path(scenarios.__file__).parents[1], tmp_path / "other"
    for package in root.glob("*/__init__.py"):
        shutil.copytree(package.parent, other / package.parent.name, ignore=shutil.ignore_patterns("__pycache__"))
    with (other / "abm" / "model.py").open("a") as source:
        source.write("# another commit\n")
    earlier = tables(run(KEYS, tmp_path / "out").folder)
    with cluster_of(0, tmp_path, processes=False) as cluster, ThreadPoolExecutor() as side:
        address = cluster.scheduler_address
        study = partial(side.submit, run, KEYS, tmp_path / "out", scheduler=address, replicates=2)
        if joins == "during":
            refused = study()
            wait_for(lambda: "no workers" in caplog.text, 20)
        with dask_command("worker", address, "--no-nanny", cwd=other, env=os.environ | {"PYTHONPATH": str(other)}):
            if joins == "before":
                wait_for(lambda: cluster.scheduler.workers)
                refused = study(overwrite=True)
            with pytest.raises(InputError, match=r"worker at tcp://127\.0\.0\.1:\d+ does not have this very manywaves"):
                refused.result()
    assert len(list(tmp_path.glob("out/runs/*"))) == 1
    if joins == "during":  # the study had begun with other replicates, so the tables were out of date and removed
        run(KEYS, tmp_path / "out")
    assert tables(tmp_path / "out") == earlier


def test_a_scheduler_with_no_workers_says_so_and_waits(tmp_path, caplog):
    with ThreadPoolExecutor() as side, cluster_of(0, tmp_path, processes=False) as cluster:
        study = side.submit(run, KEYS, tmp_path / "out", scheduler=cluster.scheduler_address)
        wait_for(lambda: f"dask worker {cluster.scheduler_address}" in caplog.text, 20)
        cluster.scale(1)
        assert tables(study.result().folder) == tables(run(KEYS, tmp_path / "here").folder)


@pytest.mark.parametrize("ending", [signal.SIGKILL, pytest.param(signal.SIGINT, marks=pytest.mark.verify)])
def test_a_lost_scheduler_is_a_short_message(tmp_path, write, ending):
    card = tmp_path / "scheduler.json"
    with dask_command("scheduler", "--port", 0, "--scheduler-file", card, cwd=tmp_path) as scheduler:
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        arguments = ["run", write("s.toml", TINY), "--out", tmp_path / "out", "--scheduler", address]
        process = start(*arguments, stderr=subprocess.PIPE, text=True)
        wait_for(lambda: (tmp_path / "out" / "run.json").exists())
        time.sleep(0.5)
        scheduler.send_signal(ending)
        said = process.communicate(timeout=100)[1]
    assert process.returncode == 1 and f"scheduler at {address} was lost" in said.splitlines()[-1]
    assert "Traceback" not in said and len(said.splitlines()) == 3, said


def test_a_wrong_address_overwrites_nothing(tmp_path):
    earlier = tables(run(KEYS, tmp_path).folder)
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        run(KEYS, tmp_path, scheduler="nonsense://127.0.0.1", overwrite=True)
    assert tables(tmp_path) == earlier


@pytest.mark.verify
def test_a_run_that_exhausts_a_workers_memory_fails_alone(tmp_path):
    keys = KEYS | {"engine": "agents", "generations": 3, "sweep": {"landscape.deme_size": [49_000, 10, 11, 12]}}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        cluster_of(1, tmp_path, memory_limit="450MB") as cluster,
    ):
        results = run(keys, tmp_path / "out", scheduler=cluster.scheduler_address)
    assert [failure["setting"] for failure in results.info["failures"]] == [{"landscape.deme_size": 49_000}]
    assert results.summary["landscape.deme_size"].tolist() == [10, 11, 12]
    assert "memory" in results.info["failures"][0]["error"]
