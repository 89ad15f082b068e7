"""Exact multinomial draws, as a series of binomials.

`multinomial` suits a deme's few types, of which one is usually common. `multinomial_by_halving` suits a migrant's many
destinations. It splits group g into groups 2g and 2g + 1, and the n outcomes are the groups from n on. The splits of
one level do not wait for each other, so the processor makes several at once.
"""

import numpy as np

from abm.samplers.binomial import untabled_binomial
from abm.samplers.quantiles import LEAST_VARIANCE, expansion, normal_quantile
from abm.samplers.streams import Key, branch, uniform
from abm.support.arrays import Array
from abm.support.compiling import compiled, fused, inlined

MOST_OUTCOMES = 1024
SHARES, COPIES, _CHANCES, _DRAWS = range(4)  # the rows of the working space, which has a column for each group
WORKING_SPACE = 4, 2 * MOST_OUTCOMES
_IN_DOUBT = -1.0
_LEAST_VARIANCE = LEAST_VARIANCE + 1e-9  # so that rounding cannot send a draw in doubt to another method
_FEW = 6  # up to this many trials are quickest placed one by one


@inlined
def categorical(key: Key, outcomes: Array, listed: int, total: float, skipped: int) -> int:
    """Draw one of the first `listed` outcomes by its `weight`, leaving out row `skipped`. The rest weigh `total`."""
    point, picked = uniform(key) * total, 0
    for outcome in range(listed):
        if outcome != skipped:
            picked = outcome
            point -= outcomes[np.uint64(outcome)]["weight"]
            if point < 0:
                break
    return picked


@inlined
def multinomial(key: Key, outcomes: Array, listed: int, trials: int) -> float:
    """Share `trials` among the first `listed` outcomes by `weight`. Set each `count`, and return the total weight.

    The commonest outcome takes what the others leave. Mostly they are rare, and one binomial shows that they have few
    or none.
    """
    commonest, most, others = 0, 0.0, 0.0
    for outcome in range(listed):
        weight = outcomes[np.uint64(outcome)]["weight"]
        outcomes[np.uint64(outcome)]["count"] = 0
        commonest = outcome if weight > most else commonest
        most, others = max(weight, most), others + min(weight, most)
    total = most + others
    left = untabled_binomial(branch(key, 0), trials, others / total) if listed > 1 else 0
    outcomes[np.uint64(commonest)]["count"] = trials - left
    last = listed - 1 - (commonest == listed - 1)
    if listed > 2 and left <= _FEW:
        for one in range(left):
            outcomes[np.uint64(categorical(branch(key, 1 + one), outcomes, listed, others, commonest))]["count"] += 1
    elif left > 0:
        for turn in range(listed - 2):
            outcome = turn + (turn >= commonest)
            row = outcomes[np.uint64(outcome)]
            row["count"] = untabled_binomial(branch(key, 1 + outcome), left, row["weight"] / max(others, row["weight"]))
            left, others = left - row["count"], others - row["weight"]
        outcomes[np.uint64(last)]["count"] = left
    return total


@fused
def _expand(trials: Array, chances: Array, draws: Array) -> None:
    """Turn normal `draws` into binomial ones in place, or into `_IN_DOUBT` where the expansion cannot settle them."""
    for split in range(len(draws)):
        mean = trials[split] * chances[split]
        variance = mean * (1 - chances[split])
        point, margin = expansion(draws[split], mean, variance, chances[split], 0.0)
        sure = (variance >= _LEAST_VARIANCE) & (abs(point - np.rint(point)) > margin)
        draws[split] = np.floor(point) if sure else _IN_DOUBT


@compiled
def multinomial_by_halving(key: Key, groups: Array, outcomes: int, trials: int) -> None:
    """Share `trials` among many outcomes: fill row COPIES of `groups`, given their positive weights in row SHARES."""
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
