"""Random numbers addressed by key, so that no draw depends on the order in which others are made.

A key is 64 random bits. `branch` derives numbered keys from it: seed → generation → stage → type → deme → draw. The
generator therefore has no state but the seed and the generation.
"""

from typing import Any

import numpy as np

from abm.support.arrays import Integer
from abm.support.compiling import compiled, inlined

Key = Any  # an unsigned 64-bit integer


@inlined
def branch(key: Key, index: Integer) -> Key:
    """Return output number `index` of SplitMix64 (Steele, Lea & Flood 2014) started at `key`."""
    bits = key + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(key: Key) -> float:
    """Return the uniform random number that a key stands for, strictly between 0 and 1."""
    return (float(np.int64(key >> np.uint64(12))) + 0.5) * 2.0**-52


@compiled
def stage_key(seed: Key, generation: int, stage: int) -> Key:
    """Return the key from which all the draws of one stage of one generation branch."""
    return branch(branch(seed, generation), stage)
