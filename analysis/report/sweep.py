"""The sections with which a sweep's report opens."""

import math
from collections.abc import Sequence

import pandas as pd

from analysis.plots.sweeps import Panel, heat_maps, sweep_figure
from analysis.report.answers import Settings, sweep_answer, sweep_table
from analysis.report.outcomes import Outcome
from analysis.report.pages import Picture, Section
from analysis.words import PREDICTIONS, percent, rounded, title, whole, year

_NEARLY_ALL = 0.99  # of the demes, which must be reached for a predicted arrival to be set beside a lower bound
_AGAINST_CHI = ("established_types", "homozygosity", "mean_patch_area", "mean_distance_to_origin")


def sweep_sections(
    settings: Settings, compared: Sequence[pd.DataFrame], units: tuple[str, str], definitions: str
) -> list[Section]:
    """Return the answer and the figures of a sweep, given each setting's comparison and the length and area units."""
    keys, outcomes = pd.DataFrame([values for values, _ in settings]), [outcome for _, outcome in settings]
    varied = [key for key in keys if keys[key].nunique() > 1]
    by_quantity = pd.concat([rows.set_index("quantity") for rows in compared], keys=keys.index).swaplevel()
    by_quantity["at_least"] = False
    theories = pd.Series([outcome.theory or "" for outcome in outcomes])  # each setting's own, as in the table
    headlines, pictures = _headlines(outcomes, by_quantity), []
    for number, key in enumerate(keys):
        if key in varied:
            others = keys[[other for other in varied if other != key]]
            figure = sweep_figure(headlines, keys[key], key, others, theories)
            pictures.append(Picture(f"sweep-{number}", figure, f"The answer against {key}."))
    origins = by_quantity.loc["established_types"]
    chi = origins["characteristic_length"].astype(float).where(origins["paper"].notna())  # where its formulas apply
    if chi.nunique() > 1:
        shown = [Panel(title(name, *units), by_quantity.loc[name], rounded) for name in _AGAINST_CHI]
        figure = sweep_figure(shown, chi, f"χ ({units[0]})", keys[varied[1:]], theories)
        pictures.append(Picture("sweep-chi", figure, "The patchwork against the paper's characteristic length."))
    if len(varied) == 2:
        caption = "Each cell is the mean of one setting's runs."
        pictures.insert(0, Picture("sweep-heat-maps", heat_maps(headlines, keys[varied]), caption))
    return [
        Section("The answer", [definitions], answers=sweep_answer(settings), pictures=pictures[:1]),
        Section("The sweep", table=sweep_table(settings), pictures=pictures[1:]),
    ]


def _headlines(outcomes: list[Outcome], by_quantity: pd.DataFrame) -> list[Panel]:
    """Return the panels for a sweep's origins, chance of several, arrival and adapted share, with any predictions."""
    in_years = outcomes[0].in_years

    def rows(means: list[float], errors: list[float], predicted: str) -> pd.DataFrame:
        table = pd.DataFrame({"simulated": means, "standard_error": errors, "at_least": False})
        known = predicted in by_quantity.index
        return table.assign(**{name: by_quantity.loc[predicted][name] if known else math.nan for name in PREDICTIONS})

    def spreads(name: str, predicted: str) -> pd.DataFrame:
        found = [getattr(outcome, name) for outcome in outcomes]
        return rows([spread.mean for spread in found], [spread.error for spread in found], predicted)

    chances = [outcome.several / outcome.runs for outcome in outcomes]
    errors = [math.sqrt(chance * (1 - chance) / each.runs) for chance, each in zip(chances, outcomes, strict=True)]
    arrival = spreads("arrival", "mean_arrival_year" if in_years else "mean_arrival")
    arrival["at_least"] = [outcome.at_least for outcome in outcomes]
    arrival.loc[[outcome.reached.mean < _NEARLY_ALL for outcome in outcomes], list(PREDICTIONS)] = math.nan
    return [
        Panel(title("established_types"), spreads("origins", "established_types"), rounded),
        Panel("Chance of more than one", rows(chances, errors, ""), percent, is_share=True),
        Panel(
            f"Mean arrival ({'year' if in_years else 'generation'})",
            arrival,
            year if in_years else whole,
            may_be_log=not in_years,
        ),
        Panel(title("adapted_share"), spreads("adapted", "adapted_share"), percent, is_share=True),
    ]
