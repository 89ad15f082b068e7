"""Wave profiles: the radius f(t) of a wave of age t."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincinv

from abm.parameters.distances import GAUSSIAN_QUARTILE
from abm.support.arrays import Array
from abm.support.errors import InputError

_LOG_AGES = np.linspace(-120, 120, 240_001)


def unit_ball(dimensions: int) -> float:
    """Return ω, the size of a ball of radius 1: 2 in one dimension and π in two."""
    if dimensions not in (1, 2):
        raise InputError(f"dimensions is {dimensions}, but it must be 1 or 2.")
    return (2.0, math.pi)[int(dimensions) - 1]


def require_positive(**values: float) -> None:
    """Refuse a value that is not a finite number above 0."""
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} is {value:g}, but it must be above 0.")


class Profile(ABC):
    """The radius f(t) of a wave at each age t, in generations. It never shrinks."""

    @abstractmethod
    def log_radius(self, log_age: Any) -> Any:
        """Return the logarithm of the wave's radius, given that of its age, so that no extreme overflows."""

    def radius(self, age: Any) -> Any:
        """Return the wave's radius at an age in generations."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(self.log_radius(np.log(age)))

    def age(self, radius: Any) -> Any:
        """Return the age at which the wave reaches this radius: infinite if it never does."""
        with np.errstate(divide="ignore"):
            return np.exp(np.interp(np.log(radius), *self._inverse, left=-np.inf, right=np.inf))

    @cached_property
    def _inverse(self) -> tuple[Array, Array]:
        log_radii = np.clip(self.log_radius(_LOG_AGES), -1e4, 1e4)
        if not (np.diff(log_radii) >= -1e-12).all():
            raise InputError("a wave's radius must be a number at every age, and must never fall.")
        return log_radii, _LOG_AGES


@dataclass(frozen=True)
class ConstantSpeed(Profile):
    """A wave of radius f(t) = vt, with `speed` v in lengths a generation. For the Fisher–KPP wave, v = rσ√(2s)."""

    speed: float

    def __post_init__(self) -> None:
        require_positive(speed=self.speed)

    def log_radius(self, log_age: Any) -> Any:
        return math.log(self.speed) + log_age

    def age(self, radius: Any) -> Any:
        return radius / self.speed


@dataclass(frozen=True)
class StretchedWave(Profile):
    """The accelerating wave f(t) = σ(ts)^(1/α)/c_α of a stretched exponential kernel with α < 1 (Ralph & Coop 2010)."""

    sigma: float
    selection: float
    alpha: float

    def __post_init__(self) -> None:
        require_positive(sigma=self.sigma, selection=self.selection)
        if not 0.05 <= self.alpha < 1:
            raise InputError(f"alpha is {self.alpha:g}, but this wave accelerates only for alpha from 0.05 to below 1.")

    def log_radius(self, log_age: Any) -> Any:
        return math.log(self.sigma / stretch_constant(self.alpha)) + (log_age + math.log(self.selection)) / self.alpha


def stretch_constant(alpha: float) -> float:
    """Return c_α, which gives the density exp(−|cx|^α) the interquartile range of a standard Gaussian."""
    return float(gammaincinv(1 / alpha, 0.5) ** (1 / alpha) / GAUSSIAN_QUARTILE)


@dataclass(frozen=True)
class StableWave(Profile):
    """f(t) = q_α σ (t (1+s)^t α sin(πα/2) Γ(α) / (επ))^(1/(1+α)), for a symmetric stable kernel.

    `table_convention` takes q = 0.67449 for every α, and επ = 1. That reproduces Table 1 of the paper; it is our
    inference from the numbers, not the authors' statement.
    """

    sigma: float
    selection: float
    alpha: float
    epsilon: float = 0.2
    table_convention: bool = False

    def __post_init__(self) -> None:
        require_positive(sigma=self.sigma, selection=self.selection, epsilon=self.epsilon)
        if not 0.05 <= self.alpha < 2:
            raise InputError(f"alpha is {self.alpha:g}, but a stable kernel needs it from 0.05 to below 2.")

    @cached_property
    def _log_constant(self) -> float:
        alpha = self.alpha
        q, edge = (GAUSSIAN_QUARTILE, 1.0) if self.table_convention else (stable_scale(alpha), self.epsilon * math.pi)
        tail = alpha * math.sin(math.pi * alpha / 2) * math.gamma(alpha)
        return math.log(q * self.sigma) + math.log(tail / edge) / (1 + alpha)

    def log_radius(self, log_age: Any) -> Any:
        return self._log_constant + (log_age + np.exp(log_age) * math.log1p(self.selection)) / (1 + self.alpha)


def stable_scale(alpha: float) -> float:
    """Return q_α, which gives the stable law the interquartile range of a standard Gaussian.

    |X| = A(θ)·W^((α−1)/α), with θ uniform and W exponential (Chambers, Mallows & Stuck 1976), so the chance of
    |X| < x is one integral over θ.
    """
    if abs(alpha - 1) < 1e-6:
        return GAUSSIAN_QUARTILE
    theta = (np.arange(2**15) + 0.5) * math.pi / 2**16
    log_a = (
        np.log(np.sin(alpha * theta))
        + ((1 - alpha) * np.log(np.cos((1 - alpha) * theta)) - np.log(np.cos(theta))) / alpha
    )

    def off_median(log_x: float) -> float:
        return float(np.exp(-np.exp(np.minimum((log_x - log_a) * alpha / (alpha - 1), 700))).mean() - 0.5)

    return GAUSSIAN_QUARTILE / math.exp(brentq(off_median, -5, 50))


@dataclass(frozen=True)
class CustomWave(Profile):
    """A wave profile of your own: `function` takes an array of ages in generations, and returns their radii."""

    function: Callable[[Array], Array]

    def log_radius(self, log_age: Any) -> Any:
        with np.errstate(divide="ignore", over="ignore"):
            return np.log(self.function(np.exp(log_age)))


class MeasuredWave(Profile):
    """A wave profile through measured `radii` at `ages` in generations, with straight lines between.

    Beyond the last age it goes on at `final_speed`, the speed of its last third.
    """

    def __init__(self, ages: Sequence[float] | Array, radii: Sequence[float] | Array) -> None:
        self.ages, self.radii = np.asarray(ages, float), np.asarray(radii, float)
        if self.ages.ndim != 1 or self.ages.shape != self.radii.shape or len(self.ages) < 2:
            raise InputError("a measured wave needs at least two ages, and a radius for each.")
        if not ((np.diff(self.ages) > 0).all() and self.ages[0] >= 0 and np.isfinite(self.radii).all()):
            raise InputError("a measured wave's ages must rise from 0 or later, and its radii must be numbers.")
        self.radii = np.maximum.accumulate(np.maximum(self.radii, 0))
        if self.ages[0] > 0:
            self.ages, self.radii = np.append(0, self.ages), np.append(0, self.radii)
        if not self.radii[-1] > self.radii[0]:
            raise InputError("a measured wave must grow.")
        rising = np.flatnonzero(np.diff(self.radii))
        span = (self.ages[rising[-1] + 1] - self.ages[rising[0]]) / 3
        last_third = self.radii[-1] - np.interp(self.ages[rising[-1] + 1] - span, self.ages, self.radii)
        self.final_speed = float(last_third / span)

    @classmethod
    def mean_cone(cls, ages: Array, areas: Array, dimensions: int) -> "MeasuredWave":
        """Return the wave that covers the mean area of several random waves at each of the `ages`.

        `areas` has a row for each random wave (lengths, on a line). The result gives their arrival times, density of
        origins and mean patch area. Its distances to an origin are only a guide.
        """
        return cls(ages, (np.atleast_2d(areas).mean(axis=0) / unit_ball(dimensions)) ** (1 / dimensions))

    def log_radius(self, log_age: Any) -> Any:
        age = np.exp(log_age)
        with np.errstate(divide="ignore"):
            return np.log(np.interp(age, self.ages, self.radii) + self.final_speed * np.maximum(age - self.ages[-1], 0))

    def age(self, radius: Any) -> Any:
        return np.interp(radius, self.radii, self.ages) + np.maximum(radius - self.radii[-1], 0) / self.final_speed
