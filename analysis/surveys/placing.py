"""Which deme each of a survey's sites is in."""

from dataclasses import dataclass

import numpy as np

from abm.landscape.base import Landscape, on_sphere
from abm.landscape.earth.projections import LONGITUDE_LATITUDE, crs_of, reproject
from abm.landscape.lattice import Lattice
from abm.support.arrays import LOST, Array
from abm.support.errors import InputError, counted
from analysis.surveys.distances import SiteCoordinates
from analysis.surveys.survey import Survey
from analysis.words import rounded

# A place is just off the range within so many demes' widths. Where demes are small, a coast is drawn and a place is
# recorded less exactly than that, so some kilometres are allowed too, though never much of the range's width.
_NEAR_DEMES, _NEAR_KM, _NEAR_SHARE = 1.5, 25.0, 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Placing:
    """Where a survey's sites lie on a landscape.

    Attributes:
        demes: Each site's deme, as its position in the landscape's arrays.
        x: Each site's own x, in the landscape's coordinates.
        y: Each site's own y.
        coordinates: The sites' places in degrees or km, for measuring distances.
        notes: Which places were moved onto the range.
    """

    demes: Array
    x: Array
    y: Array
    coordinates: SiteCoordinates
    notes: tuple[str, ...] = ()


def place(survey: Survey, landscape: Landscape, refuse_far: bool = True) -> Placing:
    """Find each site's deme. A place just off the range takes the nearest, and a far one is refused or else LOST."""
    if survey.place_kind == "deme":
        demes = _named_demes(survey, landscape)
        x, y = landscape.x[demes], landscape.y[demes]
        return Placing(demes, x, y, _coordinates(landscape, x, y))
    if not landscape.has_coordinates:
        raise InputError("this network has no coordinates, so the survey needs a column headed deme.")
    first, second = np.array([site.place for site in survey.sites], float).T
    x, y = _on_landscape(survey, landscape, first, second)
    demes, gaps = _nearest(landscape, x, y)
    if gaps.any() and (far := np.flatnonzero(gaps > _reach(landscape))).size:
        if refuse_far:
            site = min(far.tolist(), key=survey.lines.__getitem__)
            raise InputError(_too_far(survey, landscape, site, gaps[site], len(far)))
        demes[far], gaps[far] = LOST, 0
    return Placing(demes, x, y, _coordinates(landscape, x, y), _moved(survey, landscape, gaps))


def same_demes(landscape: Landscape, other: Landscape) -> Array:
    """Return, for each deme of `landscape`, the position of the deme at the same place in `other`, or LOST."""
    if isinstance(other, Lattice):
        return _cells_at(other, landscape.x, landscape.y)
    positions = {name: position for position, name in enumerate(other.ids.tolist())}
    return np.array([positions.get(name, LOST) for name in landscape.ids.tolist()])


def _named_demes(survey: Survey, landscape: Landscape) -> Array:
    names = [site.place[0] for site in survey.sites]
    try:
        return landscape.indices(np.array(names))
    except InputError as error:
        known = set(map(str, landscape.ids.tolist()))
        line = next(line for line, name in zip(survey.lines, names, strict=True) if str(name) not in known)
        raise InputError(f"line {line}: {error}") from None


def _projection(landscape: Landscape) -> str | None:
    return crs_of(landscape) if landscape.km_per_unit else None


def _on_landscape(survey: Survey, landscape: Landscape, x: Array, y: Array) -> tuple[Array, Array]:
    """Convert a survey's coordinates to the landscape's, by projecting them or by whole turns of longitude."""
    if landscape.geographic:
        middle = (landscape.x.min() + landscape.x.max()) / 2
        return x - 360 * np.round((x - middle) / 360) * (abs(x) <= 360), y
    if survey.place_kind == "coordinates":
        return x, y
    if (projection := _projection(landscape)) is None:
        raise InputError(
            "it gives longitudes and latitudes, but the landscape has no known place on Earth. Head those columns "
            "x and y if they are the landscape's own coordinates."
        )
    return reproject(x, y, LONGITUDE_LATITUDE, projection)


