"""The paper's prediction, the calibrated one and the panmictic one, for a landscape and its parameters."""

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from scipy.special import digamma

from abm.landscape.base import Landscape
from abm.parameters.calendar import Calendar
from abm.parameters.epoch_rates import EpochRates, RateSchedule, rate_schedule
from abm.parameters.parameters import Parameters
from abm.support.arrays import is_uniform
from abm.support.errors import InputError, counted
from analysis.predictions import validity
from analysis.predictions.expectation import Expectation, expect
from analysis.predictions.paper import is_homogeneous, paper_process, patchy_process
from analysis.predictions.scales import Scales, is_fat_tailed, is_favoured, last_favourable, latest_first, scales
from analysis.predictions.uniform_landscape import uniform_process
from analysis.predictions.validity import CannotPredict
from analysis.theory.panmictic import Panmictic
from analysis.theory.profiles import require_positive
from analysis.words import Clock

_STREAM = 1_000_003  # keeps the seeded waves' draws apart from those of any run
_SHARP = 0.05  # the widest wave, as a share of χ, that is treated as a circle with an edge


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """All that theory says about a scenario. A prediction that does not apply is None, and `notes` says why.

    Attributes:
        scales: χ, the wave's width and the other scales.
        paper: The Poisson process on this landscape, with the paper's λ (ξ = 1) and wave.
        calibrated: The process on this landscape, with the deme model's own origins, waves and waits.
        panmictic: The well-mixed answer, where the wave is too wide for the paper's theory.
        notes: Warnings, and what the theory leaves out.
        calendar: The scenario's, if it has one.
    """

    scales: Scales
    paper: Expectation | None = None
    calibrated: Expectation | None = None
    panmictic: dict[str, float] | None = None
    notes: tuple[str, ...] = ()
    calendar: Calendar | None = None

    def __repr__(self) -> str:
        return f"<Forecast: {', '.join(self.values) or 'no prediction'}; {counted(len(self.notes), 'note')}>"

    @property
    def expectations(self) -> dict[str, Expectation]:
        """The `paper` and `calibrated` predictions by name, leaving out any that could not be made."""
        return {name: found for name, found in (("paper", self.paper), ("calibrated", self.calibrated)) if found}

    @property
    def values(self) -> dict[str, dict[str, float]]:
        """Each prediction's quantities by name. With a calendar, the mean arrival is also given in years."""
        columns = {name: dict(found.values) for name, found in self.expectations.items()}
        columns |= {"panmictic": dict(self.panmictic)} if self.panmictic else {}
        for column in columns.values() if self.calendar else ():
            column["mean_arrival_year"] = float(Clock(self.calendar).at(column["mean_arrival"]))
        return columns


def forecast(
    landscape: Landscape,
    parameters: Parameters,
    *,
    waves: int = 16,
    effort: float = 1.0,
    rng: int = 0,
    threads: int = 1,
) -> Forecast:
    """Predict the measures of a run, with nothing fitted to any run.

    Args:
        landscape: The demes.
        parameters: The rates, epochs and stopping rule.
        waves: How many single waves, with no mutation, are simulated to measure their speed and delay on a uniform
            landscape. On a large, uneven one, up to 9 allow more draws. 0 leaves out the calibrated prediction.
        effort: Multiplies the number of draws that are averaged.
        rng: The seed.
        threads: For the simulated waves. The result does not depend on it.

    Returns:
        Each prediction that applies, with times in generations and lengths in the landscape's unit.
    """
    _check(landscape, parameters, waves, effort)
    schedule = rate_schedule(landscape, parameters)
    known, rates = scales(landscape, parameters, last_favourable(schedule)), next(latest_first(schedule))
    if reason := validity.why_no_prediction(parameters, schedule, known):
        return Forecast(known, notes=(f"There is no prediction: {reason}.",))
    generator, beyond = np.random.default_rng([rng, _STREAM]), validity.beyond_the_papers(parameters, schedule)
    classic = beyond is None and bool(is_favoured(rates).all())
    notes = validity.caveats(landscape, parameters, rates, known, classic)
    panmictic = _panmictic(known, rates) if classic and not known.narrow else None
    paper = calibrated = None
    if beyond is None and known.paper is not None:
        process = (paper_process if classic else patchy_process)(landscape, parameters, schedule, rates, known)
        paper = expect(landscape, process.draw, effort, generator)[0] if process else None
    notes += validity.notes_on_paper(rates, beyond, classic, given=paper is not None)
    if waves:
        uniform = (
            classic
            and known.paper is not None
            and all(_is_uniform_range(landscape, one) for one in latest_first(schedule))
        )
        try:
            calibrated, diagnostics = _calibrated(
                landscape, parameters, schedule, known, uniform, waves, effort, generator, threads
            )
            notes += diagnostics
        except CannotPredict as error:
            notes.append(f"There is no calibrated prediction: {error}.")
    return Forecast(known, paper, calibrated, panmictic, tuple(notes), parameters.calendar)


