"""A scenario's characteristic length, wave width and wave speed, by formula. On an uneven range they are means."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from abm.landscape.base import Landscape
from abm.landscape.graph import Network
from abm.landscape.lattice import Lattice
from abm.parameters.epoch_rates import EpochRates, RateSchedule, rate_schedule
from abm.parameters.kernels import Island, Kernel, Nearest, Stable, Stretched
from abm.parameters.life_cycles import LIFE_CYCLES
from abm.parameters.parameters import Parameters
from abm.support.arrays import LOST, Array, is_uniform
from analysis.predictions.named_alleles import differ_in_fitness
from analysis.theory.patchwork import Patchwork
from analysis.theory.prediction import NARROW, paper_profile
from analysis.theory.profiles import ConstantSpeed, Profile

growth_rate = LIFE_CYCLES["culling"].growth  # ln R in the paper's model
_STEEPEST = 400.0


@dataclass(frozen=True, repr=False)
class Scales:
    """A scenario's scales. Lengths are in the landscape's unit, and what the theory does not define is None.

    Attributes:
        sigma: The dispersal distance per axis.
        growth: ln R, the growth rate of a rare mutant.
        theta: The θ of Ewens' distribution, were the whole range well mixed.
        area: The range's area. Each node of a network counts as the square of their spacing.
        paper: The unbounded patchwork with the paper's λ (ξ = 1) and wave.
        demes: The unbounded patchwork with the deme model's λ and, for a thin-tailed kernel, its speed v*.
    """

    sigma: float
    growth: float
    theta: float
    area: float
    paper: Patchwork | None
    demes: Patchwork | None

    def __repr__(self) -> str:
        chi = "no χ" if self.chi is None else f"χ {self.chi:.4g}"
        return f"<Scales: {chi}, wave width {self.wave_width:.4g}, σ {self.sigma:.4g}, ln R {self.growth:.4g}>"

    @property
    def chi(self) -> float | None:
        """The characteristic length χ, with the deme model's own rates."""
        return self.demes.characteristic_length if self.demes else None

    @property
    def wave_width(self) -> float:
        """The width of a wave's front, σ/√(ln R)."""
        return self.sigma / math.sqrt(self.growth) if self.growth > 0 else math.inf

    @property
    def narrow(self) -> bool:
        """Whether the wave is narrow enough beside χ for the Poisson-process theory to hold."""
        return self.chi is not None and self.wave_width <= NARROW * self.chi


def scales(landscape: Landscape, parameters: Parameters, rates: EpochRates | None = None) -> Scales:
    """Work out χ and the other scales under `rates`, by default those of the last epoch that favours the allele."""
    rates = rates or last_favourable(rate_schedule(landscape, parameters))
    known = papers_scales(landscape, parameters, rates)
    if known.paper is None:
        return known
    favoured = rates.sizes * is_favoured(rates)
    if is_fat_tailed(parameters.kernel):
        wave = _accelerating(parameters.kernel, known.sigma, known.growth)
    elif isinstance(parameters.kernel, Nearest) and not parameters.match_speed:
        along_axis = np.average(rates.migration, weights=favoured) / landscape.dimensions
        wave = ConstantSpeed(known.sigma * float(front_speed(known.growth, along_axis)) / math.sqrt(along_axis))
    else:
        wave = ConstantSpeed(known.sigma * math.sqrt(2 * known.growth))
    successes = rates.cycle.successes(_compact(rates.birth), _compact(rates.selection))
    rate = float(np.sum(favoured * rates.mutation * successes))
    return replace(known, demes=Patchwork(rate / known.area, wave, landscape.dimensions))


def papers_scales(landscape: Landscape, parameters: Parameters, rates: EpochRates) -> Scales:
    """Return the scales by the paper's formulas alone, leaving out `Scales.demes`, which is slow to work out."""
    area = len(landscape) * landscape.spacing**2 if isinstance(landscape, Network) else float(landscape.areas.sum())
    cycle, favoured = rates.cycle, rates.sizes * is_favoured(rates)
    if not favoured.any():
        return Scales(math.nan, 0.0, 0.0, area, None, None)
    weights, mutants = favoured / favoured.sum(), favoured * rates.mutation
    r, s = float(weights @ rates.birth), float(weights @ rates.selection)
    growth, theta = float(cycle.growth(r, s)), float(mutants @ cycle.theta(rates.birth, rates.selection))
    sigma = math.sqrt(weights @ _variances(landscape, parameters.kernel, rates))
    if not (0 < sigma < math.inf and mutants.any()) or differ_in_fitness(rates.alleles):
        return Scales(sigma, growth, theta, area, None, None)
    fat_tailed = is_fat_tailed(parameters.kernel)
    wave = _accelerating(parameters.kernel, sigma, s) if fat_tailed else ConstantSpeed(r * sigma * math.sqrt(2 * s))
    paper = Patchwork(float(paper_rates(rates).sum()) / area, wave, landscape.dimensions)
    return Scales(sigma, growth, theta, area, paper, None)