def _coordinates(landscape: Landscape, x: Array, y: Array) -> SiteCoordinates:
    if landscape.geographic or (projection := _projection(landscape)):
        longitude, latitude = (x, y) if landscape.geographic else reproject(x, y, projection, LONGITUDE_LATITUDE)
        return SiteCoordinates(longitude.tolist(), latitude.tolist(), geographic=True)
    unit, period = landscape.km_per_unit or 1, None
    if isinstance(landscape, Lattice) and landscape.edges == "periodic":
        period = abs(landscape.frame.dx) * landscape.width * unit, abs(landscape.frame.dy) * landscape.height * unit
    return SiteCoordinates((x * unit).tolist(), (y * unit).tolist(), period=period)


def _nearest(landscape: Landscape, x: Array, y: Array) -> tuple[Array, Array]:
    """Return the deme at each place, and how far its centre is if the place is not within it."""
    demes, gaps = _cells_at(landscape, x, y), np.zeros(len(x))
    possible = np.isfinite(x + y) & ((abs(x) <= 360) & (abs(y) <= 90) | (not landscape.geographic))
    gaps[~possible] = np.inf
    if (outside := possible & (demes == LOST)).any():
        from scipy.spatial import KDTree

        centres = KDTree(_points(landscape, landscape.x, landscape.y), balanced_tree=False)
        chords, demes[outside] = centres.query(_points(landscape, x[outside], y[outside]))
        gaps[outside] = landscape.along_ground(chords) if landscape.geographic else chords
    if not isinstance(landscape, Lattice):
        gaps[gaps <= landscape.spacing / 2] = 0
    return demes, gaps


def _cells_at(landscape: Landscape, x: Array, y: Array) -> Array:
    demes = np.full(len(x), LOST)
    if isinstance(landscape, Lattice):
        x0, y0, dx, dy = landscape.frame[:4]
        across, down = (x - x0) / dx, (y - y0) / dy
        inside = (across >= 0) & (across <= landscape.width) & (down >= 0) & (down <= landscape.height)
        rows, columns = np.minimum(down, landscape.height - 1), np.minimum(across, landscape.width - 1)
        demes[inside] = landscape.cells[rows[inside].astype(int), columns[inside].astype(int)]
    return demes


def _points(landscape: Landscape, x: Array, y: Array) -> Array:
    return on_sphere(x, y) if landscape.geographic else np.column_stack([x, y]) * (landscape.km_per_unit or 1)


def _reach(landscape: Landscape) -> float:
    """Return how far a site that is off the range may lie from a deme's centre, and still be moved to it."""
    width = np.ptp(_points(landscape, landscape.x, landscape.y), axis=0).max()
    return max(_NEAR_DEMES * landscape.spacing, min(_NEAR_KM, _NEAR_SHARE * width) * landscape.in_km)


def _too_far(survey: Survey, landscape: Landscape, site: int, gap: float, far_sites: int) -> str:
    second, first = np.array([survey.sites[site].place], float).T
    is_swapped = _nearest(landscape, *_on_landscape(survey, landscape, first, second))[1][0] <= _reach(landscape)
    pair = "longitude and latitude" if survey.place_kind == "degrees" else "x and y"
    distance = f"{rounded(gap)} {landscape.unit} from the nearest deme" if np.isfinite(gap) else "outside the range"
    return (
        f"line {survey.lines[site]}: {survey.where(survey.sites[site])} is {distance}"
        + f", and {far_sites:,} of the {len(survey.sites):,} sites are too far" * (far_sites > 1)
        + ". "
        + (
            f"Its {pair} look swapped: the other way round, it is in the range."
            if is_swapped
            else f"Check that {pair} are right and not swapped, remove that row, or widen the landscape."
        )
    )


def _moved(survey: Survey, landscape: Landscape, gaps: Array) -> tuple[str, ...]:
    if not gaps.any():
        return ()
    site = int(gaps.argmax())
    return (
        f"Just off the range, and moved to the nearest deme: {counted(np.count_nonzero(gaps), 'site')}. The farthest "
        f"is {survey.where(survey.sites[site])} on line {survey.lines[site]}, {rounded(gaps[site])} {landscape.unit} "
        "from that deme's centre.",
    )
