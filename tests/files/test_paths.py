"""Every reader, on paths that some library takes for a URI or a pattern."""

import shutil
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from map_making import cells_of

from abm import network, raster, raster_layer

pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")

NAMES = ["new!", "range;v2", "run-10:30", "file:a", "zip:a", "a b", "5%20", "#1", "why?", "[a] (b)", "é地", "a'b\"c"]
NAMES += ["~", "a.zip!b", "a&b=c", "a\\b", "{a}*", *["caf\udce9"] * (sys.platform == "linux")]


@pytest.fixture
def plain(tmp_path, tiff, write):
    """Write a file of each kind. Each holds 4 demes."""
    cells = np.full((2, 2), 5, "float32"), cells_of(0.5, 30, 1)
    for suffix, driver in {"tif": "GTiff", "map.gpkg": "GPKG", "grd": "RRASTER", "asc": "AAIGrid"}.items():
        tiff(*cells, name=f"plain.{suffix}", driver=driver)
    for suffix in ("gpkg", "shp", "geojson"):
        shapes = shapely.to_wkb([shapely.box(30, 0, 31, 1)])
        pyogrio.raw.write(tmp_path / f"plain.{suffix}", shapes, [], [], crs="EPSG:4326", geometry_type="Polygon")
    write("plain.cells.csv", "5,9\n7,2\n")
    write("plain.edges.csv", "from,to\n0,1\n1,2\n2,3\n")
    write("plain.nodes.csv", "id,size\n0,5\n1,5\n2,5\n3,5\n")
    write("plain.mtx", "%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 1\n3 2 1\n4 3 1\n")
    nx.write_graphml(nx.path_graph(4), tmp_path / "plain.graphml")
    nx.write_gml(nx.path_graph(4), tmp_path / "plain.gml")
    return list(tmp_path.glob("plain.*"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids many of these names")
@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_awkward_names_of_folders_and_files(plain, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path(name).mkdir()
    for stem in (f"{name}/ok", name):
        for file in plain:
            shutil.copy(file, file.name.replace("plain", stem))
        for suffix in ("tif", "map.gpkg", "grd", "asc"):
            land = raster(f"{stem}.{suffix}", values="count")
            assert land.sizes.tolist() == raster_layer(f"{stem}.{suffix}", land).tolist() == [5] * 4
            assert land.geographic and "no CRS" not in land.describe()
        for suffix in ("gpkg", "shp", "geojson"):
            land = raster(outline=f"{stem}.{suffix}", cell_km=55.6, deme_size=5)
            assert len(land) == 4 and "no CRS" not in land.describe()
        assert raster(f"{stem}.cells.csv", values="count").sizes.tolist() == [5, 9, 7, 2]
        assert network(f"{stem}.edges.csv", nodes=f"{stem}.nodes.csv").sizes.tolist() == [5] * 4
        for suffix in ("mtx", "graphml", "gml"):
            assert network(f"{stem}.{suffix}", deme_size=5).links.nnz == 6
