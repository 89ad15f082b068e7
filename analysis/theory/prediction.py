"""The characteristic length and the patchwork from a few parameters; and a parameter from the characteristic length."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from abm.parameters.life_cycles import life_cycle_named
from abm.support.errors import InputError, suggestion
from analysis.theory.panmictic import Panmictic
from analysis.theory.patchwork import Patchwork
from analysis.theory.profiles import (
    ConstantSpeed,
    Profile,
    StableWave,
    StretchedWave,
    require_positive,
    stretch_constant,
)

NARROW = 0.1  # the largest width, as a share of χ, at which the theory is trusted
SAMPLE = 100  # individuals, for the panmictic answer
_KERNELS = ("gaussian", "nearest", "laplace", "stretched", "stable", "cauchy")
_SOLVABLE = ("density", "mutation", "selection", "sigma", "birth", "offspring_variance")


@dataclass(frozen=True)
class Prediction:
    """What the theory expects. Lengths are in the unit of `sigma`, and times in generations.

    Attributes:
        patchwork: The whole distributions of τ and X.
        sigma: As given.
        selection: As given.
        area: The range's area (its length, in one dimension), if it was given.
        own: The prediction with a life cycle's own λ, speed and θ, if one was named.
        well_mixed: θ for each unit of area, if it is not λ/s.
    """

    patchwork: Patchwork
    sigma: float
    selection: float
    area: float | None = None
    own: "Prediction | None" = None
    well_mixed: float | None = None

    @property
    def characteristic_length(self) -> float:
        """χ, the distance that a wave covers before another origin is expected within its reach."""
        return self.patchwork.characteristic_length

    @property
    def mean_arrival(self) -> float:
        """E[τ], the mean generation in which a wave first reaches a place."""
        return self.patchwork.mean_arrival

    @property
    def type_density(self) -> float:
        """ν, the independent origins per unit of area."""
        return self.patchwork.type_density

    @property
    def mean_patch_area(self) -> float:
        """E[A], the mean area of an origin's patch."""
        return self.patchwork.mean_patch_area

    @property
    def mean_distance_to_origin(self) -> float:
        """E[X], the mean distance from a place to the origin of its type."""
        return self.patchwork.distance_moment(1)

    @property
    def wave_width(self) -> float:
        """The width of a wave's front, σ/√s."""
        return self.sigma / math.sqrt(self.selection)

    @property
    def narrow(self) -> bool:
        """Whether the wave is narrow enough beside χ for the theory to hold."""
        return self.wave_width <= NARROW * self.characteristic_length

    def panmictic(self, area: float) -> Panmictic:
        """Return the answer for a well-mixed population of this area. By the paper's rates, θ = λ × area / s."""
        return Panmictic(area * (self.well_mixed or self.patchwork.rate / self.selection))

    def mixing_time(self, distance: float | None = None) -> float:
        """Return R²/σ², the generations in which types mix over a distance, by default χ."""
        return ((distance or self.characteristic_length) / self.sigma) ** 2

    def takeover_time(self, stronger: float, distance: float | None = None) -> float:
        """Return the generations in which a type with a stronger s overruns this distance, by default χ."""
        if not stronger > self.selection:
            raise InputError(f"the stronger type's selection is {stronger:g}, but it must be above {self.selection:g}.")
        return (distance or self.characteristic_length) / (self.sigma * math.sqrt(2 * (stronger - self.selection)))

    def as_dict(self) -> dict[str, Any]:
        """Return the numbers by name, as `manywaves predict --json` prints them."""
        names = ("characteristic_length", "mean_arrival", "type_density", "mean_patch_area", "mean_distance_to_origin")
        answer = {name: getattr(self, name) for name in (*names, "wave_width", "narrow")}
        answer |= {"mutation_flux": self.patchwork.rate, "mixing_time": self.mixing_time()}
        if isinstance(self.patchwork.profile, ConstantSpeed):
            answer["speed"] = self.patchwork.profile.speed
        if self.area is not None:
            answer["expected_origins"] = self.area * self.type_density
        if not self.narrow:
            area = self.area or self.wave_width**self.patchwork.dimensions
            mixed = self.panmictic(area)
            answer["panmictic"] = {"area": area, "theta": mixed.theta, "homozygosity": mixed.homozygosity}
            answer["panmictic"] |= {"sample": SAMPLE, "types_in_sample": mixed.mean_types(SAMPLE)}
        return answer | ({"life_cycle": self.own.as_dict()} if self.own else {})


