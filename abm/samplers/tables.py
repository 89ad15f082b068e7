"""Searching, sorting and alias tables, for compiled code."""

import numpy as np

from abm.support.arrays import Array
from abm.support.compiling import allocating, inlined


@inlined
def last_at_most(rising: Array, value: float) -> int:
    """Find by bisection the last position in a sorted array whose entry is at most `value`, but never the final one."""
    low, high = 0, len(rising) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if rising[np.uint64(middle)] <= value:
            low = middle
        else:
            high = middle
    return low


@inlined
def interpolate(rising: Array, values: Array, at: float) -> float:
    """Interpolate linearly in a table of `values` against the sorted points `rising`, as `numpy.interp` does."""
    before = last_at_most(rising, at)
    along = (at - rising[before]) / (rising[before + 1] - rising[before])
    return values[before] + along * (values[before + 1] - values[before])


@allocating
def alias_partners(mass: Array) -> Array:
    """Build an alias table (Walker 1977) by Vose's method (1991), and return each column's alias.

    `mass` holds the probabilities, scaled to a mean of 1. Each is overwritten by the share of its column that belongs
    to its own outcome.
    """
    width = len(mass)
    givers = np.empty(width, np.int64)
    queue = np.empty(width, np.int64)  # light columns from the front, heavy ones from the back
    light, heavy = 0, width
    for column in range(width):
        givers[column] = column
        if mass[column] < 1:
            queue[light] = column
            light += 1
        else:
            heavy -= 1
            queue[heavy] = column
    while light > 0 and heavy < width:
        taker, giver = queue[light - 1], queue[heavy]
        givers[taker] = giver
        mass[giver] -= 1 - mass[taker]
        if mass[giver] < 1:
            queue[light - 1] = giver
            heavy += 1
        else:
            light -= 1
    return givers


@inlined
def _insertion_pass(values: Array, first: int, gap: int) -> None:
    for position in range(first, len(values)):
        value = values[np.uint64(position)]
        while position >= gap and values[np.uint64(position - gap)] > value:
            values[np.uint64(position)] = values[np.uint64(position - gap)]
            position -= gap
        values[np.uint64(position)] = value


@inlined
def shell_sort(values: Array, in_order: int) -> None:
    """Sort in place by Shell's method, since Numba's own sort allocates. The first `in_order` values are sorted."""
    gap = len(values) - in_order
    while gap > 12:
        gap, in_order = gap // 3 + 1, 1
        _insertion_pass(values, gap, gap)
    _insertion_pass(values, in_order, 1)
