"""A kernel of your own: seeds that land in a ring around the parent."""

import numpy as np
from numpy.typing import NDArray

from manywaves import DemeModel, Introduction, Kernel, Parameters, grid


class Ring(Kernel):
    """A kernel whose migrants all go about the same distance. Only its shape matters: it is stretched to `scale`."""

    def density(self, distance: NDArray, dimensions: int) -> NDArray:
        return np.exp(-(((distance - 1) / 0.2) ** 2))


plane, centre = grid(41, 41, deme_size=1000), 20 + 41 * 20
neutral = Parameters(birth=0.4, selection=0, mutation=0, migration=1, generations=1)
model = DemeModel(plane, neutral, kernel=Ring(scale=10), introduce=[Introduction(centre, 1000)], rng=1)
distances = np.repeat(plane.distance(centre, slice(None)), model.run().census.derived)
print(f"Migrants land {distances.mean():.0f} ± {distances.std():.0f} demes from home.")