def _check(landscape: Landscape, parameters: Parameters, waves: int, effort: float) -> None:
    if not (isinstance(landscape, Landscape) and isinstance(parameters, Parameters)):
        given = " and a ".join(type(value).__name__ for value in (landscape, parameters))
        raise InputError(f"forecast takes a landscape and then Parameters(…), but was given a {given}.")
    if not (isinstance(waves, Integral) and waves >= 0):
        raise InputError(f"waves is {waves!r}, but it must be a whole number from 0 up.")
    require_positive(effort=effort)


def _is_uniform_range(landscape: Landscape, rates: EpochRates) -> bool:
    return is_homogeneous(landscape, rates) and is_uniform(rates.mutation)


def _calibrated(
    landscape: Landscape,
    parameters: Parameters,
    schedule: RateSchedule,
    known: Scales,
    uniform: bool,
    waves: int,
    effort: float,
    rng: np.random.Generator,
    threads: int,
) -> tuple[Expectation, list[str]]:
    """Return the calibrated prediction and its caveats. On a `uniform` landscape, circular waves are far quicker."""
    if not (uniform and _circles_serve(parameters, known)):
        from analysis.predictions.competing_waves import CompetingWaves  # which compiles

        try:
            found, diagnostics = expect(
                landscape, CompetingWaves(landscape, parameters, schedule, waves, rng).draw, effort, rng
            )
            return validity.check_competing_waves(found, diagnostics)
        except CannotPredict:
            if not uniform:
                raise
    process = uniform_process(landscape, parameters, schedule, waves, rng, threads)
    return validity.check_circles(expect(landscape, process.draw, effort, rng)[0], parameters, known)


def _circles_serve(parameters: Parameters, known: Scales) -> bool:
    """Say whether circular waves will do: fronts are sharp, and the run ends just as they have covered the range."""
    assert known.demes is not None
    timeline, chi = parameters.timeline, known.demes.characteristic_length
    sharp = known.wave_width <= _SHARP * chi or (is_fat_tailed(parameters.kernel) and known.narrow)
    in_time = timeline.last > 4 * known.demes.mean_arrival + 30 / known.growth
    return sharp and in_time and timeline.until in (None, 1) and not (parameters.run_on or timeline.dates)


def _panmictic(known: Scales, rates: EpochRates) -> dict[str, float]:
    """Predict for one well-mixed population, whose derived copies grow as Gamma(θ)·Rᵗ/p until they are half of all.

    Here p is one copy's chance of escaping drift.
    """
    mixed, settled = Panmictic(known.theta), rates.adapted_total / rates.sizes.sum()
    chance = np.average(rates.cycle.establishment(rates.birth, rates.selection), weights=rates.sizes)
    return {
        "established_types": mixed.types_above(min(1 / len(rates.sizes) / settled, 1 - 1e-12)),
        "homozygosity": mixed.homozygosity * settled**2,
        "mean_arrival": max(math.log(rates.adapted_total * chance) - float(digamma(known.theta)), 0) / known.growth,
    }
