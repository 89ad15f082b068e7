"""What `manywaves survey` prints: how a table is read, and the keys to paste into a scenario."""

import json
import re
import textwrap
from collections import defaultdict
from typing import Any

from abm.support.errors import counted
from analysis.surveys.site_table import site_table
from analysis.surveys.survey import Survey
from scenarios.command.printing import headed, table
from scenarios.survey_summary import read_source, summary_of

_MOST_SITES = 20
_WIDTH = 100


def print_survey(source: str, changes: dict[str, Any], as_json: bool) -> None:
    """Read the survey in a table or a scenario, and print what was understood, in words or as JSON."""
    survey, file = read_source(source, changes)
    print(json.dumps(summary_of(survey, file), indent=1) if as_json else _in_words(survey, file))


def _in_words(survey: Survey, file: str) -> str:
    assert survey.account is not None
    columns, labels, keys = survey.account
    by_role = defaultdict(list)
    for header, role in sorted(columns, key=lambda column: column[1].startswith("unused")):
        by_role[role].append(repr(header))
    used = [(role, ", ".join(headers)) for role, headers in by_role.items() if not role.startswith("unused")]
    used += [
        ("unused", f"{', '.join(headers)}:{role[7:]}") for role, headers in by_role.items() if role.startswith("unused")
    ]
    more = len(survey.sites) - _MOST_SITES
    totals = [
        f"{name}: {own.derived.sum():,}, a frequency of {own.derived.sum() / own.sizes.sum():.4g}."
        for name, own in survey.views.items()
    ]
    parts = [
        textwrap.fill(" ".join([f"{file}: {survey.outline()}.", *totals]), _WIDTH),
        headed([("Role", "Columns"), *used]),
        table([["Label", "Role", "Count"], *([label or '""', role, f"{count:,}"] for label, role, count in labels)]),
        table(site_table(survey, _MOST_SITES))
        + f"\n… and {counted(more, 'smaller sample')}, which --json lists." * (more > 0),
        "\n".join(textwrap.fill(note, _WIDTH, subsequent_indent="  ") for note in survey.notes[1:]),
        "\n".join(["[survey]", *(f"{key} = {_inline(value)}" for key, value in ({"file": file} | keys).items())]),
    ]
    return "\n\n".join(filter(None, parts))


def _inline(value: Any) -> str:
    """Write a value as TOML on one line, so that it can be pasted anywhere under [survey]."""
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    pairs = (
        f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _inline(key)} = {_inline(item)}"
        for key, item in value.items()
    )
    return "{ " + ", ".join(pairs) + " }"
