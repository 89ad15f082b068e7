"""The types among each deme's derived copies. They are equally fit, so only migration changes their shares."""

import numpy as np

from abm.support.arrays import Array, Integer
from abm.support.compiling import compiled, inlined
from analysis.predictions.waves.fields import NO_TYPE, TYPES_A_DEME, Field, Flow, Scratch, roll, stir

_TRACE = 1e-4  # a share below which a type is forgotten in a deme


@inlined
def mix_types(field: Field, flow: Flow, scratch: Scratch, awake: Array, passed: float, tolerance: float) -> int:
    """Give each deme the types of its derived immigrants, and return the work. This overwrites `awake`.

    A deme stays awake while its commonest type's share changes by more than the `tolerance`.
    """
    mixed = work = 0
    for deme in awake:
        found = 0 if _is_alone(field, flow, deme) else _tally_sources(field, flow, scratch, deme, passed)
        if found:
            _keep_commonest(scratch, deme, found)
            awake[mixed], mixed = deme, mixed + 1
            work += (flow.links.strong.first[deme + 1] - flow.links.strong.first[deme] + 3) * (found + 1)
    for deme in awake[:mixed]:
        if field.frequency[deme] * abs(scratch.shares[deme, 0] - field.shares[deme, 0]) > tolerance:
            stir(field, flow, deme)
        for slot in range(TYPES_A_DEME + 1):
            field.types[deme, slot], field.shares[deme, slot] = scratch.types[deme, slot], scratch.shares[deme, slot]
            if field.types[deme, slot] == NO_TYPE:
                break
    return work


@inlined
def _is_alone(field: Field, flow: Flow, deme: int) -> bool:
    """Say whether a deme holds at most one type, and can receive no other."""
    first, source, _ = flow.links.strong
    own = field.types[deme, 0]
    alone = field.types[deme, 1] == NO_TYPE and (field.donor[deme] == NO_TYPE or field.donor[deme] == own)
    for link in range(np.uint64(first[deme]), np.uint64(first[deme + 1])):
        other = np.uint32(source[link])
        alone &= (field.types[other, 0] == own) & (field.types[other, 1] == NO_TYPE)
    return alone


@inlined
def _tally_sources(field: Field, flow: Flow, scratch: Scratch, deme: int, passed: float) -> int:
    """Add up the types of a deme's immigrants and of those who stayed. Return how many types there are."""
    first, source, share = flow.links.strong
    found = 0
    if field.received[deme] > 0 and field.donor[deme] != NO_TYPE:
        scratch.tally[field.donor[deme]] = field.received[deme] * passed
        scratch.seen[0], found = field.donor[deme], 1
    for link in range(np.uint64(first[deme]), np.uint64(first[deme + 1])):
        other = np.uint32(source[link])
        found = _add_to_tally(field, scratch, found, other, share[link] * passed * scratch.before[other])
    staying = max(1 - passed * (flow.links.strong_total[deme] + flow.links.weak_total[deme]), 1e-3)
    return _add_to_tally(field, scratch, found, deme, staying * scratch.before[deme])


@inlined
def _add_to_tally(field: Field, scratch: Scratch, found: int, deme: Integer, weight: float) -> int:
    for slot in range(TYPES_A_DEME if weight > 0 else 0):
        kind = field.types[deme, slot]
        if kind == NO_TYPE:
            break
        if scratch.tally[np.uint32(kind)] == 0:
            scratch.seen[found], found = kind, found + 1
        scratch.tally[np.uint32(kind)] += weight * field.shares[deme, slot] + 1e-300
    return found


@inlined
def _keep_commonest(scratch: Scratch, deme: int, found: int) -> None:
    """Empty the tally into a deme's row of the scratch, commonest first."""
    types, shares, held, total = scratch.types, scratch.shares, 0, 0.0
    for number in range(found):
        total += scratch.tally[np.uint32(scratch.seen[number])]
    for number in range(found):
        kind, slot = np.uint32(scratch.seen[number]), held
        part, scratch.tally[kind] = scratch.tally[kind] / total, 0.0
        if part >= _TRACE:
            while slot and shares[deme, slot - 1] < part:
                types[deme, slot], shares[deme, slot] = types[deme, slot - 1], shares[deme, slot - 1]
                slot -= 1
            types[deme, slot], shares[deme, slot] = kind, part
            held = min(held + 1, TYPES_A_DEME)
    types[deme, held] = NO_TYPE


@compiled
def add_copies(field: Field, flow: Flow, deme: int, kind: int, frequency: float) -> None:
    """Put a type in place of ancestral copies."""
    types, shares, before = field.types, field.shares, field.frequency[deme]
    after = field.frequency[deme] = min(before + frequency, 1.0)
    stir(field, flow, deme)
    if kind == NO_TYPE or after == before:
        return
    held = 0
    while types[deme, held] != NO_TYPE:
        shares[deme, held] *= before / after
        held += 1
    slot = min(held, TYPES_A_DEME - 1) if before else 0  # the next mixing merges and sorts them
    types[deme, slot], types[deme, slot + 1] = kind, NO_TYPE
    shares[deme, slot] = 1 - before / after if held else 1.0


@compiled
def some_type(field: Field, deme: int) -> int:
    """Draw the type of one of a deme's derived copies."""
    if field.types[deme, 0] == NO_TYPE:
        return field.donor[deme]
    slot, lot = 0, roll(field) - field.shares[deme, 0]
    while field.types[deme, slot + 1] != NO_TYPE and lot > 0:
        slot += 1
        lot -= field.shares[deme, slot]
    return field.types[deme, slot]
