"""Polygons, from GeoJSON, a shapefile or a GeoPackage."""

import json
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from abm.files.formats import SHAPEFILE, SQLITE, foreign_polygons
from abm.files.grids.prj import defined
from abm.files.sidecars import beside, path_for_gdal
from abm.files.text import opening
from abm.support import limits
from abm.support.errors import InputError, counted
from abm.support.extras import require

_WANTED = "An outline must be GeoJSON, a shapefile's .shp or a GeoPackage."
_NO_AREA = "it holds no polygons. An outline must enclose an area, and not be points or lines."


class Polygons(NamedTuple):
    """A file's features, their coordinate system if it is given, and notes on any shapes left out.

    `features` has the Shapely polygons of each one that has an area, and `properties` its attributes by name.
    """

    features: list[list[Any]]
    properties: list[dict[str, Any]]
    crs: str | None
    notes: tuple[str, ...]


def read_polygons(path: Path, with_properties: bool = False) -> Polygons:
    """Read a file's polygons. A shapefile's table, which may be damaged, is opened only `with_properties`."""
    require("pyogrio", "outlines", "a file of polygons")
    require("shapely", "outlines", "a file of polygons")
    import shapely

    start = opening(path, 16)
    if start.startswith(b"PK"):
        raise InputError(f"this is a zip archive. Unpack it first. {_WANTED}")
    is_binary, columns = start.startswith((SHAPEFILE, SQLITE)), None if with_properties else list[str]()
    shapes, properties, crs = _by_gdal(path, start, columns) if is_binary else _geojson(path)
    if not (abs(shapely.get_coordinates(shapes)) < 1e30).all():
        raise InputError("some of its coordinates are not finite numbers.")
    areas = [[part for part in _polygons_in(shape) if part.convex_hull.area] for shape in shapes]
    if not any(areas):
        raise InputError(_NO_AREA)
    others = sum(not parts for parts in areas)
    notes = (f"The outline's file also holds {counted(others, 'shape')} without an area.",) if others else ()
    kept = [own if isinstance(own, dict) else {} for own, parts in zip(properties, areas, strict=True) if parts]
    return Polygons([list(shapely.force_2d(parts)) for parts in areas if parts], kept, defined(crs), notes)


def united(polygons: Iterable[Any]) -> Any:
    """Return the land that any of these polygons covers, as one valid shape.

    `make_valid` cuts out whatever is covered twice. So it is given one polygon at a time, and `buffer` restores the
    land where a ring loops over itself.
    """
    import shapely

    mended = ([one] if one.is_valid else [shapely.make_valid(one), one.buffer(0)] for one in polygons)
    land = shapely.union_all([part for shapes in mended for shape in shapes for part in _polygons_in(shape)])
    if land.is_empty:
        raise InputError(_NO_AREA)
    return land


def _polygons_in(shape: Any) -> list[Any]:
    if hasattr(shape, "geoms"):
        return [polygon for part in shape.geoms for polygon in _polygons_in(part)]
    return [shape] if shape is not None and shape.geom_type == "Polygon" and not shape.is_empty else []


def _geojson(path: Path) -> tuple[list[Any], list[Any], str | None]:
    """Read GeoJSON with Shapely, since GDAL would follow a link to a CRS on another host."""
    from pyproj import CRS
    from shapely.geometry import shape

    limits.check(path.stat().st_size, limits.TABLE_BYTES, "bytes of text", "Give a large outline as a GeoPackage.")
    content = path.read_bytes()
    try:
        document = json.loads(content.decode(json.detect_encoding(content), "replace"))
        features = document.get("features", [document])
        shapes = [shape(held) if (held := feature.get("geometry", feature)) else None for feature in features]
    except Exception as error:  # Shapely passes on whatever a bad shape causes
        cause = "a shape lacks its type or its coordinates" if isinstance(error, AttributeError | KeyError) else error
        complaint = f"this is not valid GeoJSON ({str(cause)[:100]}). {_WANTED}"
        raise InputError(foreign_polygons(content) or complaint) from None
    properties = [feature.get("properties") for feature in features]
    if not document.get("crs"):
        fits = all(held is None or held.is_empty or max(map(abs, held.bounds)) <= 360 for held in shapes)
        return shapes, properties, "EPSG:4326" if fits else None  # the standard, which not every program keeps to
    code = re.search(
        r"(EPSG|ESRI|OGC)\W+(?:[\d.]+[:/]|PROPERTIES\W+CODE\W+)?(\d+|CRS84)\b", json.dumps(document["crs"]).upper()
    )
    try:
        return shapes, properties, CRS(f"{code[1]}:{code[2]}" if code else "").to_wkt()
    except RuntimeError:
        raise InputError("its crs is not a code that is known. Save it in longitude and latitude.") from None


def _by_gdal(path: Path, start: bytes, columns: list[str] | None) -> tuple[list[Any], list[Any], str | None]:
    import pyogrio
    import shapely

    suffix = ".shp" if start.startswith(SHAPEFILE) else ".gpkg"
    if path.suffix.lower() != suffix:
        raise InputError(f"its name must end in {suffix}. {_WANTED}")
    if suffix == ".shp" and beside(path, ".shx") is None:
        raise InputError(f"a shapefile is several files, and {path.stem}.shx is not beside this one.")
    try:
        with warnings.catch_warnings(), path_for_gdal(path) as plain:
            warnings.simplefilter("ignore")  # of heights and measures, which do not matter here
            listed = pyogrio.list_layers(plain)
            layers = [name for name, kind in listed if re.search("Polygon|Unknown|Coll", kind or "")]
            if len(layers) > 1:
                raise InputError(f"it has several layers of polygons: {', '.join(layers)}. Save one in its own file.")
            if not layers:
                return [], [], None
            about, _, shapes, values = pyogrio.raw.read(plain, layer=layers[0], columns=columns, force_2d=True)
        properties = [dict(zip(about["fields"], row, strict=True)) for _, *row in zip(shapes, *values, strict=True)]
        return list(shapely.from_wkb(shapes, on_invalid="raise")), properties, about["crs"]
    except (RuntimeError, shapely.errors.ShapelyError, UnicodeError):
        raise InputError("it is damaged or cut short, or holds no polygons.") from None
