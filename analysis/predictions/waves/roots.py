"""The Poisson process of lineages that take root: new origins, and the strays of waves."""

import math

from abm.support.compiling import compiled, inlined
from analysis.predictions.waves.fields import Field, Flow, Lineages, Tails, roll
from analysis.predictions.waves.types import add_copies, some_type


@inlined
def _exponential(field: Field) -> float:
    """Draw a wait with a mean of 1."""
    return -math.log(roll(field))


@inlined
def _rates(field: Field, tails: Tails, deme: int) -> tuple[float, float]:
    """Return the rates at which new types, and strays, take root in a deme."""
    p = field.frequency[deme]
    strays = 0.0 if field.rooted[deme] else p * tails.successful[deme]
    return tails.origins[deme] * (1 - p) * (p < 0.5), tails.rooting[deme] * strays * (1 - p)


@inlined
def draw_roots(field: Field, lineages: Lineages, flow: Flow, tails: Tails, passed: float) -> None:
    """Draw the roots of the generations that have just passed."""
    wait = _exponential(field)
    for deme in range(len(field.frequency)):
        new, stray = _rates(field, tails, deme)
        wait -= (new + stray) * passed
        while wait < 0:
            wait += _exponential(field)
            _root(field, lineages, flow, tails, deme, new, stray, passed)


@inlined
def wait_for_root(field: Field, lineages: Lineages, flow: Flow, tails: Tails, longest: float) -> float:
    """Draw the next root on a range where nothing is changing, unless it is too late. Return the time that passed."""
    total, chosen = 0.0, 0
    for deme in range(len(field.frequency)):
        rate = sum(_rates(field, tails, deme))
        total += rate
        if roll(field) * total < rate:
            chosen = deme
    wait = _exponential(field) / total
    if wait < longest:
        new, stray = _rates(field, tails, chosen)
        _root(field, lineages, flow, tails, chosen, new, stray, 0.0)
    return min(wait, longest)


@compiled
def _root(
    field: Field, lineages: Lineages, flow: Flow, tails: Tails, deme: int, new: float, stray: float, lag: float
) -> None:
    """Root a new type or a stray, given their rates. If there is no room for a new one, the draw is given up."""
    is_new = roll(field) * (new + stray) >= stray
    kind = min(lineages.number[0], len(lineages.deme) - 1) if is_new else some_type(field, deme)
    if is_new:
        lineages.number[0], lineages.deme[kind] = kind + 1, deme
        lineages.standing[kind] = roll(field) * tails.origins[deme] < tails.standing[deme]
    take_root(field, flow, tails, deme, kind, lag, is_new)


@compiled
def take_root(field: Field, flow: Flow, tails: Tails, deme: int, kind: int, lag: float, is_new: bool) -> None:
    """Add the two successful copies of a line that took root at some time in the last `lag` generations.

    In the long run each is worth an exponential number of copies, with a mean of 1/chance.
    """
    rooting = tails.rooting[deme]
    worth = (_exponential(field) + _exponential(field)) * (1 - rooting / 2) / (1 - rooting)
    worth += tails.head_start[deme] * is_new
    grown = 1 + rooting * max(lag - 1, 0.0) / 2
    odds = worth * grown / tails.successful[deme]
    add_copies(field, flow, deme, kind, (1 - field.frequency[deme]) * odds / (1 + odds))
    field.rooted[deme] = True
