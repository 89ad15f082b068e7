"""How far apart a survey's sites are."""

from typing import NamedTuple

import numpy as np

from abm.landscape.base import EARTH_RADIUS_KM, on_sphere
from abm.support.arrays import Array


class SiteCoordinates(NamedTuple):
    """The sites' coordinates, for measuring distances between them. On a network without coordinates they are NaN.

    Attributes:
        x: Longitudes, or eastings in the landscape's unit of length.
        y: Latitudes, or northings.
        geographic: Whether they are degrees.
        period: The width and height of a flat range whose edges join.
    """

    x: list[float]
    y: list[float]
    geographic: bool = False
    period: tuple[float, float] | None = None

    def distances(self) -> Array:
        """Return the matrix of distances between sites. For places in degrees they are in km, along a great circle."""
        from scipy.spatial.distance import cdist

        if self.geographic:
            points, diameter = on_sphere(np.array(self.x), np.array(self.y)), 2 * EARTH_RADIUS_KM
            return diameter * np.arcsin(np.minimum(cdist(points, points) / diameter, 1))
        across, up = (abs(np.subtract.outer(values, values)) for values in (self.x, self.y))
        if self.period is not None:
            width, height = self.period
            across, up = np.minimum(across, abs(width - across)), np.minimum(up, abs(height - up))
        return np.hypot(across, up)