def predict(
    *,
    density: float,
    mutation: float,
    selection: float,
    sigma: float,
    birth: float = 1.0,
    offspring_variance: float = 1.0,
    dimensions: int = 2,
    kernel: str | Profile = "gaussian",
    alpha: float | None = None,
    area: float | None = None,
    life_cycle: str | None = None,
) -> Prediction:
    """Predict the patchwork on an unbounded, uniform range.

    Args:
        density: ρ, gene copies per area.
        mutation: μ, per birth.
        selection: s.
        sigma: σ, the dispersal distance per axis. Other kernels have the interquartile range of this Gaussian.
        birth: r. It stays 1 under "wright-fisher".
        offspring_variance: ξ².
        dimensions: 1 or 2.
        kernel: "gaussian", "laplace", "stretched", "stable" or "cauchy"; or any wave `Profile`.
        alpha: Of a stretched or stable kernel.
        area: Of the range, for the number of origins in it.
        life_cycle: Also give the prediction with this life cycle's `own` rates, which is the one to set beside a run.

    Returns:
        χ, the density of origins and their arrival times. Lengths are in the unit of `sigma`, and times in generations.
    """
    cycle = None if life_cycle is None else life_cycle_named(life_cycle)
    if cycle and not cycle.parents_stay and birth != 1:
        cycle.birth(birth)  # which refuses it
    require_positive(density=density, mutation=mutation, selection=selection, sigma=sigma, birth=birth)
    require_positive(offspring_variance=offspring_variance, area=1 if area is None else area)
    if mutation > 1:
        raise InputError(f"mutation is {mutation:g}, but it is a probability.")
    rate = 2 * selection * density * mutation * birth / offspring_variance
    profile = kernel if isinstance(kernel, Profile) else paper_profile(kernel, alpha, sigma, selection, birth)
    own = None
    if cycle:
        cycle.check_selection("selection", *np.array([[birth], [selection], [1.0]]))
        growth, mutants = float(cycle.growth(birth, selection)), density * mutation
        wave = kernel if isinstance(kernel, Profile) else paper_profile(kernel, alpha, sigma, growth, 1.0)
        patchwork = Patchwork(mutants * float(cycle.successes(birth, selection)), wave, dimensions)
        own = Prediction(patchwork, sigma, growth, area, well_mixed=mutants * float(cycle.theta(birth, selection)))
    return Prediction(Patchwork(rate, profile, dimensions), sigma, selection, area, own)


def paper_profile(kernel: str, alpha: float | None, sigma: float, selection: float, birth: float) -> Profile:
    """Return the paper's wave for a kernel. Its fat-tailed waves do not depend on `birth`."""
    if kernel not in _KERNELS:
        raise InputError(f"kernel is {kernel!r}. {suggestion(kernel, _KERNELS)}")
    if (alpha is None) == (kernel in ("stretched", "stable")):
        raise InputError(f"the {kernel} kernel {'needs' if alpha is None else 'has no'} alpha.")
    if kernel in ("stable", "cauchy"):
        return StableWave(sigma, selection, 1.0 if alpha is None else alpha)
    shape = alpha if alpha is not None else 1.0 if kernel == "laplace" else 2.0
    if shape < 1:
        return StretchedWave(sigma, selection, shape)
    if shape > 10:
        raise InputError(f"alpha is {shape:g}, but it must be from 0.05 to 10.")
    deviation = sigma * math.sqrt(math.gamma(3 / shape) / math.gamma(1 / shape)) / stretch_constant(shape)
    return ConstantSpeed(birth * deviation * math.sqrt(2 * selection))


def solve(parameter: str, *, characteristic_length: float, **others: Any) -> float:
    """Find, by Brent's method, the value of one parameter at which the paper's formulas give a characteristic length.

    Args:
        parameter: "density", "mutation", "selection", "sigma", "birth" or "offspring_variance".
        characteristic_length: χ, in the unit of sigma.
        **others: The other arguments of `predict`.

    Returns:
        The parameter's value, in the unit that `predict` takes it in.
    """
    if parameter not in _SOLVABLE:
        raise InputError(f"'{parameter}' cannot be solved for. {suggestion(parameter, _SOLVABLE)}")
    if parameter in others:
        raise InputError(f"{parameter} is both given and solved for. Leave it out.")
    require_positive(characteristic_length=characteristic_length)

    def excess(log_value: float) -> float:
        arguments: dict[str, Any] = others | {parameter: math.exp(log_value), "life_cycle": None}
        return math.log(predict(**arguments).characteristic_length / characteristic_length)

    low, high = -45.0, 0.0 if parameter == "mutation" else 45.0
    if abs(excess(low) - excess(high)) < 1e-6:
        raise InputError(f"with this kernel χ does not depend on {parameter}, so it cannot be solved for.")
    if excess(low) * excess(high) > 0:
        raise InputError(f"no value of {parameter} gives a characteristic length of {characteristic_length:g}.")
    return math.exp(brentq(excess, low, high, xtol=1e-12))
