"""How far a projection distorts a map's cells, and what follows from that."""

import numpy as np

from abm.landscape.base import on_sphere
from abm.landscape.earth.projections import degrees_under, reproject_faithfully
from abm.landscape.lattice import Distortion, Frame
from abm.support.arrays import Array
from abm.support.errors import InputError

TRUE_WITHIN = 0.01  # our sphere is itself 0.6% off the Earth in places, so a truer map is better taken as flat
_NOTICEABLE = 0.05
_MOST_AREA_ERROR = 0.1
_SAMPLE = 2000


def measure_distortion(frame: Frame, x: Array, y: Array) -> Distortion | None:
    """Return the true shapes of a projected map's cells at (x, y), or None if the map is true to within 1%."""
    some = np.linspace(0, len(x) - 1, min(len(x), _SAMPLE)).astype(int)
    if (np.abs(_measured(frame, x[some], y[some]).extremes - 1) <= TRUE_WITHIN).all():
        return None
    distortion = _measured(frame, x, y)
    off_globe = np.isnan(distortion.areas)
    if off_globe.all():
        raise InputError("its coordinate system puts it off the Earth. Mend that, or give units to take it as flat.")
    return _measured(frame, *_pulled_in(frame, x, y, off_globe)) if off_globe.any() else distortion


def _measured(frame: Frame, x: Array, y: Array) -> Distortion:
    """Measure a projection's distortion at (x, y), by finite differences along each axis. NaN is off the globe."""
    km, crs = frame.km_per_unit or 1, frame.crs or ""
    side = min(abs(frame.dx), abs(frame.dy))
    short = min(side / 100, 0.1 / km)

    def on_globe(east: Array, north: Array) -> Array:
        return on_sphere(*reproject_faithfully(east, north, crs, degrees_under(crs), max(side / 100, 0.01 / km)))

    points = on_globe(x, y)
    across, up = ((on_globe(x + dx, y + dy) - points) / (short * km) for dx, dy in ((short, 0), (0, short)))
    sides = np.column_stack([np.linalg.norm(across, axis=1), np.linalg.norm(up, axis=1)])
    areas = np.linalg.norm(np.cross(across, up), axis=1)
    areas[areas == 0] = np.nan  # beyond a pole that is drawn as a line
    squares = (sides**2).sum(axis=1)
    # The half axes of Tissot's ellipse follow from their product and the sum of their squares.
    total, difference = np.sqrt(squares + 2 * areas), np.sqrt(np.maximum(squares - 2 * areas, 0))
    return Distortion(points, sides, areas, np.column_stack([total - difference, total + difference]) / 2)


def _pulled_in(frame: Frame, x: Array, y: Array, off_globe: Array) -> tuple[Array, Array]:
    """Move each centre beyond a world map's rim towards the nearest one inside, until it is inside too."""
    from scipy.spatial import KDTree

    places = np.column_stack([x, y])
    inside, outside = places[~off_globe], np.flatnonzero(off_globe)
    start, goal = places[outside], inside[KDTree(inside).query(places[outside])[1]]
    places[outside] = goal
    for share in (0.9, 0.7, 0.5, 0.3, 0.1):
        tried = start + share * (goal - start)
        holds = np.isfinite(_measured(frame, *tried.T).areas)
        places[outside[holds]] = tried[holds]
    return places[:, 0], places[:, 1]


def check_areas(distortion: Distortion, mend: str) -> None:
    """Refuse a projection that misstates the cells' areas by over 10%. `mend` is the advice to give."""
    if (error := np.quantile(np.abs(1 / distortion.areas - 1), 0.99)) > _MOST_AREA_ERROR:
        raise InputError(
            f'its projection misstates areas by up to {error:.0%}. Give units ("m" or "feet") to take it as it is, or '
            f"{mend}"
        )


def describe_distortion(distortion: Distortion) -> tuple[str, bool]:
    """Say how far a projection bends dispersal distances even after correction, and whether that merits a warning."""
    shear, least, most = distortion.shear.max(), distortion.extremes.min(), distortion.extremes.max()
    words = f"a kernel's jumps are {least:.2f} to {most:.2f} times their stated length"
    if shear > 2 * TRUE_WITHIN:  # steps along the sides of a sheared cell spread migrants in an ellipse
        words += f", and the σ of dispersal_km {np.sqrt(1 - shear):.2f} to {np.sqrt(1 + shear):.2f} times its value"
    return f"by place and direction, {words}", max(1 - least, most - 1) > _NOTICEABLE
