"""The standard normal quantile, from tables: roughly and at once, or to 12 decimals."""

import math
from statistics import NormalDist

import numpy as np

from abm.demes.streams import Key
from abm.support.arrays import Array
from abm.support.compiling import fused


def _series(shares: Array) -> tuple[Array, Array, Array, Array]:
    """Return the quantiles, their slopes, and Taylor's third and fourth coefficients for a step of share × slope."""
    z = np.array([NormalDist().inv_cdf(u) for u in shares])
    return z, np.sqrt(2 * np.pi) * np.exp(z**2 / 2), (1 + 2 * z**2) / 6, z * (7 + 6 * z**2) / 24


def _parabolas(stretches: int) -> Array:
    """Return a parabola for each equal stretch of the keys, and Lagrange's bound on its error."""
    z, slope, _, _ = _series((np.arange(stretches) + 0.5) / stretches)
    _, steepest, third, _ = _series(np.arange(1, stretches) / stretches)
    at_ends = np.pad(third * (steepest / (2 * stretches)) ** 3, 1, constant_values=np.inf)
    step = slope * 2.0**-64
    return np.column_stack([z, step, z / 2 * step**2, np.maximum(at_ends[:-1], at_ends[1:])])


_KEY_SHIFT = 56
_PARABOLAS = _parabolas(1 << 64 - _KEY_SHIFT)
# Tail shares from 2⁻⁵³ to 1/2 are cut into stretches by the top bits of their floats, 64 for each halving.
_SHIFT, _FIRST = 46, (1023 - 53) * 64
_CENTRES = (np.arange(_FIRST, _FIRST + 52 * 64 + 1) << _SHIFT | 1 << _SHIFT - 1).view(float)
_NORMAL = np.column_stack([_CENTRES, *_series(_CENTRES)])


@fused
def rough_quantile(key: Key) -> tuple[float, float]:
    """Return the quantile of `uniform(key)`, and a bound on its error. Beyond ±2.66 there is none."""
    row = _PARABOLAS[key >> np.uint64(_KEY_SHIFT)]
    step = float(np.int64(key & np.uint64((1 << _KEY_SHIFT) - 1)) - (1 << _KEY_SHIFT - 1))
    return row[0] + step * row[1] + step * step * row[2], row[3]


@fused
def normal_quantile(u: float) -> float:
    """Return it to 12 decimals, by Taylor's series from the nearest tabulated one."""
    tail = min(u, 1 - u)
    row = _NORMAL[np.uint64((np.float64(tail).view(np.int64) >> _SHIFT) - _FIRST)]
    z, step = row[1], (tail - row[0]) * row[2]
    z += step * (1 + step * (z / 2 + step * (row[3] + step * row[4])))
    return math.copysign(z, u - 0.5)
