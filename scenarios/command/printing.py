"""Answers in plain words, for the terminal."""

import textwrap
from collections.abc import Sequence
from itertools import takewhile, zip_longest
from typing import TYPE_CHECKING, Any

from abm.support.errors import counted
from analysis.words import PREDICTIONS, TITLES, assignments, chi_in_words, rounded, title, writer

if TYPE_CHECKING:
    import pandas as pd

    from scenarios.results.loading import Results

_HEADLINES = ("established_types", "patches", "homozygosity", "adapted_share", "reached_share")
_MOST_SETTINGS = 30
_MOST_RANKINGS = 6
_WIDTH = 100


def table(rows: Sequence[Sequence[str]], align: str = ">") -> str:
    """Format rows of text as aligned columns. The first column is aligned left, and the others by `align`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(f"{text:{align if column else '<'}{widths[column]}}" for column, text in enumerate(row)).rstrip()
        for row in rows
    )


def headed(lines: Sequence[tuple[str, str]]) -> str:
    """Set each text beside its heading, wrapped to the width of a terminal."""
    margin = max(len(head) for head, _ in lines) + 2
    return "\n".join(
        textwrap.fill(text, _WIDTH, initial_indent=head.ljust(margin), subsequent_indent=" " * margin)
        for head, text in lines
    )


def study_in_words(results: "Results") -> str:
    """Format a study for the terminal: its answer, its main numbers beside their predictions, and its report's path."""
    from analysis.report import answers  # which imports pandas
    from analysis.report.matches import match_in_words
    from analysis.report.outcomes import Outcome
    from analysis.report.ranking import how_to_read

    groups = _by_setting(results.summary, "replicate")
    compared = (
        [rows for _, rows in _by_setting(results.comparison, "quantity")] if results.comparison is not None else []
    )
    settings = [(values, Outcome.of(runs, rows)) for (values, runs), rows in zip_longest(groups, compared)]
    meanings = answers.definitions(results.info["scenario"])
    if results.alternatives is not None:
        parts, meanings = _rankings(results.alternatives, results.info["scenario"]), how_to_read(results.alternatives)
        if results.survey is not None:
            parts.append(headed([("The survey", match_in_words(_by_setting(results.survey, "statistic")))]))
    elif len(settings) > 1:
        left_out = [f"… and {counted(len(settings) - _MOST_SETTINGS, 'more setting')}."] * (
            len(settings) > _MOST_SETTINGS
        )
        lines = answers.sweep_answer(settings)
        if results.survey is not None:
            lines.append(("The survey", match_in_words(_by_setting(results.survey, "statistic"))))
        parts = [
            headed(lines),
            table(answers.sweep_table(settings[:_MOST_SETTINGS])),
            *left_out,
        ]
    else:
        shown = [*_HEADLINES, "mean_arrival_year" if settings[0][1].in_years else "mean_arrival"]
        main = [rows[rows["quantity"].isin(shown)] for rows in compared]
        parts = [headed(answers.answer(settings[0][1])), *(table(answers.comparison_table(rows)) for rows in main)]
        if results.alleles is not None:
            parts.insert(1, table(answers.alleles_table(results.alleles, milestones=[0.5])))
        if results.survey is not None:
            parts.append(_survey_in_words(results.survey))
    path = results.folder / ("report.html" if compared else "summary.csv")
    return "\n\n".join([*parts, textwrap.fill(meanings, _WIDTH), f"Results: {path}"])


def _rankings(compared: "pd.DataFrame", scenario: dict[str, Any]) -> list[str]:
    from analysis.report.ranking import rankings

    found = list(rankings(compared, scenario))
    parts = [
        headed([("With", ranking.label)] * bool(ranking.label) + ranking.answers) + "\n\n" + table(ranking.table)
        for ranking in found[:_MOST_RANKINGS]
    ]
    more = len(found) - _MOST_RANKINGS
    return parts + [f"… and {counted(more, 'more ranking')}, in alternatives.csv."] * (more > 0)


def _survey_in_words(compared: "pd.DataFrame") -> str:
    from analysis.surveys.titles import statistic_heading

    rows = compared[["statistic", "observed", "simulated", "lower", "upper"]].dropna(subset="observed")
    cells = [[statistic_heading(name), *map(rounded, values)] for name, *values in rows.itertuples(index=False)]
    return table([["The survey", "Observed", "Simulated", "5%", "95%"], *cells])


