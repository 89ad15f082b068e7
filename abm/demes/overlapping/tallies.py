"""Working arrays that count one type's copies by deme, and list the demes that have any."""

from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array, Integer
from abm.support.compiling import inlined, trailing_zeros


class Tally(NamedTuple):
    """One thread's count of a type's copies in each deme, and its working arrays for drawing migrants."""

    copies: Array  # by deme; the last entry takes the LOST, on top of a 1 that keeps it off the list
    touched: Array  # the demes that have any copies
    groups: Array  # one cohort's migrants as they are split, or their destinations
    halves: Array  # the working space of `multinomial_by_halving`
    widespread: bool  # whether the type is so widespread that the list is quicker to make afterwards


@inlined
def add(tally: Tally, listed: int, deme: Integer, copies: int) -> int:
    """Add copies to a deme's tally. Return the number of demes with any, which was `listed` before."""
    index = min(np.uint64(deme), np.uint64(len(tally.copies) - 1))
    tally.touched[np.uint64(listed)] = index
    listed += (tally.copies[index] == 0) & (copies > 0)
    tally.copies[index] += copies
    return listed


@inlined
def put_in_order(tally: Tally, listed: int, bits: Array) -> int:
    """Sort the list of demes with copies, if it is long, so that memory is read in order. Return its length."""
    if tally.widespread:
        listed = 0
        for deme in range(len(tally.copies) - 1):
            tally.touched[np.uint64(listed)] = deme
            listed += tally.copies[deme] > 0
    else:
        _sort_by_bits(tally.touched[:listed], bits)
    return listed


@inlined
def _sort_by_bits(touched: Array, bits: Array) -> None:
    if len(touched) < 128 or len(bits) > 32 * len(touched):
        return
    for deme in touched:
        bits[deme >> 6] |= np.uint64(1) << np.uint64(deme & 63)
    listed = 0
    for word in range(len(bits)):
        remaining = bits[word]
        while remaining:
            touched[np.uint64(listed)] = 64 * word + np.int64(trailing_zeros(remaining))
            remaining &= remaining - np.uint64(1)
            listed += 1
            bits[word] = remaining
