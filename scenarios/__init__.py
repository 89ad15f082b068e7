"""Scenario files and studies: all that the `manywaves` command does, as functions with the same names.

Start at `running/study.py`, whose `run` takes a scenario through `reading` and the workers to `results`.
"""

from typing import TYPE_CHECKING

from abm.support.lazy import exports

if TYPE_CHECKING:
    from scenarios.app.server import view
    from scenarios.catalogue import examples
    from scenarios.fitting.fitting import fit
    from scenarios.fitting.results import Fit
    from scenarios.paper.reproduction import reproduce
    from scenarios.prediction import predict
    from scenarios.reading.scenario import load_scenario
    from scenarios.results.loading import Results, load
    from scenarios.running.study import run
    from scenarios.survey_summary import survey
    from scenarios.tracking.results import Track
    from scenarios.tracking.tracking import track

__all__ = [
    "Fit",
    "Results",
    "Track",
    "examples",
    "fit",
    "load",
    "load_scenario",
    "predict",
    "reproduce",
    "run",
    "survey",
    "track",
    "view",
]

__getattr__, __dir__ = exports(
    __name__,
    {
        "app.server": ["view"],
        "catalogue": ["examples"],
        "fitting.fitting": ["fit"],
        "fitting.results": ["Fit"],
        "paper.reproduction": ["reproduce"],
        "prediction": ["predict"],
        "results.loading": ["Results", "load"],
        "reading.scenario": ["load_scenario"],
        "running.study": ["run"],
        "survey_summary": ["survey"],
        "tracking.results": ["Track"],
        "tracking.tracking": ["track"],
    },
)
