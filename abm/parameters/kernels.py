"""Dispersal kernels: where a migrant goes."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import loggamma

from abm.landscape.base import Landscape
from abm.parameters.distances import GAUSSIAN_QUARTILE, DistanceLaw, Rings
from abm.support.arrays import Array
from abm.support.errors import InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class Kernel:
    """An isotropic kernel. To make your own, subclass this and define `density`.

    The kernel is stretched to have the interquartile range, per axis, of a Gaussian whose standard deviation is
    `scale` deme spacings, or `scale_km`.
    """

    scale: float | None = None
    scale_km: float | None = None

    def density(self, distance: Array, dimensions: int) -> Array:
        """Return the kernel's density, per unit of length or of area, at these distances. Only its shape matters."""
        raise InputError(f"the kernel {type(self).__name__} must define density(self, distance, dimensions).")

    def check(self, landscape: Landscape) -> None:
        """Refuse a kernel that cannot be used on this landscape."""
        given = [value for value in (self.scale, self.scale_km) if value is not None]
        if len(given) != 1:
            raise InputError("the kernel needs either scale (in deme spacings) or scale_km, and not both.")
        _require("scale", given[0], 0 < given[0] < math.inf, "above 0")
        if not landscape.has_coordinates:
            raise InputError("this kernel needs the nodes' coordinates. Give them in nodes, or use the nearest kernel.")
        if self.scale_km is not None and not landscape.in_km:
            raise InputError("scale_km needs a landscape whose distances are in km. Use scale, in deme spacings.")

    def length(self, landscape: Landscape) -> float:
        """Return the kernel's `scale` or `scale_km` in the landscape's unit of length."""
        return self.scale_km or (self.scale or 1) * landscape.spacing

    def distances(self, landscape: Landscape) -> DistanceLaw:
        """Return the distribution of a migrant's distance, in the landscape's unit."""
        law, stretch = _standard(self, landscape.dimensions)
        return law.stretched(stretch * self.length(landscape))

    def log_weights(self, distance: Array, landscape: Landscape) -> Array:
        """Return the logarithm of the kernel's density, up to a constant, at distances in the landscape's unit."""
        stretch = _standard(self, landscape.dimensions)[1] * self.length(landscape)
        with np.errstate(all="ignore"):
            return self._log_density(distance / stretch, landscape.dimensions)

    def shares(self, landscape: Landscape, node: int) -> Array:
        """Return the chance that a migrant from this node picks each node. With none in reach, it stays."""
        logs = self.log_weights(landscape.distance(node, slice(None)), landscape)
        logs[node] = -math.inf
        return shares_from_logs(logs, np.arange(len(landscape)) == node)

    def _log_density(self, distance: Array, dimensions: int) -> Array:
        return np.log(np.asarray(self.density(distance, dimensions), float))

    def _tabulated(self, dimensions: int) -> tuple[DistanceLaw, float]:
        """Return the unscaled density's distribution of distance, and the factor that gives it a scale of 1."""
        law = DistanceLaw.from_density(lambda distance: self.density(distance, dimensions), dimensions)
        return law, GAUSSIAN_QUARTILE / law.quartile(dimensions)


def shares_from_logs(logs: Array, home: Array) -> Array:
    """Normalize each row of log densities into probabilities. A row of zero densities puts all on its `home` entry."""
    if not (logs < math.inf).all():
        raise InputError("the kernel's density is not finite between two of the nodes.")
    logs = np.where(home & (logs.max(axis=-1, keepdims=True) == -math.inf), 0, logs)
    weights = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


@functools.lru_cache(maxsize=16)
def _standard(kernel: Kernel, dimensions: int) -> tuple[DistanceLaw, float]:
    return kernel._tabulated(dimensions)


def _require(name: str, value: Any, holds: bool, accepted: str) -> None:
    if not holds:
        raise InputError(f"the kernel's {name} is {value}, but it must be {accepted}.")


@dataclass(frozen=True, kw_only=True)
class Nearest(Kernel):
    """Stepping-stone migration: to 2 neighbours on a line, 4 on a grid or map, or along a network's edges."""

    def check(self, landscape: Landscape) -> None:
        if self.scale is not None or self.scale_km is not None:
            raise InputError("the nearest kernel has no scale. Leave it out, or choose a kernel such as gaussian.")
        if not landscape.has_steps:
            raise InputError(
                'these nodes have no edges, so they need a distance kernel, as in [kernel] with name = "laplace" and '
                "scale_km = 5."
            )


@dataclass(frozen=True, kw_only=True)
class Island(Kernel):
    """The island model: a migrant goes to any deme with equal chance, its own included."""

    def check(self, landscape: Landscape) -> None:
        if self.scale is not None or self.scale_km is not None:
            raise InputError("the island kernel has no scale. Leave it out.")


