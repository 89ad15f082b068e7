"""Reads a scenario's [survey], adds its sites to the run's samples, and ends the run at its last date."""

import functools
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from abm.files.text import about
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import RateSchedule
from abm.parameters.parameters import Parameters
from abm.parameters.timeline import GENERATIONS
from analysis.surveys.design import SamplingDesign
from analysis.surveys.reading import read_survey
from analysis.surveys.survey import Survey
from scenarios.reading.identity import file_hash
from scenarios.reading.survey_keys import SurveyKeys


def design_of(
    keys: SurveyKeys, landscape: Landscape, has_calendar: bool, loci: Mapping[str, str] | None = None
) -> SamplingDesign:
    """Read the survey, and find its sites. Settings that share the survey, or the landscape too, do so once."""
    return _design(keys.file, survey_of(keys, has_calendar, loci), landscape)


def survey_of(
    keys: SurveyKeys, has_calendar: bool, loci: Mapping[str, str] | None = None, *, unequal_tested: bool = False
) -> Survey:
    """Read a scenario's survey, or return it from a cache if its file and keys are unchanged.

    `loci` has each named allele's locus. With `unequal_tested`, a site's markers may differ in the number tested.
    """
    options = keys.options() | {"loci": loci, "unequal_tested": unequal_tested}
    return _survey(keys.file, file_hash(keys.file), json.dumps(options), has_calendar)


def loci_of(alleles: Mapping[str, Any]) -> dict[str, str]:
    """Return each allele's locus, given a scenario's [allele] tables. Those that name none share the locus ""."""
    return {name: str(dict(keys).get("locus") or "") for name, keys in alleles.items()}


def forget() -> None:
    """Drop the surveys that have been read."""
    _survey.cache_clear()


@functools.lru_cache(maxsize=2)
def _survey(path: str, content: str, options: str, has_calendar: bool) -> Survey:
    return read_survey(path, prefer_years=has_calendar, **json.loads(options))


@functools.lru_cache(maxsize=1)
def _design(path: str, survey: Survey, landscape: Landscape) -> SamplingDesign:
    with about(path):
        return SamplingDesign.of(path, survey, landscape)


def with_survey(parameters: Parameters, design: SamplingDesign) -> Parameters:
    """Add the survey's samples after any others. Unless the scenario says when to stop, the last date is the end."""
    last = int(design.generations(parameters.calendar).max())
    samples = (*parameters.sample, *design.samples)
    has_end = parameters.generations != GENERATIONS or getattr(parameters.calendar, "end", None) is not None
    if has_end or parameters.until:
        return replace(parameters, sample=samples)
    other_dates = parameters.timeline.dates if parameters.sample or parameters.introduce else []
    return replace(parameters, sample=samples, until=False, generations=max(1, last, *other_dates))


def check_survey(landscape: Landscape, parameters: Parameters, design: SamplingDesign) -> None:
    """Check the sites before the run's samples are, so that an error can name its line of the file."""
    others = parameters.sample[: -len(design.samples)]
    design.check(RateSchedule(landscape, replace(parameters, sample=others)))
