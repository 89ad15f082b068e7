"""Count each named allele apart, as a survey of its own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from analysis.surveys.reading.labels import Role
from analysis.surveys.reading.options import Options
from analysis.surveys.reading.tallies import Tally
from analysis.surveys.survey import Survey


def with_alleles(
    survey: Survey, tallies: list[Tally], roles: Mapping[str, Role], names: list[str], options: Options
) -> Survey:
    """Return the survey with the counts of the alleles that have these names."""
    tallies = [tally for tally in tallies if tally.size]
    alleles = {name: _of_allele(survey, name, tallies, roles, options.unequal_tested) for name in names}
    return replace(survey, alleles=alleles, loci={name: options.loci[name] for name in names})


def _of_allele(
    survey: Survey, name: str, tallies: list[Tally], roles: Mapping[str, Role], unequal_tested: bool
) -> Survey:
    rows = {site: row for row, site in enumerate(survey.sites)}
    found = [{label: own[name] for label, own in (tally.alleles or {}).items() if name in own} for tally in tallies]
    origins = sorted({label for own in found for label in own if own[label] and roles.get(label) == Role.ORIGIN})
    present, tested = np.zeros((2, len(rows)), np.int64)
    assigned = np.zeros((len(rows), len(origins)), np.int64)
    for tally, own in zip(tallies, found, strict=True):
        row, copies = rows[tally.sample.site], sum(own.values())
        present[row] += copies
        assigned[row] += np.array([own.get(label, 0) for label in origins], np.int64)
        if unequal_tested and tally.tested is not None:
            tested[row] += max(copies, *(tally.tested.get(label, 0) for label in own), 0)
        else:
            tested[row] += tally.size
    counts = np.column_stack([tested - present, present - assigned.sum(axis=1), assigned])
    return replace(
        survey, counts=counts, origins=tuple(origins), labels=(name,), present=present[:, None], tested=tested[:, None]
    )
