"""The sections with which the report on a study's alternatives opens."""

import json
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from abm.record import Record
from analysis.alternatives import Alternatives, swept_values
from analysis.plots.alternatives import courses_figure, maps_figure, until_figure
from analysis.report.pages import Picture, Section
from analysis.report.ranking import how_to_read, rankings

DRAWN_ALTERNATIVES = 8
_MOST_RANKINGS = 12


def alternatives_sections(
    alternatives: Alternatives, firsts: Mapping[str, Record], scenario: Mapping[str, Any]
) -> list[Section]:
    """Return the rankings and the figures, given the first run of each alternative that is to be drawn."""
    table = alternatives.table()
    first, *others = rankings(table, scenario)
    opening = Section("The ranking", answers=first.answers, table=first.table, notes=[how_to_read(table)])
    if first.label:
        opening.answers.insert(0, ("With", first.label))
    if len(others) > _MOST_RANKINGS:
        opening.notes.append(f"The next {_MOST_RANKINGS} swept settings follow, and alternatives.csv has them all.")
    swept = swept_values(alternatives.settings[0][0])
    runs = {
        labels["alternative"]: pd.DataFrame(rows)
        for labels, rows in alternatives.settings
        if labels["alternative"] in firsts and swept_values(labels) == swept
    }
    if all("capped" in own for own in runs.values()) and not all(own["capped"].all() for own in runs.values()):
        figure = until_figure(runs, all("until_year" in own for own in runs.values()))
        opening.pictures.append(
            Picture("alternatives-until", figure, "Each step down is a run that met the goal of until.")
        )
    pictures = [
        Picture("alternatives-curves", courses_figure(firsts), "The first run of each. A dot marks where it stopped."),
        Picture("alternatives-maps", maps_figure(firsts), "The same runs, in space."),
    ]
    drawn = [f"The figures are for {first.label}."] * bool(first.label)
    if len(scenario["alternative"]) > DRAWN_ALTERNATIVES:
        drawn.append(f"The first {DRAWN_ALTERNATIVES} alternatives are drawn.")
    return [
        opening,
        *(Section(f"With {each.label}", answers=each.answers, table=each.table) for each in others[:_MOST_RANKINGS]),
        Section("Side by side", drawn, pictures=pictures),
        changes_section(scenario),
    ]


def changes_section(scenario: Mapping[str, Any]) -> Section:
    """Return a section that lists what each alternative changes in the scenario's keys."""
    return Section(
        "What each changes",
        answers=[
            (name, "; ".join(_change(*change) for change in changes.items()) or "Nothing.")
            for name, changes in scenario["alternative"].items()
        ],
    )


def _change(key: str, value: Any) -> str:
    written = re.sub(r'"([^"]+)":', r"\1 =", json.dumps(value, ensure_ascii=False))  # as in TOML
    return f"adds the epochs {written}" if key == "epoch" else f"removes {key}" if value == "" else f"{key} = {written}"
