"""How the frequency of all derived types together changes.

A wave's tail, where it holds under about one successful copy within a wave's width, does not grow. Its copies are
strays, which take root at random. So a front is slower among small demes (Brunet & Derrida 1997), and crosses a
barrier, strait or hostile gap after a random wait.
"""

import math

import numpy as np

from abm.support.arrays import Array
from abm.support.compiling import inlined
from analysis.predictions.waves.fields import NO_TYPE, Field, Flow, Tails, roll, stir
from analysis.predictions.waves.types import some_type

_VANISHED = 1e-14  # a frequency
_FAINT = 1e-5  # of the cutoff: the changes of a frequency below this count for less
_STILL = 2e-3  # a relative change of frequency, in the time that the fastest grows e-fold
_UPROOTED = 0.1  # of the cutoff: below this a wave that has taken root turns back into strays
_LEVEL = 1.4  # weak links carry a deme's frequency to the nearest power of this


@inlined
def select(field: Field, flow: Flow, tails: Tails, awake: Array, sending: Array) -> None:
    """Work out what each deme sends to disperse.

    Strays lose a share `rooting` to the roots, and as much again to the growth that roots will make in their place.
    Just above the cutoff, drift still holds back a wave's typical growth.
    """
    for deme in awake:
        p, cutoff = field.frequency[deme], tails.cutoff[deme]
        rooted = field.rooted[deme] = p >= cutoff * (_UPROOTED if field.rooted[deme] else 1.0)
        held_back = cutoff * (1 - p) / (p + cutoff) if rooted else 2 - tails.rooting[deme]
        kept = 1 - held_back * tails.rooting[deme] * flow.step
        derived = p * (flow.rare[deme] + flow.slope[deme] * p) * kept
        total = max(derived + (1 - p) * (1 + flow.shelter[deme] * p), 1e-300)
        weight = 1 + (total - 1) * flow.hardness
        sending[deme, 0], sending[deme, 1] = derived / total * weight, weight


@inlined
def migrate(field: Field, flow: Flow, awake: Array, sending: Array, time: float) -> None:
    """Fill each deme from its sources, and note those that become half adapted."""
    (first, source, share), links = flow.links.strong, flow.links
    for deme in awake:
        derived = total = 0.0
        for link in range(np.uint64(first[deme]), np.uint64(first[deme + 1])):
            derived += share[link] * sending[np.uint32(source[link]), 0]
            total += share[link] * sending[np.uint32(source[link]), 1]
        staying = max(1 / flow.migrating - links.strong_total[deme], 0.0)
        p = (staying * sending[deme, 0] + derived) / (staying * sending[deme, 1] + total)
        p += flow.step * (field.received[deme] - links.weak_total[deme] * p) * (1 - p)
        field.frequency[deme] = p if p > _VANISHED else 0.0
        if 2 * p >= flow.equilibrium[deme] and field.arrival[deme] == math.inf and time >= 1:
            field.arrival[deme] = time


@inlined
def send_weakly(field: Field, flow: Flow, tails: Tails, awake: Array) -> int:
    """Tell the far ends of the weak links of each deme whose frequency has changed much. Return the links visited."""
    first, target, share = flow.links.weak
    visited = 0
    for deme in awake:
        p, sent = field.frequency[deme], field.sent[deme]
        p = p if p > _FAINT * tails.cutoff[deme] else 0.0
        if p * p > sent * sent * _LEVEL or p * p * _LEVEL < sent * sent:
            field.sent[deme] = _LEVEL ** np.rint(math.log(p) / math.log(_LEVEL)) if p else 0.0
            more, kind, lot = field.sent[deme] - sent, some_type(field, deme), roll(field)
            for link in range(np.uint64(first[deme]), np.uint64(first[deme + 1])):
                far = np.uint32(target[link])
                field.received[far] += more * share[link]
                field.stirred[far] |= abs(more) * share[link] > _STILL * field.received[far]
                if more * share[link] > lot * field.received[far] and kind != NO_TYPE:
                    field.donor[far] = kind  # so each type is the donor in proportion to what it has sent
            visited += first[deme + 1] - first[deme]
    return visited


@inlined
def stir_changed(field: Field, flow: Flow, tails: Tails, awake: Array, before: Array, passed: float) -> None:
    """Keep awake the demes whose frequency, of derived or of ancestral copies, is not still."""
    for deme in awake:
        p = field.frequency[deme]
        scale = min(p, 1 - p) + _FAINT * min(tails.cutoff[deme], 1.0)
        if abs(p - before[deme]) > _STILL * flow.pace * passed * scale:
            stir(field, flow, deme)
