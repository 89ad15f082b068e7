"""Measures the table that `match_speed` reads, in about five minutes, and writes it in `abm/parameters`.

Each entry is from seeded Wright–Fisher waves that start with one adapted deme. It is the mean time for their radius,
from the area that they cover, to grow by one cell: between about 10 and 50 growth times, and over at least 7 cells.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from abm import DemeModel, Introduction, grid
from abm.parameters.life_cycles import LIFE_CYCLES
from abm.parameters.match_speed import TABLE

GROWTH = 0.05
SELECTION = math.expm1(GROWTH)
ESCAPE = float(LIFE_CYCLES["wright-fisher"].establishment(1.0, SELECTION))
SURVIVORS = (1, 3, 10, 100, 1e3, 1e4, 1e6, 1e8)
ERROR = 0.01  # relative, of each mean


def crossing_times(dimensions: int, survivors: float, stepping: float, guess: float) -> Iterator[float]:
    """Yield one wave's time after another."""
    radii = np.maximum([2.5, 10], np.array([10, 50]) / guess)
    side, ball = 2 * int(radii[1] * 1.4) + 9, (2, math.pi)[dimensions - 1]
    land = grid(side, side ** (dimensions - 1), deme_size=round(survivors / ESCAPE), edges="reflecting")
    rates = {"selection": SELECTION, "mutation": 0, "migration": 2 * dimensions * stepping * GROWTH}
    covered, seeded = np.rint(ball * radii**dimensions).astype(int), [Introduction(len(land) // 2, int(land.sizes[0]))]
    stopping = {"until": (covered[1] + 1) / len(land), "generations": 10**8}
    for seed in itertools.count():
        record = DemeModel(land, life_cycle="wright-fisher", introduce=seeded, rng=seed, **rates, **stopping).run()
        if record.stopped == "until":
            arrivals = np.sort(record.arrival[record.arrival > 0])
            reached = np.minimum(covered, len(arrivals))
            yield GROWTH * np.ptp(arrivals[reached - 1]) / np.ptp((reached / ball) ** (1 / dimensions))


def mean_of(times: Iterator[float]) -> float:
    """Average until the standard error is small."""
    taken = list(itertools.islice(times, 3))
    while np.std(taken, ddof=1) > ERROR * np.mean(taken) * math.sqrt(len(taken)):
        taken.append(next(times))
    return float(np.mean(taken))


if __name__ == "__main__":
    lines = ["dimensions,survivors,stepping,time"]
    for dimensions, survivors in itertools.product((1, 2), SURVIVORS):
        power, guess = 0.0, 0.5 + 2 / math.log(3 * survivors) ** 2
        while (migrants := survivors * 10**power) >= 0.008:
            time = mean_of(crossing_times(dimensions, survivors, 10**power, guess))
            lines.append(f"{dimensions},{survivors:g},{10**power:.4g},{time:.3g}")
            power, guess = power - (0.5 if migrants < 101 or power > -1 else 1), 1.5 * time
    TABLE.write_text("\n".join(lines) + "\n")
