"""Where further samples would teach the most."""

import numpy as np
import pandas as pd
from scipy.spatial import Delaunay, KDTree

from abm.landscape.base import Landscape
from abm.support.arrays import Array


def places_of_demes(landscape: Landscape, demes: Array) -> pd.DataFrame:
    """Return the id, x and y of the demes at some positions."""
    return pd.DataFrame({"deme": landscape.ids[demes], "x": landscape.x[demes], "y": landscape.y[demes]})


def among_sites(landscape: Landscape, surveyed: Array) -> Array:
    """Return the surveyed demes and those that lie between three near ones, which are most likely on land.

    Near means within three times the distance at which most surveyed demes have a neighbour.
    """
    if len(surveyed := np.unique(surveyed)) < 4:
        return surveyed
    points, places = landscape.points[surveyed], np.column_stack([landscape.x, landscape.y])
    apart = np.quantile(KDTree(points).query(points, 2)[0][:, 1], 0.95, method="lower")
    triangles = Delaunay(places[surveyed], qhull_options="QJ")  # which allows sites on one line
    corners = points[triangles.simplices]
    is_small = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1) <= 3 * apart
    return np.union1d(surveyed, np.flatnonzero(np.append(is_small, False)[triangles.find_simplex(places)]))


def choose_sites(
    frequencies: Array, sizes: Array, candidates: Array, count: int, copies: int, overdispersions: Array
) -> tuple[list[int], list[float]]:
    """Choose places in turn, each for the greatest fall in the variance of the frequencies, given the earlier ones.

    The variance is summed over the alleles and the demes, weighted by size. The falls are those of a linear regression
    among the members, less what chance correlations among so few would give.

    Args:
        frequencies: In the year to be sampled, by allele, deme and member.
        sizes: Of the demes.
        candidates: The demes to choose among. Each is chosen at most once.
        count: How many to choose.
        copies: The gene copies in each sample.
        overdispersions: Each allele's ρ, among the copies of a sample.

    Returns:
        Positions in `candidates`, and the share of the whole variance that each is expected to remove.
    """
    members = frequencies.shape[-1]
    departures = (frequencies - frequencies.mean(axis=-1, keepdims=True)) / np.sqrt(members)
    noise = (
        (frequencies * (1 - frequencies)).mean(axis=-1)[:, candidates]
        * (1 + (copies - 1) * overdispersions[:, None])
        / copies
    )
    weighted = (departures * np.sqrt(sizes / sizes.sum())[:, None]).reshape(-1, members)
    products, at_candidates = weighted.T @ weighted, departures[:, candidates]
    whole, chosen, shares = np.trace(products), list[int](), list[float]()
    for _ in range(min(count, len(candidates))):
        variances = (at_candidates**2).sum(axis=-1)
        between_members = products - np.diag(np.diag(products))
        falls = (((at_candidates @ between_members) * at_candidates).sum(axis=-1) / (variances + noise)).sum(axis=0)
        falls[chosen] = -np.inf
        chosen.append(best := int(falls.argmax()))
        shares.append(max(float(falls[best] / whole), 0.0))
        for allele, error in enumerate(noise[:, best]):  # the square-root update of Whitaker & Hamill (2002)
            seen = at_candidates[allele, best].copy()
            total = seen @ seen + error
            shrink = np.eye(members) - np.outer(seen, seen) / (total + np.sqrt(total * error))
            products, at_candidates = shrink @ products @ shrink, at_candidates @ shrink
    return chosen, shares
