"""Running the best-fitting simulations again, for the maps and samples that were not stored."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm.parameters.timeline import GENERATIONS
from abm.support.arrays import LOST, Array
from abm.support.errors import InputError, RunsFailed
from analysis.report.fits import BestFits
from analysis.surveys.placing import same_demes
from analysis.surveys.survey import Found
from scenarios.fitting.draws import Draws
from scenarios.fitting.simulating import Replay, Simulation
from scenarios.reading.building import Built
from scenarios.reading.schema import ScenarioKeys
from scenarios.running.pools import Job
from scenarios.running.runner import Runner


def replay(runner: Runner, draws: Draws, simulations: pd.DataFrame, built: Built, threads: int) -> BestFits:
    """Run these simulations again, and give their frequencies on the landscape that was `built`."""
    assert built.design is not None
    survey, numbers = built.design.survey, simulations["simulation"].tolist()
    keys = draws.scenario.settings[0].keys
    end = _own_end(keys)
    replayed: dict[int, tuple[Found, dict[str, Array], pd.DataFrame]] = {}

    def keep(number: int, simulation: Simulation, outcome: Any) -> None:
        if isinstance(outcome, BaseException):
            kind = InputError if isinstance(outcome, InputError) else RunsFailed
            raise kind(f"The estimates are written, but simulation {number} failed on its way to the map: {outcome}")
        found, frequencies, samples = outcome
        demes = same_demes(built.landscape, simulation.landscape)
        samples.insert(0, "simulation", number)
        maps = {
            name: np.where(demes == LOST, np.nan, own[demes]).astype(np.float32) for name, own in frequencies.items()
        }
        replayed[number] = found, maps, samples
        runner.bar.advance()

    def job(number: int) -> Job:
        simulation = draws.simulation(*draws.values(number), whole=True)
        task = Replay(runner.pack(simulation), keys.engine, threads, onward=end is not None)
        return task, partial(keep, number, simulation)

    runner.work("Replaying the best", map(job, numbers), len(numbers))
    surveys, frequencies, samples = zip(*(replayed[number] for number in numbers), strict=True)
    date = end or survey.when(survey.dates[-1])
    by_name = {name: np.array([each[name] for each in frequencies]) for name in frequencies[0]}
    return BestFits(simulations, list(surveys), by_name, date, pd.concat(samples, ignore_index=True))


def _own_end(keys: ScenarioKeys) -> str | None:
    """Return the date at which the scenario ends as text, or None if it gives none."""
    if keys.calendar is not None and keys.calendar.end is not None:
        return f"{keys.calendar.end:.10g}"
    return None if keys.generations == GENERATIONS else f"generation {keys.generations:,}"
