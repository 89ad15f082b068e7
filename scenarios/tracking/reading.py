"""A survey's table, or a scenario with a [survey], is completed and checked for tracking."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from abm.files.text import PathLike, about, naming
from abm.landscape.base import Landscape
from abm.landscape.maps.regions import regions_of_boxes, regions_of_polygons
from abm.parameters.calendar import Calendar
from abm.support import limits
from abm.support.arrays import LOST, Array
from abm.support.errors import InputError, counted, log
from analysis.surveys.reading.reader import read_sites
from analysis.surveys.survey import Survey
from analysis.tracking.counts import Counts
from analysis.tracking.forecast import Forecaster, Sampling
from analysis.tracking.hindcast import HORIZON, check_cutoff, usual_cutoffs
from analysis.tracking.next_sites import among_sites, places_of_demes
from analysis.tracking.observations import by_locus, counts_of, leave_out, place_within, years_of
from analysis.tracking.summaries import WHOLE_RANGE, region_weights
from scenarios.reading import problems
from scenarios.reading.scenario import Scenario, changed_document, checked_scenario, is_table, read_document
from scenarios.reading.schema import ScenarioKeys
from scenarios.reading.spatial import landscape_kinds
from scenarios.reading.survey import loci_of, survey_of
from scenarios.reading.track_keys import TrackKeys
from scenarios.tracking.ranges import MOST_DEMES, range_of, with_window
from scenarios.tracking.rates import check_yearly, dynamics_of

_UNUSED = ("priors", "introduce", "sample", "effects", "genealogy")
_OF_RUNS = ("generations", "until", "run_on", "replicates")
_MOST_YEARS, _MOST_GENERATIONS, _MOST_ROWS = 200, 20_000, 10_000_000
_OVERLAP = 0.25  # of the smaller region; neighbours may share a few demes along their border


class Tracking(NamedTuple):
    """All that a track is made from.

    Attributes:
        scenario: The checked scenario, with stand-ins for the keys that tracking does not need.
        written: Its keys as the user gave them.
        landscape: The [landscape] table, with the window of an even range.
        survey: As it was read.
        places: The x and y of each of its sites, on the landscape.
        forecaster: The counts, and the dynamics of each alternative.
        cutoffs: The years to hindcast from.
    """

    scenario: Scenario
    written: dict[str, Any]
    landscape: dict[str, Any]
    survey: Survey
    places: tuple[Array, Array]
    forecaster: Forecaster
    cutoffs: list[int]


def read_tracking(source: PathLike | Mapping[str, Any], changes: Mapping[str, Any]) -> Tracking:
    """Read the survey and the range, and check all that the scenario says of them."""
    if is_table(source):
        with about(str(source)):
            document = {"survey": {"file": str(source)}}
        return _tracking(str(source), changed_document(document, changes, Path()))
    name, document, folder = read_document(source)
    with naming(name):
        return _tracking(name, changed_document(document, changes, folder))


def _tracking(name: str, written: dict[str, Any]) -> Tracking:
    data = _used(written)
    survey_keys = problems.table_keys("survey", data.get("survey", {}))
    survey = survey_of(survey_keys, True, loci_of(_table(data, "allele")) or None, unequal_tested=True)
    if "allele" in data and not survey.alleles:
        raise InputError("the survey counts none of the named alleles apart. Give their labels in survey.alleles.")
    for note in survey.notes[1:]:
        log.warning("%s", note)
    if survey.has_several_loci:
        log.warning("Each locus is tracked apart from the others, so linkage between them plays no part.")
    given = _table(data, "calendar")
    if not (is_timed := bool(given.keys() & {"generations_per_year", "years_per_generation"})):
        check_yearly(data)
        given = given | {"generations_per_year": 1}
    dated = Calendar(**problems.table_keys("calendar", given).given()) if "start" in given else None
    years = years_of(survey, dated if is_timed else None)

    table = with_window(_table(data, "landscape"), survey)
    range_keys, is_even = problems.table_keys("landscape", table), not landscape_kinds(table)
    stand_in = {"grid": [1], "deme_size": 1} if is_even else {"deme_size": 1} | table if "grid" in table else table
    data |= {"landscape": stand_in}
    checked_scenario(name, data | {"calendar": {"start": 0} | given, "alternative": {}})
    landscape, is_sized = range_of(range_keys)
    limits.check(len(landscape), MOST_DEMES, "demes", "Coarsen the map, or give it a window.")
    with naming(survey_keys.file):
        placing = place_within(survey, landscape, range_keys.window)
        used = _sites_used(survey, placing.demes, years, given)
        counts = counts_of(survey, placing.demes, years, used)
    for note in placing.notes:
        log.warning("%s", note)

    dates = np.concatenate([each.years for each in counts.values()])
    first, last = math.floor(dates.min()), float(dates.max())
    end = math.ceil(given.get("end", last + HORIZON))
    scenario = checked_scenario(name, data | {"calendar": {"start": first} | given | {"end": end}})
    keys = scenario.settings[0].keys
    if is_sized and not is_timed:
        log.warning("There is no generation time, so there is no drift. The demes' sizes only weigh the regions.")
    alternatives = {}
    for title, own in (scenario.alternatives or {"": scenario}).items():
        with naming(f"alternative.{title}" if title else None):
            shared_epochs = len(data.get("epoch", ()))
            alternatives[title] = dynamics_of(
                own.settings[0].keys, landscape, is_sized and is_timed, last, shared_epochs
            )
    _check_size(keys, first, end, len(landscape) * len(counts) * len(alternatives))
    sampling = _sampling(keys.track, landscape, counts, is_even)
    forecaster = Forecaster(
        alternatives, by_locus(counts, survey), end, _regions(keys.track, landscape), keys.track.threshold, sampling
    )
    return Tracking(scenario, written, table, survey, (placing.x, placing.y), forecaster, _cutoffs(keys.track, counts))


def _table(data: dict[str, Any], name: str) -> dict[str, Any]:
    if not isinstance(table := data.get(name, {}), dict):
        raise InputError(f"{name} must be a table, as in [{name}].")
    return table


def _used(written: dict[str, Any]) -> dict[str, Any]:
    """Return the keys that bear on tracking, with no selection or mutation unless they give some."""
    for key in written.get("sweep", ()):
        raise InputError(f"track cannot sweep {key}. Track each value with --set.")
    if (cycle := written.get("life_cycle", "wright-fisher")) != "wright-fisher":
        raise InputError(f'life_cycle is "{cycle}", but track follows "wright-fisher". Set that, or leave it out.')
    if "genotype" in written:
        raise InputError("track follows each locus apart, so it cannot use [genotype]. Leave that out, or use run.")
    for name, changes in written.get("alternative", {}).items():
        for key in changes.keys() - {"epoch", "description"}:
            raise InputError(
                f"alternative.{name} sets {key}, but here the alternatives share one past, so they may only add epochs "
                "after the last survey, as in epoch = [{ start_year = 2030, selection = 0 }]."
            )
    if unused := [f"[{key}]" for key in _UNUSED if key in written]:
        log.warning(
            "Tracking starts from the survey and learns what is not given, so it leaves out %s.", ", ".join(unused)
        )
    data = {key: value for key, value in written.items() if key not in (*_UNUSED, *_OF_RUNS)}
    return {"life_cycle": "wright-fisher", "selection": 0.0, "mutation": 0.0} | data


def _sites_used(survey: Survey, demes: Array, years: Array, calendar: dict[str, Any]) -> Array:
    """Say which sites are on the range and within the calendar, and warn of the others."""
    given = problems.table_keys("calendar", {"start": -1e9} | calendar).given()
    used = demes != LOST
    leave_out(survey, ~used, "outside the range")
    end = math.inf if given.get("end") is None else given["end"]
    for outside, why in ((years < given["start"], "before calendar.start"), (years > end, "after calendar.end")):
        leave_out(survey, used & outside, why)
        used &= ~outside
    if not used.any():
        raise InputError(
            f"no site on the range lies within the calendar. They are from {years.min():g} to {years.max():g}."
        )
    return used


def _check_size(keys: ScenarioKeys, first: int, end: int, rows_a_year: int) -> None:
    assert keys.calendar is not None
    shorter = "Raise calendar.start, or lower calendar.end."
    limits.check(end - first, _MOST_YEARS, "years to track", shorter)
    generations = (end - first) / Calendar(**keys.calendar.given()).years(1)
    limits.check(generations, _MOST_GENERATIONS, "generations to track", shorter)
    limits.check((end - first + 1) * rows_a_year, _MOST_ROWS, "rows of frequencies", "Use fewer demes or years.")


def _regions(keys: TrackKeys, landscape: Landscape) -> dict[str, Array]:
    regions: dict[str, Array] = {}
    if isinstance(keys.regions, str):
        regions = regions_of_polygons(keys.regions, landscape, keys.region_name)
    elif keys.region_name is not None:
        raise InputError("track.region_name needs a file of polygons, as track.regions.")
    elif keys.regions:
        regions = regions_of_boxes(keys.regions, landscape)
    if WHOLE_RANGE in regions:
        raise InputError(f"a region cannot be named '{WHOLE_RANGE}'.")
    if regions:
        _warn_of_overlaps(regions, len(landscape))
    return {WHOLE_RANGE: np.arange(len(landscape))} | regions


def _warn_of_overlaps(regions: dict[str, Array], demes: int) -> None:
    names, holds = list(regions), (region_weights(regions, np.ones(demes)) > 0).astype(int)
    for pair, shared in sorted(sparse.triu(holds @ holds.T, 1).todok().items()):
        name, other = (names[number] for number in pair)
        if shared > _OVERLAP * min(len(regions[name]), len(regions[other])):
            log.warning("%s and %s share %s, which count in both.", name, other, counted(shared, "deme"))


def _sampling(keys: TrackKeys, landscape: Landscape, counts: dict[str, Counts], is_even: bool) -> Sampling:
    """Return the places to choose among. An even range may be sea, so only its parts among the sites count."""
    everywhere, surveyed = np.arange(len(landscape)), np.concatenate([each.demes for each in counts.values()])
    if keys.candidates is None:
        demes = among_sites(landscape, surveyed) if is_even else everywhere
        places = places_of_demes(landscape, demes)
        return Sampling(demes, places, keys.next_sites, keys.sample_size, np.isin(everywhere, demes))
    listed = read_sites(keys.candidates)
    with naming(keys.candidates):
        placing = place_within(listed, landscape, None, any_off=True)
        if not (on_range := placing.demes != LOST).any():
            raise InputError("none of its places is on the range.")
    leave_out(listed, ~on_range, "of track.candidates outside the range")
    demes = placing.demes[on_range]
    places = places_of_demes(landscape, demes).assign(x=placing.x[on_range], y=placing.y[on_range])
    places.insert(0, "name", np.array(listed.names)[on_range])
    weights = np.isin(everywhere, among_sites(landscape, np.append(surveyed, demes))) if is_even else 1.0
    return Sampling(demes, places, keys.next_sites, keys.sample_size, weights)


def _cutoffs(keys: TrackKeys, counts: dict[str, Counts]) -> list[int]:
    years = np.concatenate([each.years for each in counts.values()])
    if isinstance(keys.hindcast, bool):
        return usual_cutoffs(years) if keys.hindcast else []
    for cutoff in keys.hindcast:
        check_cutoff(cutoff, years)
    return keys.hindcast
