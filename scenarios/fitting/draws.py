"""Drawing a fit's settings from its priors. A draw follows from the seed and its number, so it repeats."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from abm.files.text import naming
from abm.parameters.calendar import Calendar
from abm.parameters.epoch_rates import RateSchedule
from abm.support.errors import InputError
from abm.support.notices import collect_warnings
from analysis.surveys.survey import Survey
from scenarios.fitting.identity import up_to_survey
from scenarios.fitting.simulating import Simulation
from scenarios.reading import documents
from scenarios.reading.building import Built, build
from scenarios.reading.priors import stand_ins
from scenarios.reading.scenario import Scenario, Setting
from scenarios.reading.spatial import landscape_of
from scenarios.reading.survey import design_of, loci_of, survey_of


@dataclass(frozen=True, eq=False, repr=False)
class Draws:
    """Draws from a scenario's priors, numbered from 0."""

    scenario: Scenario
    seed: int
    survey: Survey

    def values(self, number: int) -> tuple[dict[str, float], int]:
        """Return a draw's value for each key, and its run's seed."""
        priors = self.scenario.priors
        last, *shares = np.random.default_rng([self.seed, number]).random(1 + len(priors)).tolist()
        by_key = dict(zip(sorted(priors), shares, strict=True))  # the order in which they are written has no bearing
        return {key: prior.quantile(by_key[key]) for key, prior in priors.items()}, int(last * 2**48)

    def simulation(self, values: dict[str, float], seed: int, whole: bool = False) -> Simulation:
        """Build a draw's landscape and parameters up to the survey's last date or, if `whole`, to the very end."""
        first = self.scenario.settings[0]
        data = documents.with_keys(first.data, values)
        built = build(replace(first, data=data if whole else up_to_survey(data, self.survey)).with_values({}).keys)
        assert built.design is not None
        sampler = built.design.sampler(built.parameters.calendar, built.parameters.genome)
        return Simulation(built.landscape, built.parameters, sampler, seed)

    def is_too_long(self, number: int) -> bool:
        """Say whether a draw's calendar puts the survey's last date beyond the scenario's `generations`."""
        if "generations" not in self.scenario.data or not any(
            key.startswith("calendar.") for key in self.scenario.priors
        ):
            return False
        calendar = self.scenario.settings[0].with_values(self.values(number)[0]).keys.calendar
        assert calendar is not None
        last = Calendar(**calendar.given()).generation(self.survey.dates[-1])
        return self.survey.in_years and last > self.scenario.data["generations"]

    def cell_warnings(self, number: int) -> list[str]:
        """Return a warning if a draw's cells are too wide for its waves, at any time up to the survey's last date."""
        landscape, parameters, _, _ = self.simulation(*self.values(number))
        warning = RateSchedule(landscape, parameters).wide_cell_warning()
        return [f"In the best-fitting simulation: {warning}"] if warning else []


def first_that_builds(scenario: Scenario) -> Built:
    """Build one valid setting within the priors, or raise the first error if none of those tried is valid."""
    keys, first_error = scenario.settings[0].keys, None
    assert keys.survey is not None
    with naming(scenario.source):  # files are slow to read, so a fault that no draw can mend is raised at once
        survey_of(keys.survey, keys.calendar is not None, loci_of(keys.allele))
        if not any(key.startswith("landscape.") for key in scenario.priors):
            design_of(keys.survey, landscape_of(keys.landscape), keys.calendar is not None, loci_of(keys.allele))
    for setting in _candidates(scenario):
        try:
            return setting.build()
        except InputError as error:
            first_error = first_error or str(error)
    raise InputError(first_error)


def overridden_priors(scenario: Scenario) -> Iterator[str]:
    """Warn of each estimated rate that an epoch overrides, for part of the time, with a fixed value."""
    for number, epoch in enumerate(scenario.settings[0].data.get("epoch", ())):
        named = (
            f"{kind}.{name}.{rate}"
            for kind in ("allele", "genotype")
            for name, rates in epoch.get(kind, {}).items()
            for rate in rates
        )
        for key in scenario.priors.keys() & {*epoch, *named}:
            own = f"epoch.{number}.{key}"
            if not any(name.startswith(own) for name in scenario.priors):
                yield (
                    f"The estimate of {key} is only for the time outside epoch {number}, which sets its own. To "
                    f'estimate that one, give the prior to "{own}".'
                )


def unrunnable_prior_ends(scenario: Scenario) -> Iterator[str]:
    """Warn of each end of a prior that cannot run when the other keys are in the middle of theirs."""
    middle = next(stand_ins(scenario.priors))
    for key, prior in scenario.priors.items():
        for end in (prior.quantile(0.001), prior.quantile(0.999)):
            try:
                with collect_warnings(show=False):
                    scenario.settings[0].with_values(middle | {key: end}).build()
            except InputError as error:
                cause = str(error).removeprefix(f"{scenario.source}: ")
                yield f"Draws with {key} near {end:.4g} cannot run, and will be counted as impossible: {cause}"


def _candidates(scenario: Scenario) -> Iterator[Setting]:
    yield scenario.settings[0]
    for values in stand_ins(scenario.priors):
        with contextlib.suppress(InputError):
            yield scenario.settings[0].with_values(values)
