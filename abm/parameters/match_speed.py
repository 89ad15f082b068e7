"""`match_speed`: the chance of a step at which waves cross wide cells as fast as they would continuous space.

A wave's time to cross a cell, in growth times 1/ln R, depends on two numbers. `stepping` is the chance of a step in
each direction ÷ ln R. `survivors` is N times one copy's chance of escaping drift. No formula spans the range from
smooth fronts to rare hops, so the times are a table, measured by `benchmarks/crossing_times.py`.
"""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array

TABLE = Path(__file__).with_name("crossing_times.csv")
_LOG_SURVIVORS = np.linspace(0, np.log(1e10), 93)
_LOG_TIMES = np.linspace(np.log(0.4), np.log(1e6), 300)
_RAREST = 0.01  # survivors × stepping, where the table ends


class _Crossing(NamedTuple):
    """The measured times for a wave to cross a cell, interpolated at each of `_LOG_SURVIVORS`."""

    fine_time: Array  # ln time at a stepping of 1, where a cell is 0.7 wave widths and the lattice hardly shows
    stepping: Array  # ln stepping, for each of `_LOG_TIMES`


def matched_stepping(kept: Array, survivors: Array) -> Array:
    """Return the stepping, by deme and axis, that gives a wave its speed in continuous space.

    `kept` is the stepping that would keep σ, and is an upper bound. The result is interpolated in the measured table.
    """
    from scipy.ndimage import map_coordinates

    table = _crossing(kept.shape[1])
    in_fine_cell = survivors * np.sqrt(kept).prod(axis=1)
    fine_time = np.interp(np.log(np.maximum(in_fine_cell, 1)), _LOG_SURVIVORS, table.fine_time)
    wanted = fine_time[:, None] - np.log(kept) / 2  # a cell is 1/√kept fine ones across
    rows = np.broadcast_to(np.log(survivors)[:, None] / _LOG_SURVIVORS[1], kept.shape)
    columns = (wanted - _LOG_TIMES[0]) / (_LOG_TIMES[1] - _LOG_TIMES[0])
    matched = np.exp(map_coordinates(table.stepping, [rows, columns], order=1, mode="nearest"))
    return np.where(kept < 1, np.minimum(matched, kept), kept)


@functools.cache
def _crossing(dimensions: int) -> _Crossing:
    from scipy.interpolate import PchipInterpolator

    entries = np.loadtxt(TABLE, delimiter=",", skiprows=1)
    _, survivors, stepping, time = entries[entries[:, 0] == dimensions].T
    # Rows are compared at the same part of the way from a stepping of 1 to the table's end, where they are alike.
    way, measured = np.linspace(0, 1, 200), np.unique(survivors)
    along = np.log(stepping) / np.log(_RAREST / survivors)
    rows = [PchipInterpolator(along[survivors == one], np.log(time[survivors == one]))(way) for one in measured]
    log_times = PchipInterpolator(np.log(measured), rows)(_LOG_SURVIVORS)
    inverse = []
    for log_survivors, row in zip(_LOG_SURVIVORS, np.maximum.accumulate(log_times, axis=1), strict=True):
        log_stepping = way * (np.log(_RAREST) - log_survivors)
        beyond = np.maximum(_LOG_TIMES - row[-1], 0)  # where a wave only waits, for a time ∝ 1/stepping
        inverse.append(np.interp(_LOG_TIMES, row, log_stepping) - beyond)
    return _Crossing(log_times[:, 0], np.array(inverse))