def _by_setting(rows: "pd.DataFrame", first_column: str) -> list[tuple[dict[str, Any], "pd.DataFrame"]]:
    """Split a result table by setting. Its swept keys are the columns before `first_column`."""
    keys = list(takewhile(lambda name: name != first_column, rows.columns))
    if not keys:
        return [({}, rows)]
    return [(dict(zip(keys, values, strict=True)), own) for values, own in rows.groupby(keys, sort=False, dropna=False)]


def prediction_in_words(answer: dict[str, Any]) -> str:
    """Format the result of `predict` for the terminal."""
    if "settings" in answer:
        return "\n\n".join(map(prediction_in_words, answer["settings"]))
    return "\n".join(_for_scenario(answer) if "setting" in answer else _for_parameters(answer))


def _for_parameters(answer: dict[str, Any]) -> list[str]:
    area = "km²" if answer["dimensions"] == 2 else "km"
    lines = [f"That needs {name} = {value:.4g}." for name, value in answer.get("solved", {}).items()]
    if own := answer.get("life_cycle"):
        chi = rounded(answer["characteristic_length"], 4)
        lines += [f"The paper's formulas give χ = {chi} km. The rest is with this life cycle's own rates."]
    units = f"(This takes sigma to be in km and density per {area}. Any other unit of length serves as well.)"
    return [*lines, *_unbounded_range(own or answer, area), units]


def _unbounded_range(answer: dict[str, Any], area: str) -> list[str]:
    said = {name: rounded(value, 4) for name, value in answer.items() if isinstance(value, float)}
    lines = [
        f"The characteristic length χ is {said['characteristic_length']} km. Several origins are likely in a "
        "range wider than that.",
        f"There is one origin for every {said['mean_patch_area']} {area}, and a place lies on average "
        f"{said['mean_distance_to_origin']} km from the origin of its type.",
        f"The allele arrives after {said['mean_arrival']} generations on average"
        + (
            f", in waves that move {said['speed']} km a generation."
            if "speed" in said
            else ", in waves that accelerate."
        ),
        "That leaves out the time in which one copy grows into a wave, so a run's arrivals are later.",
        f"The patches take about {said['mixing_time']} generations to mix.",
    ]
    if "expected_origins" in answer:
        few = " Below 1, that means one origin, and a longer wait for it." * (answer["expected_origins"] < 1)
        lines.append(
            f"An area like yours, within a larger range, holds {rounded(answer['expected_origins'])} origins.{few}"
        )
    if answer["narrow"]:
        lines.append(f"The wave is {said['wave_width']} km wide, under a tenth of χ, so the theory applies.")
    else:
        mixed = answer["panmictic"]
        lines.append(
            f"Warning: the wave is {said['wave_width']} km wide, over a tenth of χ, so these figures are only a "
            f"rough guide. A well-mixed population of {rounded(mixed['area'])} {area} has θ = "
            f"{rounded(mixed['theta'])}, and {rounded(mixed['types_in_sample'])} origins seen in a sample of "
            f"{mixed['sample']}."
        )
    return lines


def _for_scenario(answer: dict[str, Any]) -> list[str]:
    unit, columns = answer["unit"], [name for name in PREDICTIONS if answer[name]]
    lines = [assignments(answer["setting"])] * bool(answer["setting"])
    if answer["characteristic_length"] is not None:
        papers = answer["characteristic_length"] if answer["paper"] else None
        lines.append(chi_in_words(answer["deme_characteristic_length"], papers, unit))
    if answer["narrow"] and not answer["notes"]:
        lines.append(
            f"The wave is {rounded(answer['wave_width'])} {unit} wide, under a tenth of χ, so the theory applies."
        )
    shown = [name for name in TITLES if any(answer[column].get(name) for column in columns)]
    rows = [
        [title(name, unit, answer["area_unit"]), *(writer(name)(answer[column].get(name)) for column in columns)]
        for name in shown
    ]
    return [*lines, *[table([["On this landscape", *columns], *rows])] * bool(rows), *answer["notes"]]
