"""A fit's settings. Each follows from the fit's seed and its own number, so any can be made again."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from abm.rules.cells import wide_cell_warning
from abm.rules.regime import Regimes, in_force
from abm.support.errors import InputError
from scenarios.fitting.simulating import Simulation, unlogged
from scenarios.reading.building import Built, build
from scenarios.reading.priors import stand_ins
from scenarios.reading.scenario import Scenario, Setting


@dataclass(frozen=True, eq=False, repr=False)
class Draws:
    """Draws from a scenario's priors, numbered from 0."""

    scenario: Scenario
    seed: int

    def values(self, number: int) -> tuple[dict[str, float], int]:
        """Return a draw's value for each key, and its run's seed."""
        priors = self.scenario.priors
        last, *shares = np.random.default_rng([self.seed, number]).random(1 + len(priors)).tolist()
        by_key = dict(zip(sorted(priors), shares, strict=True))  # the order in which they are written has no bearing
        return {key: prior.quantile(by_key[key]) for key, prior in priors.items()}, int(last * 2**48)

    def simulation(self, values: dict[str, float], seed: int) -> Simulation:
        """Build a draw, with only what its run needs. The model makes its own checks."""
        setting = self.scenario.settings[0].with_values(values)
        built = build(setting.keys)
        assert built.fieldwork is not None
        sampler = built.fieldwork.sampler(built.parameters.calendar)
        return Simulation(built.landscape, built.parameters, sampler, seed)

    def cell_warnings(self, number: int) -> list[str]:
        """Warn if a draw's cells are too wide for its waves, at the survey's last date."""
        landscape, parameters, sampler, _ = self.simulation(*self.values(number))
        regime = in_force(Regimes(landscape, parameters), int(sampler.generations.max()))
        warning = wide_cell_warning(regime, landscape)
        return [f"In the best-fitting simulation: {warning}"] if warning else []


def first_that_builds(scenario: Scenario) -> Built:
    """Return a setting within the priors that can run, so that a mistake in all of them is reported at once."""
    errors = []
    for setting in _candidates(scenario):
        try:
            return setting.build()
        except InputError as error:
            errors.append(error)
    raise errors[0]


def overridden_priors(scenario: Scenario) -> Iterator[str]:
    """Warn of each rate that is estimated while an epoch, which is not, sets it for part of the time."""
    for number, epoch in enumerate(scenario.settings[0].data.get("epoch", ())):
        for key in scenario.priors.keys() & epoch.keys():
            own = f"epoch.{number}.{key}"
            if not any(name.startswith(own) for name in scenario.priors):
                yield (
                    f"The estimate of {key} is only for the time outside epoch {number}, which sets its own. To "
                    f'estimate that one, give the prior to "{own}".'
                )


def unrunnable_ends(scenario: Scenario) -> Iterator[str]:
    """Warn of each end of a prior that cannot run when the other keys are in the middle of theirs."""
    middle = next(stand_ins(scenario.priors))
    for key, prior in scenario.priors.items():
        for end in (prior.quantile(0.001), prior.quantile(0.999)):
            try:
                with unlogged():
                    scenario.settings[0].with_values(middle | {key: end}).build()
            except InputError as error:
                cause = str(error).removeprefix(f"{scenario.source}: ")
                yield f"Draws with {key} near {end:.4g} cannot run, and will be counted as impossible: {cause}"


def _candidates(scenario: Scenario) -> Iterator[Setting]:
    yield scenario.settings[0]
    for values in stand_ins(scenario.priors):
        with contextlib.suppress(InputError):
            yield scenario.settings[0].with_values(values)
