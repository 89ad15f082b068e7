"""The calibrated prediction on a uniform landscape, where narrow waves are all alike and so are measured once."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from abm.landscape.base import Landscape
from abm.model import WaveModel
from abm.parameters.epoch_rates import EpochRates, RateSchedule
from abm.parameters.parameters import Parameters
from abm.parameters.timeline import Introduction
from abm.support.arrays import NEVER, Array
from abm.support.mesa_memory import discard
from analysis.predictions.scales import latest_first
from analysis.predictions.tessellating import Circles, Process
from analysis.predictions.validity import CannotPredict
from analysis.theory.profiles import MeasuredWave

_CONE = 5.0  # waves are followed until λh is this large: few places wait longer
_SAFE = 12.0  # a lineage with this many copies, each times its chance, is lost once in e¹² times
_TRIES = 30  # times the expected number, before concluding that no wave takes off


def uniform_process(
    landscape: Landscape,
    parameters: Parameters,
    schedule: RateSchedule,
    waves: int,
    rng: np.random.Generator,
    threads: int,
) -> Process:
    """Return the Poisson process with the life cycle's own λ, and a wave profile measured on `waves` simulations."""
    rates = next(latest_first(schedule))
    cycle, birth, selection = rates.cycle, rates.birth[0], rates.selection[0]
    chance, growth = float(cycle.establishment(birth, selection)), float(cycle.growth(birth, selection))
    rate = rates.sizes * rates.mutation * cycle.successes(birth, selection)
    sized = dataclasses.replace(landscape, sizes=rates.sizes) if rates.sizes is not landscape.sizes else landscape
    centre = landscape.index_at([np.median(landscape.x), np.median(landscape.y)])
    models = _survivors(
        sized, _single_copy(parameters, rates, landscape.ids[centre].item()), waves, chance, rng, threads
    )
    profile = _mean_cone(landscape, centre, _ages(models, rate, 1 / growth))
    # A surviving lineage has W·Rᵗ/chance copies, where W is exponential and the mean of −ln W is Euler's constant.
    needed = np.log(max(rates.sizes[0] * chance / rates.equilibrium[0], 1)) + np.euler_gamma
    travel, standing = Circles(landscape, profile), np.full(len(landscape), _standing(schedule, chance))
    return Process(landscape, parameters, schedule, rates, travel, rate, standing, needed / growth)


def _standing(schedule: RateSchedule, chance: float) -> float:
    """Return λ₀, the successful mutations in a deme as generation 1 begins, by a backward branching recursion."""
    found, (following, *earlier) = 0.0, latest_first(schedule)
    for rates in earlier:
        cycle, birth, selection = rates.cycle, rates.birth[0], rates.selection[0]
        mutants = rates.sizes[0] * rates.mutation[0] * cycle.mutants(birth)
        chance = min(chance * following.sizes[0] / rates.sizes[0], 1)
        for _ in range(following.start - rates.start):
            found += mutants * chance
            chance = cycle.survival(birth, selection, cycle.once_drawn(chance / cycle.present(birth)))
            if chance < 1e-12:
                break
        following = rates
    return found


def _single_copy(parameters: Parameters, rates: EpochRates, deme: int) -> Parameters:
    """Return the parameters of a run that starts from one copy in `deme`, with these rates and no mutation."""
    return Parameters(
        life_cycle=parameters.life_cycle,
        birth=rates.birth if rates.cycle.parents_stay else None,
        selection=rates.selection,
        homozygote_selection=rates.homozygote_selection,
        mutation=0.0,
        migration=rates.migration,
        kernel=parameters.kernel,
        introduce=[Introduction(deme)],
        until=1.0,
        generations=parameters.timeline.last,
    )


def _survivors(
    landscape: Landscape, parameters: Parameters, waves: int, chance: float, rng: np.random.Generator, threads: int
) -> Iterator[WaveModel]:
    """Yield `waves` models whose single mutant has escaped drift. Each is discarded once the next is asked for."""
    from abm.demes.model import DemeModel

    for _ in range(waves):
        for _ in range(int(min(_TRIES / max(chance, 1e-9), 20_000))):
            model = DemeModel(landscape, parameters, rng=int(rng.integers(2**62)), threads=threads)
            while model.running and model.derived_total * chance < _SAFE:
                model.advance(10 + model.generation // 4)
            if survived := model.derived_total * chance >= _SAFE or model.stopped == "until":
                yield model
            discard(model)
            if survived:
                break


def _ages(models: Iterator[WaveModel], rate: Array, takeoff: float) -> list[Array]:
    """Return, for each model, the generations at which its wave reached demes, up to the longest likely wait."""
    horizon, ages = 0, []
    for model in models:
        if not horizon:
            while (
                model.running and rate @ np.where(model.arrival == NEVER, 0, model.generation - model.arrival) < _CONE
            ):
                model.advance(int(takeoff + model.generation / 10) + 1)
            horizon = int(1.1 * model.generation + 4 * takeoff)
        model.advance(horizon - model.generation)
        ages.append(model.arrival[(model.arrival != NEVER) & (model.arrival <= horizon)])
    return ages


def _mean_cone(landscape: Landscape, centre: int, ages: list[Array]) -> MeasuredWave:
    """Return the circular wave that covers the simulated waves' mean area at every age.

    The pooled, sorted arrival times are matched to the demes' sorted distances from the `centre`.
    """
    reached = np.sort(np.concatenate([[], *ages]))
    distances = np.sort(np.tile(landscape.distance(centre, slice(None)), len(ages)))[: len(reached)]
    if len(reached) < 3 or np.ptp(distances) <= landscape.spacing / 2:
        raise CannotPredict("seeded waves did not spread far enough to measure a speed")
    # Many demes lie at one distance, so each takes their mean age.
    radii, group = np.unique(np.round(distances / landscape.spacing * 2) / 2, return_inverse=True)
    counts = np.bincount(group)
    mean_ages = np.bincount(group, reached) / counts + 1e-6 * np.arange(len(radii))
    return MeasuredWave(mean_ages, np.bincount(group, distances) / counts + 1e-9)
