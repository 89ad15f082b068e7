"""The rules that waves follow, and the state of one draw."""

from typing import NamedTuple

import numpy as np

from abm.samplers.streams import branch, uniform
from abm.support.arrays import Array
from abm.support.compiling import inlined

NO_TYPE = -1
TYPES_A_DEME = 12


class Links(NamedTuple):
    """Lists of other demes, with the share of the receiving deme that comes by each link in a generation."""

    first: Array
    deme: Array
    share: Array


class Linkage(NamedTuple):
    """The links between demes. A long kernel has many weak ones, which need not be visited at every step."""

    strong: Links  # by receiver
    onward: Links  # the same, by sender
    weak: Links  # by sender
    strong_total: Array
    weak_total: Array


class Flow(NamedTuple):
    """What a regime does to the frequency p in each deme, in one step of `step` generations.

    Derived copies multiply by `rare` + `slope` × p, and ancestral ones by 1 + `shelter` × p.
    """

    links: Linkage
    rare: Array
    slope: Array
    shelter: Array
    sizes: Array
    equilibrium: Array
    hardness: float  # how far a deme's fitness adds to the migrants that it sends
    pace: float  # the highest ln R
    step: int
    migrating: float  # the generations' worth of migrants in a step
    stride: int  # steps between the drawing of roots


class Tails(NamedTuple):
    """What becomes of rare copies in each deme, in a stage."""

    successful: Array  # copies, at a frequency of 1
    rooting: Array  # the chance in a generation that a successful stray takes root
    cutoff: Array  # the frequency below which copies are strays
    head_start: Array  # the successful copies that the cutoff costs a new wave, and that it is given back
    origins: Array  # new types that take root in a generation
    standing: Array  # those of them that arose before generation 1


class Field(NamedTuple):
    """The state of one draw, by deme."""

    frequency: Array
    rooted: Array
    stirred: Array  # whether it may change in the next stride; the others are not visited
    arrival: Array
    types: Array  # the commonest derived types, ending with NO_TYPE
    shares: Array  # of the derived copies
    sent: Array  # the frequency that weak links carry
    received: Array  # by weak links
    donor: Array  # a type that they bring
    dice: Array  # a random key, and the numbers drawn from it


class Lineages(NamedTuple):
    """The types of one draw."""

    number: Array  # of types so far
    deme: Array
    standing: Array


class Scratch(NamedTuple):
    """Room to work in."""

    awake: Array  # the demes of a stride
    before: Array  # each deme's frequency as a stride begins
    sending: Array  # the derived copies, and all the copies, that a deme sends for each of its own
    types: Array
    shares: Array
    tally: Array  # by type; 0 between uses
    seen: Array  # the types in the tally


def empty_field(demes: int, rng: np.random.Generator) -> Field:
    """Return a range with no derived copies."""
    return Field(
        frequency=np.zeros(demes),
        rooted=np.zeros(demes, bool),
        stirred=np.zeros(demes, bool),
        arrival=np.full(demes, np.inf),
        types=np.full((demes, TYPES_A_DEME + 1), NO_TYPE, np.int32),
        shares=np.zeros((demes, TYPES_A_DEME + 1), np.float32),
        sent=np.zeros(demes),
        received=np.zeros(demes),
        donor=np.full(demes, NO_TYPE, np.int32),
        dice=np.array([rng.integers(2**63), 0]),
    )


def scratch_for(field: Field, types: int) -> Scratch:
    """Return room for a draw of up to so many types."""
    demes = len(field.frequency)
    by_type = np.zeros(types), np.empty(types, np.int32)
    by_deme = np.empty(demes, np.uint32), np.empty(demes), np.empty((demes, 2))
    return Scratch(*by_deme, field.types.copy(), field.shares.copy(), *by_type)


@inlined
def roll(field: Field) -> float:
    """Draw a number strictly between 0 and 1."""
    field.dice[1] += 1
    return uniform(branch(np.uint64(field.dice[0]), field.dice[1]))


@inlined
def stir(field: Field, flow: Flow, deme: int) -> None:
    """Have a deme that has changed visited in the next stride, and those that it feeds."""
    first, target, _ = flow.links.onward
    field.stirred[deme] = True
    for link in range(np.uint64(first[deme]), np.uint64(first[deme + 1])):
        field.stirred[np.uint32(target[link])] = True
