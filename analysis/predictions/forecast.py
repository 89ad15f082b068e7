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
from analysis.predictions import trust
from analysis.predictions.expectation import Expectation, expect
from analysis.predictions.paper import is_even, paper_process, patchy_process
from analysis.predictions.plains import plain_process
from analysis.predictions.scales import Scales, is_fat_tailed, is_favoured, last_favourable, latest_first, scales
from analysis.predictions.trust import OutOfReach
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
        calibrated: The same with the deme model's own origins, waves and waits.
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
        """Those of `paper` and `calibrated` that there are, in that order."""
        return {name: found for name, found in (("paper", self.paper), ("calibrated", self.calibrated)) if found}

    @property
    def values(self) -> dict[str, dict[str, float]]:
        """The quantities of each prediction that there is. With a calendar, the mean arrival has a twin in years."""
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
        landscape: Where it runs.
        parameters: What it runs with.
        waves: The seeded waves, with no mutation, that give the speed and delay on an even plain. On a large,
            uneven range, up to 9 of them allow more draws. 0 leaves out the calibrated prediction.
        effort: Multiplies the number of draws that are averaged.
        rng: The seed.
        threads: For the seeded waves. The result does not depend on it.
    """
    _check(landscape, parameters, waves, effort)
    periods = rate_schedule(landscape, parameters)
    known, rates = scales(landscape, parameters, last_favourable(periods)), next(latest_first(periods))
    if reason := trust.uncovered(parameters, periods, known):
        return Forecast(known, notes=(f"There is no prediction: {reason}.",))
    generator, beyond = np.random.default_rng([rng, _STREAM]), trust.beyond_the_papers(parameters, periods)
    classic = beyond is None and bool(is_favoured(rates).all())
    notes = trust.caveats(landscape, parameters, rates, known, classic)
    panmictic = _panmictic(known, rates) if classic and not known.narrow else None
    paper = calibrated = None
    if beyond is None and known.paper is not None:
        process = (paper_process if classic else patchy_process)(landscape, parameters, periods, rates, known)
        paper = expect(landscape, process.draw, effort, generator)[0] if process else None
    notes += trust.on_the_paper(rates, beyond, classic, given=paper is not None)
    if waves:
        is_plain = (
            classic and known.paper is not None and all(_is_plain(landscape, one) for one in latest_first(periods))
        )
        try:
            calibrated, doubts = _calibrated(
                landscape, parameters, periods, known, is_plain, waves, effort, generator, threads
            )
            notes += doubts
        except OutOfReach as error:
            notes.append(f"There is no calibrated prediction: {error}.")
    return Forecast(known, paper, calibrated, panmictic, tuple(notes), parameters.calendar)


def _check(landscape: Landscape, parameters: Parameters, waves: int, effort: float) -> None:
    if not (isinstance(landscape, Landscape) and isinstance(parameters, Parameters)):
        given = " and a ".join(type(value).__name__ for value in (landscape, parameters))
        raise InputError(f"forecast takes a landscape and then Parameters(…), but was given a {given}.")
    if not (isinstance(waves, Integral) and waves >= 0):
        raise InputError(f"waves is {waves!r}, but it must be a whole number from 0 up.")
    require_positive(effort=effort)


def _is_plain(landscape: Landscape, rates: EpochRates) -> bool:
    return is_even(landscape, rates) and is_uniform(rates.mutation)


def _calibrated(
    landscape: Landscape,
    parameters: Parameters,
    periods: RateSchedule,
    known: Scales,
    is_plain: bool,
    waves: int,
    effort: float,
    rng: np.random.Generator,
    threads: int,
) -> tuple[Expectation, list[str]]:
    """Return the calibrated prediction and the notes on it. On a plain, circles are far quicker than the race."""
    if not (is_plain and _circles_serve(parameters, known)):
        from analysis.predictions.race import Race  # which compiles

        try:
            found, doubts = expect(landscape, Race(landscape, parameters, periods, waves, rng).draw, effort, rng)
            return trust.of_race(found, doubts)
        except OutOfReach:
            if not is_plain:
                raise
    process = plain_process(landscape, parameters, periods, waves, rng, threads)
    return trust.of_circles(expect(landscape, process.draw, effort, rng)[0], parameters, known)


def _circles_serve(parameters: Parameters, known: Scales) -> bool:
    """Say whether the waves have sharp edges, and the run ends just as they have covered the range."""
    assert known.demes is not None
    timeline, chi = parameters.timeline, known.demes.characteristic_length
    sharp = known.wave_width <= _SHARP * chi or (is_fat_tailed(parameters.kernel) and known.narrow)
    in_time = timeline.last > 4 * known.demes.mean_arrival + 30 / known.growth
    return sharp and in_time and timeline.until in (None, 1) and not (parameters.run_on or timeline.dates)


def _panmictic(known: Scales, rates: EpochRates) -> dict[str, float]:
    """Return the well-mixed answer. The derived copies grow as Gamma(θ)·Rᵗ/chance until they are half of all."""
    mixed, settled = Panmictic(known.theta), rates.adapted_total / rates.sizes.sum()
    chance = np.average(rates.cycle.establishment(rates.birth, rates.selection), weights=rates.sizes)
    return {
        "established_types": mixed.types_above(min(1 / len(rates.sizes) / settled, 1 - 1e-12)),
        "homozygosity": mixed.homozygosity * settled**2,
        "mean_arrival": max(math.log(rates.adapted_total * chance) - float(digamma(known.theta)), 0) / known.growth,
    }
