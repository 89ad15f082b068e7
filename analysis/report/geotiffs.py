"""Maps, as files for a GIS."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from abm.files.maps import write_geotiff
from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.support.arrays import NEVER, Array
from analysis.measures import majority_types
from analysis.report.replicates import Replicates
from analysis.words import Clock


def geotiffs(runs: Replicates) -> dict[str, bytes]:
    """Return GeoTIFFs of a setting's arrival times, patches and alleles by file name; none if there is no map."""
    first = runs.first
    maps: dict[str, tuple[Array, float]] = {
        "arrival": (first.arrival, NEVER),
        "arrival_probability": (runs.chance, NEVER),
        "arrival_median": (np.nan_to_num(runs.median, nan=NEVER), NEVER),
    }
    loci = first.by_locus()
    for locus, own in loci.items():
        maps[file_for("majority_type", locus, list(loci))] = majority_types(own.census, own.equilibrium), NEVER
    named = first.frequencies()
    maps |= {file_for("frequency", name, list(named)): (values, np.nan) for name, values in named.items()}
    clock = Clock(first.parameters.calendar)
    if clock.calendar is not None:  # −1 may be a year, so it cannot stand for none
        maps["arrival_year"] = clock.at(np.where(first.arrival == NEVER, np.nan, first.arrival)), np.nan
        maps["arrival_median_year"] = clock.at(runs.median), np.nan
    return as_geotiffs(first.landscape, maps)


def file_for(stem: str, name: str, names: Sequence[str]) -> str:
    """Name the file of one allele or locus among `names`. Several are numbered, as two may differ only in signs."""
    return f"{stem}_{names.index(name) + 1}_{re.sub(r'[^A-Za-z0-9]', '', name)[:40]}" if len(names) > 1 else stem


def as_geotiffs(landscape: Landscape, maps: Mapping[str, tuple[Array, float]]) -> dict[str, bytes]:
    """Return a GeoTIFF for each named pair of values by deme and NoData mark, or none if the landscape is no map."""
    if not (isinstance(landscape, Lattice) and landscape.is_map):
        return {}
    files = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, (values, nodata) in maps.items():
            path, cells = Path(folder) / f"{name}.tif", np.append(values, nodata)[landscape.cells]
            write_geotiff(path, cells, landscape.frame[:4], landscape.frame.crs, nodata)
            files[path.name] = path.read_bytes()
    return files
