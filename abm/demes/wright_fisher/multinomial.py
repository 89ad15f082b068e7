"""One deme's offspring, shared among the kinds of parent that it can draw on."""

import numpy as np

from abm.demes.binomial import untabled_binomial
from abm.demes.streams import Key, branch, uniform
from abm.support.arrays import Array
from abm.support.compiling import inlined

_FEW = 6  # up to this many offspring are quickest placed one by one


@inlined
def pick(key: Key, kinds: Array, listed: int, total: float, skipped: int) -> int:
    """Draw one kind by weight, from all but the `skipped` one. `total` is their weight."""
    point, picked = uniform(key) * total, 0
    for kind in range(listed):
        if kind != skipped:
            picked = kind
            point -= kinds[np.uint64(kind)]["weight"]
            if point < 0:
                break
    return picked


@inlined
def share_out(key: Key, kinds: Array, listed: int, offspring: int) -> float:
    """Draw each kind's `count`, in proportion to its weight, and return the total weight.

    The commonest takes what the others leave. Mostly they are rare, and one draw shows that they have few or none.
    """
    commonest, most, others = 0, 0.0, 0.0
    for kind in range(listed):
        weight = kinds[np.uint64(kind)]["weight"]
        kinds[np.uint64(kind)]["count"] = 0
        commonest = kind if weight > most else commonest
        most, others = max(weight, most), others + min(weight, most)
    total = most + others
    left = untabled_binomial(branch(key, 0), offspring, others / total) if listed > 1 else 0
    kinds[np.uint64(commonest)]["count"] = offspring - left
    last = listed - 1 - (commonest == listed - 1)
    if listed > 2 and left <= _FEW:
        for one in range(left):
            kinds[np.uint64(pick(branch(key, 1 + one), kinds, listed, others, commonest))]["count"] += 1
    elif left > 0:
        for turn in range(listed - 2):
            kind = turn + (turn >= commonest)
            row = kinds[np.uint64(kind)]
            row["count"] = untabled_binomial(branch(key, 1 + kind), left, row["weight"] / max(others, row["weight"]))
            left, others = left - row["count"], others - row["weight"]
        kinds[np.uint64(last)]["count"] = left
    return total
