"""The arrays of one realization of the waves: their rates, and their state by deme."""

from typing import NamedTuple

import numpy as np

from abm.samplers.streams import branch, uniform
from abm.support.arrays import Array
from abm.support.compiling import inlined

NO_TYPE = -1
TYPES_A_DEME = 12


class SparseRows(NamedTuple):
    """A migration matrix in compressed rows. `share` is the part of the receiving deme that an entry supplies."""

    first: Array
    deme: Array
    share: Array


class Migration(NamedTuple):
    """A migration matrix split by size. A long kernel has many weak entries, which are not visited at every step."""

    strong: SparseRows  # by receiver
    by_sender: SparseRows  # the strong entries again, by sender
    weak: SparseRows  # by sender
    strong_total: Array
    weak_total: Array


class WaveRates(NamedTuple):
    """Selection and migration on the derived frequency p in each deme, in one step of `step` generations.

    Derived copies multiply by `growth` + `slope` × p, and ancestral ones by 1 + `ancestral_slope` × p.
    """

    migration: Migration
    growth: Array
    slope: Array
    ancestral_slope: Array
    sizes: Array
    equilibrium: Array
    hardness: float  # how far a deme's fitness adds to the migrants that it sends
    max_growth: float  # the highest ln R
    step: int
    migrating: float  # the generations' worth of migrants in a step
    stride: int  # steps between draws of establishment


class RareCopies(NamedTuple):
    """The rates at which rare copies establish in each deme, during one stage of a run."""

    successful: Array  # the copies that would escape drift, at a frequency of 1
    establishing: Array  # the chance in a generation that an unestablished successful lineage establishes
    cutoff: Array  # the frequency below which copies are unestablished
    head_start: Array  # the successful copies that the cutoff costs a new wave, and that it is given back
    origins: Array  # new types that establish in a generation
    standing: Array  # those of them that arose before generation 1


class State(NamedTuple):
    """Allele frequencies, types and arrival times by deme, in one realization of the waves."""

    frequency: Array
    established: Array
    active: Array  # whether it may change in the next stride; the others are not visited
    arrival: Array
    types: Array  # the commonest derived types, ending with NO_TYPE
    shares: Array  # of the derived copies
    sent: Array  # the frequency that weak migration carries out of it
    received: Array  # the frequency that weak migration brings in a generation
    donor: Array  # a type that weak migration brings
    stream: Array  # a random key, and a count of the numbers drawn from it


class Lineages(NamedTuple):
    """The types of one realization: where each established, and whether it came from standing variation."""

    number: Array  # of types so far
    deme: Array
    standing: Array


class Scratch(NamedTuple):
    """Work arrays for one realization, since compiled code cannot allocate its own."""

    demes: Array  # those that are active in this stride
    before: Array  # each deme's frequency as a stride begins
    sending: Array  # the derived copies, and all the copies, that a deme sends for each of its own
    types: Array
    shares: Array
    tally: Array  # by type; 0 between uses
    seen: Array  # the types in the tally


def empty_state(demes: int, rng: np.random.Generator) -> State:
    """Return the state of a range with no derived copies, and a random stream seeded from `rng`."""
    return State(
        frequency=np.zeros(demes),
        established=np.zeros(demes, bool),
        active=np.zeros(demes, bool),
        arrival=np.full(demes, np.inf),
        types=np.full((demes, TYPES_A_DEME + 1), NO_TYPE, np.int32),
        shares=np.zeros((demes, TYPES_A_DEME + 1), np.float32),
        sent=np.zeros(demes),
        received=np.zeros(demes),
        donor=np.full(demes, NO_TYPE, np.int32),
        stream=np.array([rng.integers(2**63), 0]),
    )


def scratch_for(state: State, types: int) -> Scratch:
    """Allocate the work arrays for one realization with at most `types` origins."""
    demes = len(state.frequency)
    by_type = np.zeros(types), np.empty(types, np.int32)
    by_deme = np.empty(demes, np.uint32), np.empty(demes), np.empty((demes, 2))
    return Scratch(*by_deme, state.types.copy(), state.shares.copy(), *by_type)


@inlined
def draw_uniform(state: State) -> float:
    """Draw a uniform number strictly between 0 and 1 from the realization's own stream."""
    state.stream[1] += 1
    return uniform(branch(np.uint64(state.stream[0]), state.stream[1]))


@inlined
def activate(state: State, rates: WaveRates, deme: int) -> None:
    """Mark a deme that has changed, and the demes that it sends migrants to, to be updated in the next steps."""
    first, target, _ = rates.migration.by_sender
    state.active[deme] = True
    for entry in range(np.uint64(first[deme]), np.uint64(first[deme + 1])):
        state.active[np.uint32(target[entry])] = True
