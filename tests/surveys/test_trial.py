"""Long checks: a trial of 1,500 simulations on a torus, and fits that are killed or run on a cluster."""

import signal

import numpy as np
import pandas as pd
import pytest
import tomli_w
from clusters import cluster_of
from commands import start, wait_for
from surveying import SMALL, placeholder, saved

import manywaves
from analysis.estimates.diagnostics import MISFIT

pytestmark = pytest.mark.verify

RANGES = {"selection": (0.05, 0.5), "mutation": (2e-7, 5e-6), "migration": (0.002, 0.3)}
# What a forest on nine simple statistics for each date gave in an independent trial.
NARROWING = {"selection": 0.22, "mutation": 0.40, "migration": 0.30}
TORUS = {"life_cycle": "wright-fisher", "landscape": {"grid": [12, 12], "deme_size": 10_000, "edges": "periodic"}}
SITES = [(x + 12 * y, date) for date in (60, 120) for y in range(0, 12, 3) for x in range(0, 12, 3)]


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trial")
    priors = {key: {"log_uniform": list(span)} for key, span in RANGES.items()}
    scenario = TORUS | {"survey": saved(placeholder(SITES, 50), folder / "sites.csv"), "priors": priors}
    return manywaves.fit(scenario, folder / "out", simulations=1500, seed=1, workers=1)


def fresh_survey(rng, slope=0.0):
    """Return values from the priors and a survey of them, made without the fit's own drawing or sampling."""
    values = {key: float(np.exp(rng.uniform(*np.log(span)))) for key, span in RANGES.items()}
    landscape = manywaves.grid(12, 12, deme_size=10_000, edges="periodic")
    selection = values["selection"] * (1 + slope * np.cos(np.pi * landscape.x / 6))
    rates = values | {"selection": selection, "life_cycle": "wright-fisher", "until": False}
    model = manywaves.DemeModel(landscape, **rates, rng=int(rng.integers(2**40)))
    rows = []
    for date in (60, 120):
        model.advance(60)
        record = model.record()
        rows += [(deme, date, kind) for deme, _ in SITES[:16] for kind in record.sample(deme, 50, rng)]
    return values, pd.DataFrame(rows, columns=["deme", "generation", "type"])


def test_intervals_cover_fresh_surveys_and_are_narrow(trial, tmp_path):
    rng, covered, widths, misfits = np.random.default_rng(2), [], [], 0
    for _ in range(400):
        values, survey = fresh_survey(rng)
        found = trial.estimate(saved(survey, tmp_path / "s.csv")["file"])
        lower, upper, truth = found["lower"][:3], found["upper"][:3], list(values.values())
        covered.append((lower <= truth) & (truth <= upper))
        widths.append(np.log(upper / lower))
        misfits += MISFIT in " ".join(found.attrs["warnings"])
    coverage = np.mean(covered, axis=0)
    narrowing = np.mean(widths, axis=0) / [0.9 * np.log(high / low) for low, high in RANGES.values()]
    print(f"coverage {coverage}, narrowing {narrowing}, {misfits} misfits; held out:\n{trial.estimates}")
    assert (coverage >= 0.85).all()
    assert (narrowing <= 1.2 * np.array(list(NARROWING.values()))).all()
    assert trial.estimates["narrowing"][:3].tolist() == pytest.approx(narrowing, rel=0.15)
    assert misfits <= 0.05 * 400


def test_misfit_is_mostly_found_when_selection_varies_over_the_range(trial, tmp_path):
    rng = np.random.default_rng(3)
    files = (saved(fresh_survey(rng, slope=1.0)[1], tmp_path / "s.csv")["file"] for _ in range(100))
    misfits = sum(MISFIT in " ".join(trial.estimate(file).attrs["warnings"]) for file in files)
    print(f"{misfits} misfits")
    assert misfits > 50


def test_a_fit_is_the_same_whether_killed_or_on_a_cluster(tmp_path):
    survey = saved(placeholder(), tmp_path / "s.csv") | {"file": "s.csv"}
    scenario = tmp_path / "fit.toml"
    scenario.write_text(tomli_w.dumps(SMALL | {"survey": survey, "priors": {"selection": {"uniform": [0.1, 0.8]}}}))
    manywaves.fit(scenario, tmp_path / "plain", simulations=2000, workers=1)
    with cluster_of(2, tmp_path) as cluster:
        manywaves.fit(scenario, tmp_path / "cluster", simulations=2000, scheduler=cluster.scheduler_address)
    command = "fit", scenario, "--out", tmp_path / "killed", "--simulations", 2000, "--workers", 2
    for batches, ending in ((3, signal.SIGKILL), (12, signal.SIGINT)):
        with start(*command) as process:
            wait_for(lambda batches=batches: len(list(tmp_path.glob("killed/runs/*.npz"))) >= batches)
            process.send_signal(ending)
        assert process.returncode in (-signal.SIGKILL, 130)
    assert start(*command).wait() == 0
    for name in ("estimates.csv", "simulations.parquet"):
        assert len({(tmp_path / out / name).read_bytes() for out in ("plain", "cluster", "killed")}) == 1