def _accelerating(kernel: Kernel, sigma: float, growth: float) -> Profile:
    name = "stable" if isinstance(kernel, Stable) else "stretched"
    return paper_profile(name, vars(kernel).get("alpha", 1.0), sigma, growth, birth=1.0)


def latest_first(schedule: RateSchedule) -> Iterator[EpochRates]:
    """Yield the rates of each epoch that a run can reach, from the last to the first."""
    return (
        schedule[number] for number in reversed(range(bisect.bisect_right(schedule.starts, schedule.timeline.last)))
    )


def last_favourable(schedule: RateSchedule) -> EpochRates:
    """Return the rates of the last epoch that favours the allele somewhere, or else of the first epoch."""
    return next((rates for rates in latest_first(schedule) if is_favoured(rates).any()), None) or schedule[0]


def is_favoured(rates: EpochRates) -> Array:
    """Say of each deme whether the allele is favoured there when rare."""
    return (rates.selection > 0) & (rates.birth > 0)


def _compact(values: Array) -> Array:
    """Shorten an array of equal values to one, since some life cycles solve an equation for each value."""
    return values[:1] if is_uniform(values) else values


def paper_rates(rates: EpochRates) -> Array:
    """Return the paper's rate of successful mutations in each deme and generation, λ = 2sNμr, with ξ = 1."""
    return 2 * np.maximum(rates.selection, 0) * rates.sizes * rates.mutation * rates.birth


def is_fat_tailed(kernel: Kernel) -> bool:
    """Say whether the paper gives this kernel an accelerating wave."""
    return isinstance(kernel, Stable) or (isinstance(kernel, Stretched) and kernel.alpha < 1)


def _variances(landscape: Landscape, kernel: Kernel, rates: EpochRates) -> Array:
    """Return σ² in each deme. A fat-tailed kernel has that of the Gaussian with its interquartile range."""
    if isinstance(kernel, Island):
        return np.full(len(landscape), math.inf)
    if rates.dispersal_km is not None and rates.permeability.min() == 1:
        return rates.dispersal_km**2
    if isinstance(kernel, Nearest):
        if isinstance(landscape, Lattice) and not landscape.is_map and rates.permeability.min() == 1:
            return rates.migration / landscape.dimensions
        source, target, share = rates.steps(landscape)
        lengths = landscape.distance(source, target) if landscape.has_coordinates else 1.0 * (source != target)
        if not isinstance(landscape, Network):  # an edge does not change how far migrants go
            blocked = rates.permeability.min() < 1
            lengths = np.where((target == LOST) | ((target == source) & (not blocked)), landscape.spacing, lengths)
        return rates.migration * np.bincount(source, share * lengths**2) / landscape.dimensions
    law = kernel.distances(landscape)
    squares = (law.distance[1:] ** 2 + law.distance[:-1] ** 2) / 2 * -np.diff(law.beyond)
    converges = squares[law.beyond[:-1] < 1e-10].sum() < 0.01 * squares.sum()
    if is_fat_tailed(kernel) or not converges:
        return rates.migration * kernel.length(landscape) ** 2
    return rates.migration * squares.sum() / landscape.dimensions


@np.vectorize
def front_speed(growth: float, migration: float) -> float:
    """Return a wave's speed on a line of infinite demes, in demes a generation, given ln R and the migration rate m.

    It is v* = min over θ of [ln R + ln(1 − m + m·cosh θ)]/θ, whose stationary point is found by Brent's method.
    """

    def spreading(theta: float) -> float:
        return 2 * migration * math.sinh(theta / 2) ** 2

    def speed(theta: float) -> float:
        return (growth + math.log1p(spreading(theta))) / theta

    def past_least(log_theta: float) -> float:
        theta = math.exp(log_theta)
        return migration * math.sinh(theta) / (1 + spreading(theta)) - speed(theta)

    if past_least(math.log(_STEEPEST)) <= 0:  # growth so fast that the front takes a step in every generation
        return speed(_STEEPEST)
    return speed(math.exp(brentq(past_least, -40, math.log(_STEEPEST), xtol=1e-6)))
