"""File formats that are recognized by their first bytes, so that an error can name one and say how to convert it."""

import re
from pathlib import Path
from typing import NamedTuple

_CSV = "Save it as CSV."
_UNPACK = "Unpack it first."
_OUTLINE = "Give polygons under [landscape] as outline, and save points or links as CSV."
_GEOJSON = "Save polygons as GeoJSON, and points as CSV, with ogr2ogr or a GIS program."
_GRAPHML = "Save it as GraphML, or as a CSV list of edges."
_CONVERT = 'Convert it to GeoTIFF, as with: rio convert "{path}" "{stem}-converted.tif"'
_VARIABLE = "Save a variable as GeoTIFF, with gdal_translate or a GIS program."  # rio would drop its scale_factor

SQLITE = b"SQLite format 3\0"
SHAPEFILE = b"\0\0\x27\x0a"


class Format(NamedTuple):
    """A file format: a pattern for its first bytes, its name, and advice on converting it."""

    start: bytes
    name: str
    mend: str


_FORMATS = (
    Format(rb"PK\x03\x04", "a spreadsheet or zip archive", "Save it as CSV, or unpack it."),
    Format(rb"\xd0\xcf\x11\xe0", "a spreadsheet", _CSV),
    Format(rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ", "compressed, or one of R's own files", f"{_UNPACK} From R, use write.csv."),
    Format(rb"7z\xbc\xaf|Rar!\x1a", "an archive", _UNPACK),
    Format(rb"\x89HDF|CDF[\x01\x02\x05]|\x0e\x03\x13\x01", "NetCDF or HDF", _VARIABLE),
    Format(rb"\x89PNG", "a PNG picture", _CONVERT),
    Format(rb"\xff\xd8\xff|\0\0\0\x0cjP", "a JPEG picture", _CONVERT),
    Format(rb"GIF8[79]a|BM.{4}\0{4}", "a GIF or BMP picture", _CONVERT),
    Format(rb"EHFA_HEADER", "an Erdas Imagine map", _CONVERT),
    Format(rb"DSAA\s|DSBB|DSRB", "a Surfer grid", _CONVERT),
    Format(rb"ENVI\s*\n|BYTEORDER\s", "the header of an ENVI or BIL map", "Convert its data file with rio convert."),
    Format(rb"II[*+]\0|MM\0[*+]", "a GeoTIFF", "Give a map as raster."),
    Format(rb"\[general\]", "one of R's .grd maps", "Give a map as raster."),
    Format(re.escape(SQLITE), "a GeoPackage or SQLite database", f"Give a map as raster. {_OUTLINE}"),
    Format(re.escape(SHAPEFILE), "a shapefile", _OUTLINE),
    Format(rb'\s*\{(?=.*("esriGeometry|"(rings|spatialReference)"\s*:))', "Esri JSON", _GEOJSON),
    Format(rb'\s*\{(?=.*("Topology"|"arcs"\s*:))', "TopoJSON", _GEOJSON),
    Format(rb'\s*\{(?=.*"(coordinates|features)"\s*:)', "GeoJSON", _OUTLINE),
    Format(rb'\s*(\[\s*)?\{\s*"', "JSON", _CSV),
    Format(rb"\s*<(?=.*<kml\b)|\s*<kml\b", "KML", _GEOJSON),
    Format(rb"\s*<(?=.*<gexf\b)|\s*<gexf\b", "a GEXF graph", _GRAPHML),
    Format(rb"(?i)\s*<(!doctype )?html", "a web page", "If it came from a download, fetch the file itself."),
    Format(rb"(?i)(%[^\n]*\n|\s)*\*(vertices|network)\b", "a Pajek graph", _GRAPHML),
    Format(rb"\s*(strict )?(di)?graph\b[^\n,;]*\{", "a Graphviz graph", _GRAPHML),
    Format(rb"version https://git-lfs", "only a Git LFS pointer", "Fetch the file itself with git lfs pull."),
    Format(rb"PAR1[\0-\x1f]|ARROW1", "a Parquet or Arrow table", _CSV),
    Format(rb"\x93NUMPY", "a NumPy array", "Save it with numpy.savetxt."),
    Format(rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "Save it with writematrix."),
    Format(rb"%PDF-", "a PDF document", "Give the data that it was made from."),
)


def _format_of(start: bytes) -> Format | None:
    start = start[:2000].removeprefix(b"\xef\xbb\xbf")
    return next((known for known in _FORMATS if re.match(known.start, start, re.DOTALL)), None)


def foreign_polygons(start: bytes) -> str | None:
    """Name a format of polygons that is not read, and say how to convert it; or return None for any other file."""
    found = _format_of(start)
    return f"this is {found.name}. {found.mend}" if found and found.mend == _GEOJSON else None


def foreign(path: Path, start: bytes) -> str | None:
    """Return an error that names a file's format, given its first bytes; or None if it may be plain text."""
    found = _format_of(start)
    return found and f"this is {found.name}. {found.mend.format(path=path, stem=path.with_suffix(''))}"
