"""Exact hypergeometric draws."""

from abm.samplers.quantiles import LEAST_VARIANCE, Urn, by_expansion, by_summation
from abm.samplers.streams import Key, branch, uniform
from abm.support.compiling import compiled, inlined

_VERY_FEW = 8  # up to this many individuals are quickest placed one by one,
_FEW = 40  # and up to this many if the expansion does not hold


@inlined
def _one_by_one(key: Key, few: int, many: int, total: int) -> int:
    left = float(many)  # a float, since converting an integer in every step would be the slowest part
    for placed in range(few):
        left -= 1.0 if uniform(branch(key, placed)) * (total - placed) < left else 0.0
    return many - int(left)


@inlined
def _within_half(key: Key, few: int, many: int, total: int) -> int:
    """Draw the overlap of two random subsets, of sizes `few` ≤ `many`, each at most half of `total`."""
    if few > _VERY_FEW:
        share, taken, urn = many / total, few / total, Urn(few, float(many), float(total - many), 1.0)
        variance = few * share * (1 - share) * ((total - few) / (total - 1))
        if variance >= LEAST_VARIANCE:
            return by_expansion(key, urn, share, taken, variance)
        if few > _FEW:
            return by_summation(uniform(key), urn, few * share)
    return _one_by_one(key, few, many, total)


@compiled
def hypergeometric(key: Key, marked: int, total: int, drawn: int) -> int:
    """Draw how many of `marked` individuals are among `drawn` taken from `total` without replacement."""
    fewer_marked, fewer_drawn = min(marked, total - marked), min(drawn, total - drawn)
    k = _within_half(key, min(fewer_marked, fewer_drawn), max(fewer_marked, fewer_drawn), total)
    if fewer_marked != marked:
        k = fewer_drawn - k
    return k if fewer_drawn == drawn else marked - k
