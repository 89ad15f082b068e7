"""Odd folder names, other libraries and Ctrl-C, beside studies and fits."""

import contextlib
import logging
import signal
import sys
import tomllib
from functools import partial

import numba
import pyarrow.csv
import pytest
from commands import TINY

import manywaves
from abm import InputError
from analysis.report.fits import FitReport
from scenarios.fitting.simulating import Replay
from scenarios.reading import survey
from scenarios.running import pools, tasks

KEYS = tomllib.loads(TINY) | {"calibration_waves": 0}
PRIORS = {"priors": {"selection": {"uniform": [0.2, 0.8]}}}


@pytest.fixture
def fittable(write, monkeypatch):
    monkeypatch.setattr(FitReport, "files", lambda *arguments: {})
    return KEYS | PRIORS | {"survey": {"file": write("s.csv", "deme,generation,tested,present\n3,20,5,2\n")}}


@pytest.mark.parametrize("name", ["run-10:30", "s3:x", "~new!;v2 #1 [é] 5%20?"])
def test_any_folder_name(tmp_path, monkeypatch, fittable, name):
    monkeypatch.chdir(tmp_path)
    manywaves.run(KEYS, name, analysis=False)
    results = manywaves.load(name)
    assert len(results.summary) == 1 and len(results.demes) == 40 and len(results.history) > 40
    manywaves.fit(fittable, f"{name}-fit", simulations=10, workers=1)
    assert len(manywaves.load(f"{name}-fit").simulations) == 10


def test_whole_floats_are_read_as_floats(tmp_path):
    manywaves.run(KEYS, tmp_path, analysis=False)
    kinds = pyarrow.csv.read_csv(tmp_path / "types.csv").schema
    assert [str(kinds.field(name).type) for name in ("effect", "origin_x", "copies")] == ["double", "double", "int64"]


def test_a_users_own_jitclass_compiles():
    assert manywaves.DemeModel

    @numba.experimental.jitclass
    class Counter:
        count: int

        def __init__(self):
            self.count = 3

    assert Counter().count == 3


def test_a_forest_library_that_cannot_be_imported_is_found_before_any_work(tmp_path, monkeypatch, write, fittable):
    write("quantile_forest.py", "raise ImportError('too old for scikit-learn')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "quantile_forest", raising=False)
    with pytest.raises(InputError, match=r"too old for scikit-learn.*manywaves\[fit\]"):
        manywaves.fit(fittable, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_fit_reads_a_bad_survey_once(tmp_path, monkeypatch, write, fittable):
    reads, real = [], survey.read_survey
    monkeypatch.setattr(survey, "read_survey", lambda *given, **options: reads.append(1) or real(*given, **options))
    write("s.csv", "deme,generation,tested,present\n3,20,5,9\n")
    with pytest.raises(InputError, match="line 2"):
        manywaves.fit(fittable, tmp_path / "out")
    assert len(reads) == 1


def test_ctrl_c_that_a_library_turns_into_another_error_is_ctrl_c(tmp_path, monkeypatch, fittable):
    def replay(*arguments):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        raise SystemError("compiled code returned a result with an exception set")

    monkeypatch.setattr(Replay, "__call__", replay)
    with pytest.raises(KeyboardInterrupt):
        manywaves.fit(fittable, tmp_path / "out", simulations=10, workers=1)


def test_a_warning_from_several_workers_is_given_once(caplog):
    def warn():
        logging.getLogger("manywaves").warning("Compiling")

    pool = pools.LocalPool(2)
    pool.work_through((warn, lambda outcome: None) for _ in range(6))
    pool.close()
    assert caplog.messages == ["Compiling"]


def test_a_continued_run_says_that_it_used_its_checkpoint(tmp_path, monkeypatch, caplog):
    def stretch(task, report, real=tasks.RunTask.__call__):
        if task.state is not None:
            raise KeyboardInterrupt
        return real(task)

    run = partial(manywaves.run, KEYS, tmp_path, analysis=False, checkpoint_every=1e-9)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(tasks.RunTask, "__call__", stretch)
        run()
    with caplog.at_level(logging.INFO, "manywaves"):
        run(checkpoint_every=30)
    assert "Replicate 0 continues from its checkpoint at generation 1." in caplog.messages


def test_notices_reach_the_report_though_the_log_is_silent_and_the_file_was_read_before(tmp_path, write, caplog):
    table = write("s.csv", "place,deme,generation,tested,present\nYaoundé,3,20,5,2\n".encode("cp1252"))
    keys = KEYS | {"survey": {"file": table}, "priors": {"migration": {"uniform": [0.1, 0.3]}}}
    manywaves.load_scenario(keys).settings[0].build()
    caplog.clear()
    with caplog.at_level(logging.ERROR, "manywaves"):
        manywaves.run(keys, tmp_path / "out", set={"migration": None}, workers=1)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "migration = 0.2" in page.partition("Only a fit draws")[2][:100] and "is not Unicode" in page
    assert not caplog.messages
