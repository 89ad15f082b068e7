"""Sidecar files, such as a .prj, that lie beside a map or a shapefile and are read with it."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from abm.files.text import PathLike, opening

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# GIS programs write an .aux.xml of statistics whenever they show a map. Only these entries change what is read.
_BEARING = re.compile(rb"<(SRS|GeoTransform|GCPList|GeodataXform|NoDataValue|Scale|Offset|ColorInterp)\b")
# pyogrio takes most of these for parts of a URI. GDAL splits names at a backslash, and needs them to be Unicode.
_MISREAD = re.compile(r"[!;?\\\t\r\n\ud800-\udfff]")


def sidecar_files(path: PathLike) -> list[Path]:
    """Return the other files that reading this map or outline depends on, of those that exist."""
    path = Path(path)
    if not os.path.isfile(path):  # noqa: PTH113 (pathlib's raises for an overlong name)
        return []
    found = [beside(path, suffix) for suffix in _suffixes(path)]
    found.append(beside(path, f"{path.suffix}.aux.xml"))
    return [file for file in dict.fromkeys(found) if file and file != path and _has_bearing(file)]


@contextmanager
def path_for_gdal(path: Path) -> Iterator[Path]:
    """Yield a path by which GDAL can open a file: its own, or a temporary link if GDAL would misread its name."""
    path = path.absolute()
    if not _MISREAD.search(path.as_posix()):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        for file in (path, *sidecar_files(path)):
            plain = Path(folder, "file" + _MISREAD.sub("_", file.name.removeprefix(path.stem)))
            try:
                plain.symlink_to(file)
            except OSError:  # Windows allows links only to some users
                shutil.copyfile(file, plain)
        yield Path(folder, "file" + _MISREAD.sub("_", path.suffix))


def beside(path: Path, suffix: str) -> Path | None:
    """Return the file with the same name and this suffix, in either case, if there is one."""
    stem = os.path.splitext(path)[0]  # noqa: PTH122 (several times as fast, and a fit asks for each simulation)
    names = (stem + suffix, stem + suffix.upper(), stem + suffix.lower())
    return next((Path(name) for name in dict.fromkeys(names) if os.path.isfile(name)), None)  # noqa: PTH113


def _suffixes(path: Path) -> tuple[str, ...]:
    suffix = path.suffix.lower()
    if suffix == ".shp":
        return ".shx", ".dbf", ".prj", ".cpg"
    if suffix in (".gpkg", ".geojson", ".json"):
        return ()
    if os.access(path, os.R_OK) and opening(path) in TIFF_MARKS:
        world_files = (f".{suffix[1:2]}{suffix[-1:]}w", f"{suffix}w", ".wld", ".tab")
        return ".prj", *world_files, ".aux", f"{path.suffix}.aux", ".xml"
    return (".prj", ".gri") if suffix == ".grd" else (".prj",)


def _has_bearing(file: Path) -> bool:
    return not file.name.lower().endswith(".aux.xml") or _BEARING.search(opening(file, 10_000_000)) is not None


def map_of_year(path: PathLike, year: float) -> str:
    """Return the file name of one year's map, by filling in "{year}" in the name of a series."""
    return os.fspath(path).replace("{year}", f"{year:.15g}")
