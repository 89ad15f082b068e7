"""The coordinate system in a .prj file."""

import re
import tempfile
from pathlib import Path

from abm.files.sidecars import beside
from abm.files.text import read_text
from abm.support.errors import InputError

_ONE_CELL = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"
_UNDEFINED = re.compile(r'\w+\["(GCS_)?Undefined[ _]((geographic|Cartesian)[ _])?SRS"', re.IGNORECASE)


def defined(crs: str | None) -> str | None:
    """Return a coordinate system unchanged, or None if it is a GeoPackage's "undefined" one (srs_id 0 or −1)."""
    return None if crs is None or _UNDEFINED.match(crs) else crs


def crs_beside(path: Path) -> str | None:
    """Return the coordinate system, as WKT, of the .prj beside a map: in WKT, Esri's keywords, PROJ's or a code."""
    import rasterio
    from rasterio.crs import CRS

    if (prj := beside(path, ".prj")) is None:
        return None
    try:
        text = read_text(prj).strip()
        with rasterio.Env():
            if re.match(r"projection\s", text, re.IGNORECASE):
                return _from_keywords(text)
            is_short = re.fullmatch(r"(EPSG|ESRI):\d+|\+(proj|init)=.*", text, re.IGNORECASE)
            return defined((CRS.from_string(text) if is_short else CRS.from_wkt(text)).to_wkt())
    except ValueError:
        raise InputError(f"{prj.name} is not a coordinate system that is known. Remove it, and give units.") from None


def _from_keywords(text: str) -> str:
    """Convert a .prj in Esri's keyword form to WKT. GDAL reads that form only beside a grid, so a dummy is written."""
    import rasterio

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "map.prj").write_text(text + "\n", encoding="utf-8")
        Path(folder, "map.asc").write_text(_ONE_CELL, encoding="utf-8")
        with rasterio.open(Path(folder, "map.asc"), driver="AAIGrid") as grid:
            if not (grid.crs and (grid.crs.is_geographic or grid.crs.is_projected)):
                raise ValueError(text)
            return grid.crs.to_wkt()
