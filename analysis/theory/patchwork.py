"""The patchwork on an unbounded, uniform range, for any wave profile."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import cumulative_simpson, simpson
from scipy.optimize import brentq

from abm.support.arrays import Array
from abm.support.errors import InputError
from analysis.theory.profiles import ConstantSpeed, Profile, require_positive, unit_ball

_LOG_LIMIT = 300.0
_SATURATED = 20.0  # ln of a hazard rate beyond which nothing is left to integrate


class _Curve(NamedTuple):
    """The wave's radius and the cumulative hazard of arrival, tabulated at even steps of ln t for integration."""

    log_time: Array
    log_radius: Array
    hazard: Array  # λh(t)


@dataclass(frozen=True)
class Patchwork:
    """The patchwork that successful mutations make on an unbounded range (Ralph & Coop 2010).

    τ is the generation in which a point is reached, and X its distance from the origin of its type. Their integrals are
    done by Simpson's rule in ln t. Lengths are in the profile's unit.

    Attributes:
        rate: λ, the successful mutations per area and generation.
        profile: f(t), a wave's radius at each age.
        dimensions: d, 1 or 2.
    """

    rate: float
    profile: Profile
    dimensions: int = 2

    def __post_init__(self) -> None:
        require_positive(rate=self.rate)
        unit_ball(self.dimensions)

    def _log_intensity(self, log_time: Any) -> Any:
        """Return ln(λωf(t)^d·t), which is also ln of the growth of λh per unit of ln t."""
        log_area = math.log(unit_ball(self.dimensions)) + self.dimensions * self.profile.log_radius(log_time)
        return np.clip(math.log(self.rate) + log_area + log_time, -1e4, _SATURATED)

    @cached_property
    def _log_characteristic_time(self) -> float:
        if type(self.profile) is ConstantSpeed:  # a fit asks for thousands
            log_area = math.log(unit_ball(self.dimensions)) + self.dimensions * math.log(self.profile.speed)
            if abs(log_time := -(math.log(self.rate) + log_area) / (self.dimensions + 1)) < _LOG_LIMIT:
                return log_time
        if not self._log_intensity(-_LOG_LIMIT) < 0 < self._log_intensity(_LOG_LIMIT):
            raise InputError("these values give no characteristic length. Check the rate and the wave's profile.")
        return float(brentq(self._log_intensity, -_LOG_LIMIT, _LOG_LIMIT, xtol=1e-14, maxiter=500))

    @cached_property
    def _curve(self) -> _Curve:
        log_time = self._log_characteristic_time + np.linspace(-30, 6, 2**16 + 1)
        hazard = cumulative_simpson(np.exp(self._log_intensity(log_time)), x=log_time, initial=0)
        return _Curve(log_time, self.profile.log_radius(log_time), np.maximum.accumulate(hazard))

    @property
    def characteristic_length(self) -> float:
        """χ: how far a wave spreads before one other is expected within its reach, f(1/(λωχ^d)) = χ."""
        log_area = -math.log(self.rate * unit_ball(self.dimensions)) - self._log_characteristic_time
        return math.exp(log_area / self.dimensions)

    def not_arrived(self, time: Any) -> Any:
        """Return P(τ > t) = exp(−λh(t)), the chance that no wave has yet reached a point."""
        return np.exp(-np.interp(time, np.exp(self._curve.log_time), self._curve.hazard, left=0, right=np.inf))

    def arrival_density(self, time: Any) -> Any:
        """Return the probability density of the arrival time τ, at a `time` in generations."""
        log_time = np.log(np.maximum(time, 1e-300))
        return np.exp(self._log_intensity(log_time) - log_time) * self.not_arrived(time)

    def arrival_quantile(self, share: Any) -> Any:
        """Return the generation by which this share of the range has been reached."""
        return np.interp(-np.log1p(-np.asarray(share)), self._curve.hazard, np.exp(self._curve.log_time))

    @cached_property
    def mean_arrival(self) -> float:
        """E[τ], the mean generation in which a wave first reaches a point."""
        return float(simpson(np.exp(self._curve.log_time - self._curve.hazard), x=self._curve.log_time))

    @property
    def type_density(self) -> float:
        """ν = λE[τ], the independent origins per area."""
        return self.rate * self.mean_arrival

    @property
    def mean_patch_area(self) -> float:
        """The mean area of an origin's patch, E[A] = 1/ν."""
        return 1 / self.type_density

    def distance_moment(self, n: float = 1) -> float:
        """Return E[Xⁿ] = λdω/(n+d) ∫ f(t)^(n+d) exp(−λh(t)) dt, for the distance from a point to its type's origin."""
        d, curve, chi = self.dimensions, self._curve, self.characteristic_length
        logs = (n + d) * (curve.log_radius - math.log(chi)) + curve.log_time - self._log_characteristic_time
        integrand = np.exp(np.where(curve.hazard < 1e4, logs - curve.hazard, -np.inf))
        return float(d / (n + d) * chi**n * simpson(integrand, x=curve.log_time))

    def distance_density(self, distance: Any) -> Any:
        """Return the density of X, the distance from a point to its type's origin.

        It is λdωx^(d−1) times the integral of P(τ > t) over the ages at which f(t) > x.
        """
        d, curve = self.dimensions, self._curve
        later = cumulative_simpson(np.exp(curve.log_time - curve.hazard)[::-1], x=-curve.log_time[::-1], initial=0)[
            ::-1
        ]
        beyond = np.interp(self.profile.age(distance), np.exp(curve.log_time), later)
        return self.rate * d * unit_ball(d) * np.power(distance, d - 1) * beyond
