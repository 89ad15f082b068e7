"""The Poisson process as a sampler: the Johnson–Mehl tessellation of a landscape."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.support.arrays import Array
from abm.support.errors import InputError, suggestion
from analysis.theory.paths import is_full_rectangle, step_lengths, with_diagonals
from analysis.theory.profiles import ConstantSpeed, Profile

NOBODY = -1
_LARGE = 20_000  # demes
_RULES = ("pass_through", "go_round")


@dataclass(frozen=True, eq=False)
class Tessellation:
    """One draw of the patchwork. Each array has an entry for each deme.

    Attributes:
        births: When the deme's first successful mutation would arise.
        arrival: When a wave first reaches it; infinite if none does.
        owner: The deme in which that wave began, or −1.
    """

    births: Array
    arrival: Array
    owner: Array

    @property
    def origins(self) -> Array:
        """The demes whose mutations have a patch."""
        return np.unique(self.owner[self.owner != NOBODY])

    def patch_totals(self, values: Array) -> Array:
        """Add up a value by deme, such as area or size, over the patch of each of the `origins`."""
        return np.bincount(self.owner + 1, values, len(values) + 1)[self.origins + 1]

    def homozygosity(self, sizes: Array) -> float:
        """Return the sum of the patches' squared shares of the population."""
        return float(np.sum((self.patch_totals(sizes) / sizes.sum()) ** 2))


def tessellate(
    landscape: Landscape,
    rate: Any,
    profile: Profile,
    *,
    rule: str = "pass_through",
    births: Array | None = None,
    rng: np.random.Generator | int | None = None,
) -> Tessellation:
    """Draw the patchwork that the Poisson process makes on a landscape. Waves keep within the range.

    Args:
        landscape: Any landscape. On a network each node has an area of 1.
        rate: λ, successful mutations per area and generation: a number, or one for each deme.
        profile: The waves' radius by age, in the landscape's unit.
        rule: "pass_through", the paper's rule, in which a wave crosses others' patches unseen; or "go_round", in which
            it spreads only through its own. They differ only for waves that accelerate.
        births: The time of the first mutation in each deme, infinite for none, in place of drawing them.
        rng: A seed or generator.

    Returns:
        Each deme's arrival time in generations, and the deme in which its wave began.
    """
    if rule not in _RULES:
        raise InputError(f"rule is {rule!r}. {suggestion(rule, _RULES)}")
    if np.shape(rate) not in ((), (len(landscape),)) or not np.all(np.asarray(rate) >= 0):
        raise InputError(f"rate must be 0 or more: one number, or one for each of the {len(landscape):,} demes.")
    births = first_births(rate * landscape.areas, np.random.default_rng(rng)) if births is None else births
    if rule == "pass_through" and is_full_rectangle(landscape):
        return in_circles(births, landscape, profile)
    paths = with_diagonals(step_lengths(landscape), landscape)
    if isinstance(profile, ConstantSpeed):
        return by_quickest_paths(births, paths / profile.speed)
    if rule == "pass_through":
        return _pass_through(
            births, lambda origin: (slice(None), profile.age(dijkstra(paths, indices=origin))), profile.age(0.0)
        )
    return _go_round(births, paths, profile)


def first_births(rates: Array, rng: np.random.Generator) -> Array:
    """Draw the time of the first point of a Poisson process in each deme."""
    return np.divide(rng.standard_exponential(len(rates)), rates, out=np.full(len(rates), np.inf), where=rates > 0)


def in_circles(births: Array, landscape: Landscape, profile: Profile) -> Tessellation:
    """Tessellate a landscape by waves that go in straight lines from mutations at the times in `births`.

    On a large lattice each is followed only up to a horizon, which is put back until every deme is reached within it.
    """
    finite = births[births < np.inf]
    horizon = np.partition(finite, 50)[50] + 1 if len(finite) > 50 and len(landscape) > _LARGE else np.inf

    def reach(origin: int) -> tuple[Any, Array]:
        demes: Any = slice(None)
        if isinstance(landscape, Lattice) and horizon < np.inf:
            demes = landscape.around(origin, profile.radius(horizon - births[origin]))
        return demes, profile.age(landscape.distance(origin, demes) + 1e-9)

    while True:
        drawn = _pass_through(np.where(births < horizon, births, np.inf), reach, profile.age(1e-9))
        if drawn.arrival.max() <= horizon:
            return Tessellation(births, drawn.arrival, drawn.owner)
        horizon = min(1.4 * horizon, drawn.arrival.max())


def _pass_through(births: Array, reach: Callable[[int], tuple[Any, Array]], delay: float) -> Tessellation:
    """Give each deme to the first wave to reach it. A mutation overtaken within `delay` generations starts no wave."""
    arrival, owner = np.full(len(births), np.inf), np.full(len(births), NOBODY)
    waiting = np.flatnonzero(births < np.inf)
    while len(waiting):
        origin = waiting[np.argmin(births[waiting])]
        demes, ages = reach(origin)
        owner[demes] = np.where(births[origin] + ages < arrival[demes], origin, owner[demes])
        arrival[demes] = np.minimum(arrival[demes], births[origin] + ages)
        waiting = waiting[(births[waiting] + delay < arrival[waiting]) & (waiting != origin)]
    return Tessellation(births, arrival, owner)


def by_quickest_paths(births: Array, step_times: sparse.csr_array) -> Tessellation:
    """Tessellate a landscape by Dijkstra's algorithm, for waves whose speed does not depend on their age."""
    count, sources = len(births), np.flatnonzero(births < np.inf)
    # One extra node leads to every deme, by an edge as long as the wait for its mutation.
    indptr = np.append(step_times.indptr, step_times.nnz + len(sources)).astype(np.int32)
    data, indices = np.append(step_times.data, births[sources] + 1e-12), np.append(step_times.indices, sources)
    graph = sparse.csr_array((data, indices.astype(np.int32), indptr), (count + 1,) * 2)
    arrival, before = (row[:count] for row in dijkstra(graph, indices=count, return_predecessors=True))
    owner = np.where((before == count) | (before < 0), np.arange(count), before)
    while not np.array_equal(owner, owner[owner]):
        owner = owner[owner]
    return Tessellation(births, arrival, np.where(arrival < np.inf, owner, NOBODY))


def _go_round(births: Array, paths: sparse.csr_array, profile: Profile) -> Tessellation:
    """Tessellate by waves that cannot cross each other's patches: each grows from its own edge, at its age's speed."""
    arrival, owner = np.full(len(births), np.inf), np.full(len(births), NOBODY)
    start = births + profile.age(0.0)
    fronts = [(start[deme], deme, deme, 0.0) for deme in np.flatnonzero(births < np.inf).tolist()]
    heapq.heapify(fronts)
    while fronts:
        time, deme, origin, travelled = heapq.heappop(fronts)
        if owner[deme] != NOBODY or time == np.inf:
            continue
        arrival[deme], owner[deme] = time, origin
        edges = slice(paths.indptr[deme], paths.indptr[deme + 1])
        targets, lengths = paths.indices[edges], travelled + paths.data[edges]
        times = births[origin] + profile.age(lengths)
        for edge in np.flatnonzero(times < np.minimum(start[targets], arrival[targets])).tolist():
            start[targets[edge]] = times[edge]
            heapq.heappush(fronts, (times[edge], int(targets[edge]), origin, lengths[edge]))
    return Tessellation(births, arrival, owner)
