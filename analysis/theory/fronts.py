"""Deterministic waves, solved numerically. Each gives a profile: the radius at which the frequency is one half."""

import math
from collections.abc import Callable

import numpy as np

from abm.genetics.fitness import frequency_after_selection
from abm.landscape.lattice import grid
from abm.parameters.distances import DistanceLaw
from abm.parameters.kernels import Kernel
from abm.support.arrays import Array
from abm.support.errors import InputError
from analysis.theory.profiles import MeasuredWave, require_positive, unit_ball

_POINTS_PER_WIDTH = 6
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def fisher_kpp(
    *, selection: float, sigma: float, generations: float, birth: float = 1.0, dimensions: int = 1
) -> MeasuredWave:
    """Solve the Fisher–KPP equation ∂p/∂t = rs·p(1−p) + (rσ²/2)∇²p, from p = 1 within a wave's width of the origin.

    The method is explicit finite volumes in the radius, alternating with exact logistic growth. The front's speed
    approaches rσ√(2s).

    Args:
        selection: s.
        sigma: σ, the dispersal distance per axis and generation.
        generations: How long to follow the wave.
        birth: r.
        dimensions: 1 or 2.

    Returns:
        The radius at which p is one half, in the unit of `sigma`, by age in generations.
    """
    require_positive(selection=selection, sigma=sigma, generations=generations, birth=birth)
    unit_ball(dimensions)
    growth, spread = birth * selection, birth * sigma**2 / 2
    if growth * generations > 2000:
        raise InputError(f"generations is {generations:g}, but the front has long settled by {2000 / growth:g}.")
    dx = math.sqrt(spread / growth) / _POINTS_PER_WIDTH
    reach = 2 * math.sqrt(spread * growth) * generations + 10 * math.sqrt(spread * (generations + 1 / growth))
    borders = np.arange(math.ceil(reach / dx) + 1) * dx
    volumes, faces = np.diff(borders**dimensions) / dimensions, borders[1:-1] ** (dimensions - 1)
    frames, steps = 400, math.ceil(generations / 400 / (dx**2 / spread / 6))
    dt = generations / frames / steps

    def advance(p: Array) -> Array:
        for _ in range(steps):
            flow = np.concatenate([[0], faces * np.diff(p), [0]]) * (spread * dt / dx)
            p = frequency_after_selection(p + np.diff(flow) / volumes, math.expm1(growth * dt))
        return p

    return _profile(borders, (borders[1:] <= sigma / math.sqrt(selection)) * 1.0, advance, frames, generations / frames)


def integrodifference(
    kernel: Kernel, *, selection: float, reach: float, migration: float = 1.0, dimensions: int = 1, points: int = 800
) -> MeasuredWave:
    """Iterate selection, p → (1+s)p/(1+sp), and then migration by any kernel, until the front nears `reach`.

    The wave starts from p = 1 within one kernel scale of the origin. Migration is a matrix between concentric rings.

    Args:
        kernel: The dispersal kernel. Lengths are in the unit of its `scale`.
        selection: s.
        reach: The radius of the range.
        migration: m, the chance of migrating in a generation.
        dimensions: 1 or 2.
        points: The number of rings.

    Returns:
        The radius at which p is one half, by age in generations.
    """
    require_positive(selection=selection, reach=reach, migration=migration)
    unit_ball(dimensions)
    plane = grid(2, dimensions, deme_size=1)
    kernel.check(plane)
    if reach / points > kernel.length(plane) / 2 or not 20 <= points <= 5000 or migration > 1:
        raise InputError("the solver needs migration at most 1, and 20 to 5,000 points with at least 2 to each scale.")
    borders = np.linspace(0, reach, points + 1)
    law = kernel.distances(plane)
    sources = np.array([np.diff(_within(law, at, borders, dimensions)) for at in (borders[1:] + borders[:-1]) / 2])
    mixing = migration * np.maximum(sources, 0) + (1 - migration) * np.eye(points)
    start = (borders[1:] <= kernel.length(plane)) * 1.0
    return _profile(borders, start, lambda p: mixing @ frequency_after_selection(p, selection), 1_000_000, 1.0)


def _within(law: DistanceLaw, at: float, radii: Array, dimensions: int) -> Array:
    """Return the chance that a migrant from the radius `at` ends within each of the `radii`, by quadrature."""
    outside = radii < at
    if dimensions == 1:
        gap = law.survival(abs(at - radii))
        return np.where(outside, gap, 2 - gap) / 2 - law.survival(at + radii) / 2
    widest = np.where(outside, np.arcsin(np.minimum(radii / at, 1)), math.pi)  # of the directions that meet the disc
    angles = np.outer(widest, (_NODES + 1) / 2)
    middle, half = at * np.cos(angles), np.sqrt(np.maximum(radii[:, None] ** 2 - (at * np.sin(angles)) ** 2, 0))
    return (law.survival(middle - half) - law.survival(middle + half)) @ _WEIGHTS * widest / (2 * math.pi)


def _profile(borders: Array, p: Array, advance: Callable[[Array], Array], frames: int, interval: float) -> MeasuredWave:
    """Advance the frequencies `p`, recording the front's radius at each frame until it nears the far edge."""
    centres, radii = (borders[1:] + borders[:-1]) / 2, [0.0]
    while len(radii) <= frames and p[int(0.9 * len(p))] < 1e-1 and radii[-1] < 0.8 * borders[-1]:
        p = advance(p)
        radii.append(float(np.interp(-0.5, -np.minimum.accumulate(p), centres, left=0)))
    # The starting patch first dissolves, and is no part of the wave.
    return MeasuredWave(np.arange(len(radii)) * interval, np.minimum.accumulate(radii[::-1])[::-1])
