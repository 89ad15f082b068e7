"""A study gives the same tables however it is run, and loses nothing when it is stopped."""

import itertools
import os
import resource
import signal
import subprocess
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import psutil
import pytest
from clusters import cluster_of
from commands import TINY, manywaves, start, tables, wait_for

import scenarios
from abm import InputError
from scenarios.reading import building, problems
from scenarios.results.folder import Folder
from scenarios.running import pools, tasks

KEYS = tomllib.loads(TINY)
LONGER = (
    TINY.replace("[8, 5]", "[50, 40]").replace("= 10", "= 200").replace("1e-3", "2e-6")
    + "[sweep]\nselection = [0.2, 0.3]\n"
)
run = partial(scenarios.run, analysis=False)


@pytest.fixture(scope="module")
def longer(tmp_path_factory):
    """A scenario file, and its tables from one undisturbed worker."""
    folder = tmp_path_factory.mktemp("longer")
    (folder / "s.toml").write_text("replicates = 4\n" + LONGER)
    return folder / "s.toml", tables(run(folder / "s.toml", folder / "out", workers=1, threads=1).folder)


def stored(folder):
    """The run files and when they were written. A checkpoint may vanish while this looks."""
    try:
        return {(path.name, path.stat().st_mtime_ns) for path in folder.glob("runs/*.npz")}
    except FileNotFoundError:
        return stored(folder)


def test_workers_threads_and_checkpoints_change_nothing(longer, tmp_path):
    assert tables(run(longer[0], tmp_path / "a", workers=2, checkpoint_every=0.1).folder) == longer[1]
    assert tables(run(longer[0], tmp_path / "b", workers=1, threads=2).folder) == longer[1]


def test_agents_continue_exactly_from_checkpoints(tmp_path):
    whole, pieces = (
        run(KEYS, tmp_path / str(seconds), engine="agents", checkpoint_every=seconds) for seconds in (30, 0.01)
    )
    assert tables(whole.folder) == tables(pieces.folder)


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_that_loses_a_worker(longer, tmp_path):
    with cluster_of(2, tmp_path / "dask") as cluster, ThreadPoolExecutor() as side:
        study = side.submit(run, longer[0], tmp_path / "out", scheduler=cluster.scheduler_address, checkpoint_every=0.1)
        wait_for(lambda: stored(tmp_path / "out") or study.done())
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert not study.done()
        assert tables(study.result().folder) == longer[1]


@pytest.mark.parametrize("kills", [1, pytest.param(20, marks=pytest.mark.verify)])
def test_a_study_killed_at_random_moments_ends_the_same(longer, tmp_path, kills):
    arguments = [longer[0], "--no-analysis", "--replicates", 4 if kills < 10 else 16]
    rng, out = np.random.default_rng(1), tmp_path / "out"
    for kill in range(kills):
        before, process = (
            stored(out),
            start("run", *arguments, "--out", out, "--checkpoint-every", 0.05, "--workers", 1 + kill % 2),
        )
        wait_for(lambda before=before, process=process: stored(out) != before or process.poll() is not None)
        time.sleep(rng.uniform(0, 0.4))
        workers = psutil.Process(process.pid).children()
        process.kill()
        assert process.wait() == -signal.SIGKILL
        wait_for(lambda workers=workers: not any(map(is_alive, workers)))
    for folder in (out, tmp_path / "alone"):
        assert manywaves("run", *arguments, "--out", folder).returncode == 0
    assert tables(out) == tables(tmp_path / "alone")
    assert not list(out.glob("runs/*checkpoint*")) + list(out.rglob("*partial"))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_ctrl_c_and_a_full_disk(longer, tmp_path):
    arguments = ["run", longer[0], "--no-analysis", "--out", tmp_path]
    process = start(*arguments, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: stored(tmp_path))
    process.send_signal(signal.SIGINT)
    said = process.communicate()[1]
    assert process.returncode == 130 and "same command continues" in said and "Traceback" not in said, said
    full = manywaves(*arguments, preexec_fn=partial(resource.setrlimit, resource.RLIMIT_FSIZE, (9000, 9000)))
    assert full.returncode == 1 and "same command continues" in full.stderr and "Traceback" not in full.stderr
    assert "already done" in manywaves(*arguments).stderr
    assert tables(tmp_path) == longer[1]


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_waits_for_a_run_that_is_being_stored(tmp_path, monkeypatch, workers):
    def save_state(*arguments, real=Folder.save_state):
        signal.raise_signal(signal.SIGINT)
        real(*arguments)

    monkeypatch.setattr(Folder, "save_state", save_state)
    with pytest.raises(KeyboardInterrupt):
        run(KEYS, tmp_path, replicates=3, workers=workers)
    assert len(stored(tmp_path)) == 1