class _Exponential(Kernel):
    """A kernel defined by its log density, so that a remote node's weights do not all underflow to 0."""

    def density(self, distance: Array, dimensions: int) -> Array:
        return np.exp(self._log_density(distance, dimensions))


@dataclass(frozen=True, eq=False, kw_only=True)
class Gaussian(_Exponential):
    """A kernel of normal displacements. With migration m, the dispersal distance per axis is σ = √m × scale."""

    def _log_density(self, distance: Array, dimensions: int) -> Array:
        return -(distance**2) / 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Laplace(_Exponential):
    """A kernel whose density falls exponentially with distance."""

    def _log_density(self, distance: Array, dimensions: int) -> Array:
        return -distance


@dataclass(frozen=True, eq=False, kw_only=True)
class Stretched(_Exponential):
    """A stretched exponential kernel, with density ∝ exp(−|cx|^alpha). It is fat-tailed if alpha is below 1."""

    alpha: float

    def __post_init__(self) -> None:
        _require("alpha", self.alpha, 0.05 <= self.alpha <= 10, "from 0.05 to 10")

    def _log_density(self, distance: Array, dimensions: int) -> Array:
        return -(distance**self.alpha)


@dataclass(frozen=True, eq=False, kw_only=True)
class Stable(_Exponential):
    """A symmetric stable kernel, whose chance of a distance beyond x falls as x^(−alpha)."""

    alpha: float

    def __post_init__(self) -> None:
        _require("alpha", self.alpha, 0.05 <= self.alpha < 2, "from 0.05 to below 2 (2 is the gaussian kernel)")

    def _log_density(self, distance: Array, dimensions: int) -> Array:
        return _stable_log_density(self.alpha, dimensions)(np.log(np.maximum(distance, 1e-300)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Cauchy(Stable):
    """The Cauchy kernel, which is the stable kernel with alpha = 1."""

    alpha: float = field(default=1.0, init=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class PowerLaw(Kernel):
    """A distance of k = 1 to `cutoff` deme spacings, with chance ∝ k^(−exponent), in a uniform direction.

    If `scale` or `scale_km` is given, k counts that length instead.
    """

    exponent: float
    cutoff: int

    def __post_init__(self) -> None:
        _require("exponent", self.exponent, abs(self.exponent) <= 50, "from −50 to 50")
        _require("cutoff", self.cutoff, 1 <= self.cutoff <= 10**6 and self.cutoff % 1 == 0, "whole, from 1 to 10⁶")
        if self.scale is None and self.scale_km is None:
            object.__setattr__(self, "scale", 1.0)

    def density(self, distance: Array, dimensions: int) -> Array:
        """Spread each k's chance over the distances that round to it, for nodes that lie between the rings."""
        k = np.maximum(np.rint(distance), 1)
        return np.where(k <= self.cutoff, k ** (1.0 - dimensions - self.exponent), 0)

    def _tabulated(self, dimensions: int) -> tuple[DistanceLaw, float]:
        k = np.arange(1.0, self.cutoff + 1)
        return Rings.at(k, k**-self.exponent), 1.0


@functools.lru_cache(maxsize=16)
def _stable_log_density(alpha: float, d: int) -> Callable[[Array], Array]:
    """Return ln density by ln r for the stable law with characteristic function exp(−|k|^α), by Mellin inversion.

    It inverts the moments E[r^p] = 2^p Γ((d+p)/2) Γ(1−p/α) / (Γ(d/2) Γ(1−p/2)), which hold for −d < p < α, along a
    line Re p = c that is chosen on each side of the bulk so that the tail there keeps its relative accuracy.
    """
    step = min(alpha, 1) / 60
    heights = (np.arange(math.ceil(40 * alpha / step)) + 0.5) * step
    logs = np.sinh(np.linspace(-math.asinh(12 / min(alpha, 1)), math.asinh(30 / alpha), 1200))
    mass = np.empty_like(logs)
    for c, side in ((-0.6 * min(alpha, 1), logs < 0), (0.7 * alpha, logs >= 0)):
        p = c + 1j * heights
        moments = p * math.log(2) + loggamma((d + p) / 2) + loggamma(1 - p / alpha) - loggamma(1 - p / 2)
        mass[side] = np.exp(moments - np.outer(logs[side], p)).real.sum(axis=1)
    # Far inside the bulk the mass is lost in rounding error, and the density there is taken as flat.
    trusted = np.arange(len(logs)) >= np.flatnonzero((mass < 1e-9 * mass.max()) & (logs < 0)).max(initial=-1) + 1
    logs = logs[trusted]
    spline = CubicSpline(logs, np.log(mass[trusted]) - d * logs)
    return lambda at: spline(np.clip(at, logs[0], logs[-1])) - (d + alpha) * np.maximum(at - logs[-1], 0)
