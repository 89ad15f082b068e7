"""Which settings of a sweep match its survey, for both the report and the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from abm.support.errors import counted
from analysis.surveys.comparison import FEWEST_RUNS, differences
from analysis.surveys.titles import statistic_heading
from analysis.words import assignments, listed, rounded, swept_value

Compared = Sequence[tuple[Mapping[str, Any], pd.DataFrame]]  # each setting's swept values, and its rows of survey.csv

RULE = (
    "A setting matches if each of the survey's statistics is one that its runs could well give, in a test at the 5% "
    "level over all of them. A match is no proof, and few runs rule little out. For estimates, use manywaves fit."
)


def match_in_words(settings: Compared) -> str:
    """Say which settings match the survey."""
    tests = [(assignments(values), differences(rows)) for values, rows in settings]
    matching = [name for name, differing in tests if differing == []]
    untested = sum(differing is None for _, differing in tests)
    too_few = f"too few runs to be tested against it, which takes {FEWEST_RUNS}: add --replicates 20."
    if untested == len(settings):
        return f"The settings have {too_few}"
    if not matching:
        found = "No setting that could be tested matches it." if untested else "No setting matches it."
    else:
        names = listed(matching, "setting", most=6)
        found = f"It is matched by {len(matching):,} of the {len(settings):,} settings: {names}."
    return found + f" In {counted(untested, 'setting')} there are {too_few}" * bool(untested)


def match_table(settings: Compared) -> list[list[str]]:
    """Return a table as text: the survey's statistics, then each setting's means and whether it matches them."""
    keys, first = settings[0]
    observed = first.set_index("statistic")["observed"].dropna()
    rows = [
        [*keys, *map(statistic_heading, observed.index), "Matches"],
        ["Observed", *[""] * (len(keys) - 1), *map(rounded, observed), ""],
    ]
    for values, compared in settings:
        means, differing = compared.set_index("statistic")["simulated"][observed.index], differences(compared)
        cells = [rounded(mean) + " ✗" * (name in (differing or ())) for name, mean in means.items()]
        result = "untested" if differing is None else "no" if differing else "yes"
        rows.append([*map(swept_value, values.values()), *cells, result])
    return rows
