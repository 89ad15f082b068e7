"""How far a kernel's migrants go, and the chance of ending in each cell."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.optimize import brentq

from abm.support.arrays import Array
from abm.support.errors import InputError

GAUSSIAN_QUARTILE = 0.6744897501960817
_POINTS = 2**16
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


@dataclass(frozen=True, eq=False)
class DistanceLaw:
    """The distribution of dispersal distance: the chance of going `beyond` each `distance`, interpolated linearly."""

    distance: Array
    beyond: Array

    @classmethod
    def from_density(cls, density: Callable[[Array], Array], dimensions: int) -> "DistanceLaw":
        """Tabulate the distances of an isotropic density, given up to a constant, by Simpson's rule in ln distance."""

        def mass(log_distance: Array) -> Array:
            with np.errstate(all="ignore"):
                return np.asarray(density(np.exp(log_distance)), float) * np.exp(dimensions * log_distance)

        coarse = np.linspace(-300, 300, 60_001)
        found = np.nan_to_num(mass(coarse), nan=0, posinf=0)  # a formula may overflow far outside its support
        if found.min() < 0 or not found.any():
            raise InputError("a kernel's density must never be negative, and must be positive somewhere.")
        held = np.flatnonzero(found > 1e-17 * found.max())
        if max(found[0], found[-1]) > 1e-5 * found.max() or (
            found[held[-1]] > 1e-5 * found.max() and coarse[held[-1]] > 50
        ):
            raise InputError(f"the kernel's density has no finite integral in {dimensions} dimensions.")
        logs = np.linspace(coarse[held[0]] - 0.01, coarse[held[-1]] + 0.01, _POINTS)
        inward = cumulative_simpson(np.nan_to_num(mass(logs), nan=0, posinf=0)[::-1], initial=0)
        beyond = np.maximum.accumulate(inward)[::-1]
        return cls(np.exp(logs), beyond / beyond[0])

    def stretched(self, factor: float) -> "DistanceLaw":
        """Return the distribution with every distance multiplied by `factor`."""
        return type(self)(self.distance * factor, self.beyond)

    def survival(self, distance: Array | float) -> Any:
        """Return the chance that a migrant goes this distance or farther."""
        return np.interp(distance, self.distance, self.beyond)

    def draw(self, rng: np.random.Generator, size: int | None = None) -> Array:
        """Draw dispersal distances, by inverting the tabulated distribution."""
        chance = rng.random(size)
        after = np.clip(len(self.beyond) - np.searchsorted(self.beyond[::-1], chance), 1, len(self.beyond) - 1)
        along = (self.beyond[after - 1] - chance) / (self.beyond[after - 1] - self.beyond[after])
        return self.distance[after - 1] + along * (self.distance[after] - self.distance[after - 1])

    def quartile(self, dimensions: int) -> float:
        """Return the upper quartile of the displacement along one axis."""
        angles = (np.arange(4096) + 0.5) * (math.pi / 2 / 4096) if dimensions == 2 else np.zeros(1)
        ends = np.log([self.distance[0] / 10, self.distance[-1]])
        return math.exp(brentq(lambda log: self.survival(math.exp(log) / np.cos(angles)).mean() - 0.5, *ends))

    def corner_chance(self, a: Array, b: Array, radius: float) -> Array:
        """Return the chance that a displacement (x, y) has x > a ≥ 0, y > b ≥ 0 and a length below `radius`.

        It is the mean over directions of the chance of reaching the corner's nearer side. Along the side x = a the
        distance is a·cosh u, which keeps the integrand smooth however long the kernel is beside a.
        """
        total = np.zeros(np.broadcast(a, b).shape)
        corner = np.hypot(a, b)
        for side in np.broadcast_arrays(a, b):
            inside = (side > 0) & (corner < radius)
            first, last = np.arccosh(corner[inside] / side[inside]), np.arccosh(radius / side[inside])
            stretch = np.cosh(first[:, None] + np.outer(last - first, (_NODES + 1) / 2))
            reaching = self.survival(side[inside, None] * stretch) - self.survival(radius)
            total[inside] += (reaching / stretch) @ _WEIGHTS * (last - first) / 2
        return np.where(corner == 0, (1 - self.survival(radius)) / 4, total / (2 * math.pi))


class Rings(DistanceLaw):
    """A distribution of dispersal distance with all its mass at separate distances, each listed twice in its table."""

    @classmethod
    def at(cls, distances: Array, weights: Array) -> "Rings":
        """Make the distribution from increasing distances and their relative weights."""
        beyond = np.append(np.cumsum(weights[::-1])[::-1], 0)
        return cls(np.repeat(distances, 2), np.repeat(beyond / beyond[0], 2)[1:-1])

    def survival(self, distance: Array | float) -> Any:
        return np.append(self.beyond[::2], 0)[np.searchsorted(self.distance[::2], distance)]

    def corner_chance(self, a: Array, b: Array, radius: float) -> Array:
        total = np.zeros(np.broadcast(a, b).shape)
        near = self.distance[::2] < radius
        for ring, chance in zip(self.distance[::2][near], (self.beyond[::2] - self.beyond[1::2])[near], strict=True):
            total += chance * np.maximum(np.arccos(np.minimum(a / ring, 1)) - np.arcsin(np.minimum(b / ring, 1)), 0)
        return total / (2 * math.pi)
