"""The report on a choice among rival models."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import tomli_w

from analysis.estimates.model_choice import READING, choice_in_words, confusion_in_words, models_in_words
from analysis.report.alternatives import changes_section
from analysis.report.pages import Page, Section

_METHOD = (
    "Each model was simulated from its own priors, and sampled as the survey was. A random forest learned to tell the "
    "models apart by the same statistics, and its votes were calibrated on simulations that it had not seen. One "
    "simulation in five was held out from both steps. A model with needlessly wide priors loses probability, so "
    "try other priors before relying on the choice."
)


def models_report(
    name: str, info: Mapping[str, Any], models: pd.DataFrame, confusion: pd.DataFrame, own: list[Section]
) -> dict[str, bytes]:
    """Return the page by its path, given the choice's `run.json`, its tables, and a section on each model."""
    scenario = info["scenario"]
    page = Page(name, scenario.get("description", ""))
    checked = [
        [f"{row['claimed']:.0%}", f"{row['right']:.0%}", f"{row['simulations']:,}"] for row in info["calibration"]
    ]
    page.add(
        Section(
            "The choice",
            alarms=info["warnings"],
            answers=[("Answer", choice_in_words(models))],
            table=models_in_words(models),
            notes=[READING],
        ),
        Section(
            "Can such a survey tell them apart?",
            [f"The model that was chosen for each of {confusion['simulations'].sum():,} held-out simulations."],
            table=confusion_in_words(confusion),
        ),
        Section(
            "Are the probabilities honest?",
            ["The same choices, grouped by how sure they were. The first two columns should agree."],
            table=[["Probability claimed", "Right", "Simulations"], *checked],
            minor=True,
        ),
        *own,
        changes_section(scenario),
        Section("Method and scenario", [_METHOD], listing=tomli_w.dumps(scenario)),
    )
    return page.files()