def test_an_error_that_ctrl_c_caused_is_ctrl_c(tmp_path, monkeypatch):
    def save_state(*arguments):
        try:
            raise KeyboardInterrupt
        finally:
            raise ValueError("a library could not tidy up")

    monkeypatch.setattr(Folder, "save_state", save_state)
    with pytest.raises(KeyboardInterrupt):
        run(KEYS, tmp_path, workers=1)


def test_an_error_while_a_script_handles_an_earlier_ctrl_c_stays_an_error(tmp_path):
    run(KEYS, tmp_path, workers=1)
    try:
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        with pytest.raises(BaseException, match="--overwrite"):
            run(KEYS, tmp_path, workers=1, set={"birth": 0.3})


def interrupted(monkeypatch, after, *arguments, **options):
    """Press Ctrl-C once so many runs are done."""
    real, calls = tasks.RunTask.__call__, itertools.count()

    def stretch(task, report):
        if next(calls) == after:
            raise KeyboardInterrupt
        return real(task)

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(tasks.RunTask, "__call__", stretch)
        run(*arguments, **options)


@pytest.mark.parametrize("seed", [3, None])
def test_the_same_command_continues_an_interrupted_overwrite(tmp_path, monkeypatch, seed):
    run(KEYS, tmp_path, set={"birth": 0.3})
    command = {"set": {"seed": seed}, "replicates": 4, "workers": 1, "overwrite": True}
    interrupted(monkeypatch, 2, KEYS, tmp_path, **command)
    made = stored(tmp_path)
    assert len(run(KEYS, tmp_path, **command).summary) == 4
    assert len(made) == 2 and made < (finished := stored(tmp_path))
    run(KEYS, tmp_path, **command)  # a finished study is replaced
    assert not finished & stored(tmp_path)


@pytest.mark.parametrize(("first", "second"), [({}, {}), ({"overwrite": True}, {"seed": 8})])
def test_overwrite_replaces_any_other_unfinished_study(tmp_path, monkeypatch, first, second):
    interrupted(monkeypatch, 1, KEYS, tmp_path, replicates=2, workers=1, **first)
    made = stored(tmp_path)
    run(KEYS, tmp_path, replicates=2, workers=1, overwrite=True, **second)
    assert made and not made & stored(tmp_path)


def test_an_input_among_the_results_is_not_overwritten(tmp_path, write):
    keys = KEYS | {"landscape": {"raster": write("m.csv", "9,9\n9,9\n"), "values": "count"}}
    run(keys, tmp_path)
    mine = write("types.csv", "8,8\n8,8\n")
    with pytest.raises(InputError, match="is an input"):
        run(keys, tmp_path, set={"landscape.raster": mine}, overwrite=True)
    assert mine.read_text() == "8,8\n8,8\n"


def test_a_setting_is_checked_and_built_once(tmp_path, monkeypatch):
    calls = []
    for module, name in ((problems, "check"), (building, "build")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda keys, name=name, real=real: calls.append(name) or real(keys))
    keys = KEYS | {"replicates": 2, "sweep": {"selection": [0.5, 1]}}
    kept = tables(run(keys, tmp_path / "kept", workers=1).folder)
    assert calls == ["check", "check", "build", "build"]
    monkeypatch.setattr("scenarios.reading.builds._KEPT_BYTES", 1)
    assert tables(run(keys, tmp_path / "rebuilt", workers=1).folder) == kept and calls.count("build") > 4


