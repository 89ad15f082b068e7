"""What a fit's simulations depend on. Anything else may change, and they are kept."""

from numbers import Real
from typing import Any

from analysis.surveys.survey import Survey
from scenarios.reading import documents
from scenarios.reading.identity import digest, identity_of
from scenarios.reading.scenario import Scenario

_NO_BEARING = ("calendar.end", "until", "run_on", "history", "record_every", "genealogy", "sample")


def fit_identity(scenario: Scenario, survey: Survey) -> dict[str, Any]:
    """Return what a fit's simulations depend on: the keys that act up to the survey's last date, and its design."""
    identity = identity_of(documents.with_key(scenario.settings[0].data, "generations", None), scenario.priors)
    unassigned = survey.unassigned_shares.tolist() if survey.typed else None
    sampling = [survey.sites, survey.place_kind, survey.in_years, survey.sizes.tolist(), unassigned]
    sampling += [[name, own.unassigned_shares.tolist()] for name, own in survey.alleles.items()]
    return up_to_survey(identity, survey) | {"survey": digest(sampling)}


def up_to_survey(data: dict[str, Any], survey: Survey) -> dict[str, Any]:
    """Return a scenario's keys without those that cannot change what the survey finds."""
    for key in _NO_BEARING:
        if key.partition(".")[0] in data:
            data = documents.with_key(data, key, None)
    epochs = [epoch for epoch in data.get("epoch", []) if not _starts_later(epoch, survey)]
    introductions = [each for each in data.get("introduce", []) if not _is_later(each, survey)]
    return data | {"epoch": epochs, "introduce": introductions}


def _starts_later(epoch: dict[str, Any], survey: Survey) -> bool:
    start = epoch.get("start_year" if survey.in_years else "start")
    return isinstance(start, Real) and float(start) - (not survey.in_years) >= survey.dates[-1]


def _is_later(introduction: dict[str, Any], survey: Survey) -> bool:
    date = introduction.get("year" if survey.in_years else "generation")
    return isinstance(date, Real) and float(date) > survey.dates[-1]
