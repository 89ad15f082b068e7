"""An exact multinomial among many outcomes: all are split in two groups, and each group again.

Group g is split into groups 2g and 2g + 1, and the n outcomes are the groups from n on. The splits of one level do not
wait for each other, so the processor makes several at once.
"""

import numpy as np

from abm.demes.binomial import untabled_binomial
from abm.demes.normal import normal_quantile
from abm.demes.quantiles import LEAST_VARIANCE, expansion
from abm.demes.streams import Key, branch, uniform
from abm.support.arrays import Array
from abm.support.compiling import compiled, fused

MOST_OUTCOMES = 1024
SHARES, COPIES, _CHANCES, _DRAWS = range(4)  # the rows of the working space, which has a column for each group
WORKING_SPACE = 4, 2 * MOST_OUTCOMES
_IN_DOUBT = -1.0
_LEAST_VARIANCE = LEAST_VARIANCE + 1e-9  # so that rounding cannot send a draw in doubt to another method


@fused
def _expand(trials: Array, chances: Array, draws: Array) -> None:
    """Turn normal draws into binomial ones, wherever the expansion settles them."""
    for split in range(len(draws)):
        mean = trials[split] * chances[split]
        variance = mean * (1 - chances[split])
        point, margin = expansion(draws[split], mean, variance, chances[split], 0.0)
        sure = (variance >= _LEAST_VARIANCE) & (abs(point - np.rint(point)) > margin)
        draws[split] = np.floor(point) if sure else _IN_DOUBT


@compiled
def halve(key: Key, groups: Array, outcomes: int, trials: int) -> None:
    """Fill in the outcomes' COPIES, given their SHARES, which are above 0."""
    shares, copies, chances, draws = groups[SHARES], groups[COPIES], groups[_CHANCES], groups[_DRAWS]
    for number in range(outcomes - 1, 0, -1):
        group, one = np.uint64(number), np.uint64(2 * number)
        shares[group] = shares[one] + shares[np.uint64(2 * number + 1)]
        chances[group], draws[group] = shares[one] / shares[group], normal_quantile(uniform(branch(key, number)))
    copies[1], first = trials, 1
    while first < outcomes:
        end = min(2 * first, outcomes)
        _expand(copies[first:end], chances[first:end], draws[first:end])
        for number in range(first, end):
            group = np.uint64(number)
            taken = draws[group]
            if taken == _IN_DOUBT:  # with the same key, so that the draw is settled and not made again
                taken = untabled_binomial(branch(key, number), int(copies[group]), chances[group])
            copies[np.uint64(2 * number)], copies[np.uint64(2 * number + 1)] = taken, copies[group] - taken
        first = end