def test_more_replicates_and_values_keep_the_runs_made(tmp_path):
    few = run(KEYS | {"sweep": {"selection": [1]}}, tmp_path, replicates=2, workers=1).summary
    made = stored(tmp_path)
    more = run(KEYS | {"sweep": {"selection": [0.5, 1.0]}}, tmp_path, replicates=3, workers=1).summary
    assert made < stored(tmp_path)
    assert more.to_dict("records")[3:5] == few.to_dict("records")
    assert more["seed"].nunique() == 6


def test_a_drawn_seed_is_recorded_and_used_again(tmp_path):
    first = run(KEYS, tmp_path / "a", set={"seed": None})
    again, repeated = run(KEYS, tmp_path / "a", set={"seed": None}), run(KEYS, tmp_path / "b", seed=first.info["seed"])
    assert again.info["seed"] == first.info["seed"] and tables(again.folder) == tables(repeated.folder)


def test_other_studies_other_files_and_other_writers_are_respected(tmp_path, write):
    scenarios.run(KEYS, tmp_path, set={"calibration_waves": 0})
    assert run(KEYS, tmp_path, set={"calibration_waves": 0}).comparison is not None  # it is still true of these runs
    mine = [write(name, "mine") for name in ("notes.txt", "figures/mine.png", "runs/mine.npz")]
    with pytest.raises(InputError, match=r"another study, which differs in birth\."):
        run(KEYS, tmp_path, set={"birth": 0.3})
    with Folder(tmp_path), pytest.raises(InputError, match="another process is writing"):
        run(KEYS, tmp_path)
    run(KEYS, tmp_path, set={"birth": 0.3}, overwrite=True)
    assert all(path.read_text() == "mine" for path in mine) and len(list(tmp_path.glob("runs/*"))) == 2
    assert not (tmp_path / "report.html").exists() and not (tmp_path / "figures" / "arrival.png").exists()
    write("figures/summary.csv", "mine")
    with pytest.raises(InputError, match="did not write"):
        run(KEYS, tmp_path / "figures", overwrite=True)


def test_a_changed_input_file_is_another_study(tmp_path, write):
    keys = KEYS | {"landscape": {"raster": write("m.csv", "9,9\n9,9\n"), "values": "count"}}
    run(keys, tmp_path / "out")
    write("m.csv", "9,9\n9,80\n")
    with pytest.raises(InputError, match="differs in landscape"):
        run(keys, tmp_path / "out")


def test_one_failed_run_does_not_sink_the_others(tmp_path, monkeypatch):
    real, doomed = tasks.RunTask.__call__, scenarios.load_scenario(KEYS).settings[0].run_seed(7, 1)
    with monkeypatch.context() as patched:
        patched.setattr(
            tasks.RunTask, "__call__", lambda task, report: 1 / 0 if task.options["rng"] == doomed else real(task)
        )
        results = run(KEYS, tmp_path, replicates=3, workers=1)
    assert results.summary["replicate"].tolist() == [0, 2]
    assert [(failure["replicate"], failure["error"][:4]) for failure in results.info["failures"]] == [(1, "Zero")]
    assert run(KEYS, tmp_path, replicates=3, workers=1).info["failures"] == []


def test_a_task_that_kills_its_process_fails_alone():
    outcomes, pool = {}, pools.LocalPool(2)
    tasks = [partial(time.sleep, 0.3), partial(os._exit, 1), partial(abs, -2), partial(abs, -3)]
    pool.work_through((task, partial(outcomes.__setitem__, number)) for number, task in enumerate(tasks))
    pool.close()
    assert isinstance(outcomes.pop(1), Exception) and outcomes == {0: None, 2: 2, 3: 3}
