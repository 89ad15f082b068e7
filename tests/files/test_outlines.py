"""A range's outline, over a map or by itself."""

import contextlib
import json
import sqlite3
import sys

import numpy as np
import pytest
from map_making import SPHERE, cells_of, degrees, refusal
from matplotlib.path import Path
from pyproj import Transformer

from abm import raster

pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")

SHORE = [(10.03, 45.02), (13.96, 45.51), (12.52, 48.97), (11.04, 47.03)]
LAKE = [(11.52, 45.83), (12.53, 45.84), (12.02, 46.77)]
RANGE = shapely.Polygon(SHORE, [LAKE])


def projected(shape, crs):
    convert = Transformer.from_crs(4326, crs, always_xy=True).transform
    return shapely.transform(shapely.segmentize(shape, 0.01), lambda places: np.column_stack(convert(*places.T)))


@pytest.fixture
def outline(tmp_path):
    def outline(*shapes, name="range.geojson", crs="EPSG:4326", **options):
        kind = "Polygon" if name.endswith(".shp") else "Unknown"
        pyogrio.raw.write(tmp_path / name, shapely.to_wkb(shapes), [], [], crs=crs, geometry_type=kind, **options)
        return tmp_path / name

    return outline


def inside(x, y):
    places = np.column_stack([np.ravel(x), np.ravel(y)])
    return Path(SHORE).contains_points(places) & ~Path(LAKE).contains_points(places)


def km2(ring):
    return (
        abs(SPHERE.polygon_area_perimeter(*shapely.get_coordinates(shapely.Polygon(ring).segmentize(0.01)).T)[0]) / 1e6
    )


@pytest.mark.parametrize("name", ["range.geojson", "range.shp", "range.gpkg"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3035"])
def test_an_outline_keeps_the_cells_centred_inside(tiff, outline, name, crs):
    values = np.arange(1.0, 1601).reshape(40, 40)
    x, y = np.meshgrid(8.125 + np.arange(40) / 4, 51.875 - np.arange(40) / 4)
    options = {"values": "count", "outline": outline(projected(RANGE, crs), name=name, crs=crs)}
    path = tiff(values, cells_of(0.25, 8, 52))
    land = raster(path, **options)
    assert (land.sizes.tolist(), land.x.tolist()) == (
        values.ravel()[inside(x, y)].tolist(),
        x.ravel()[inside(x, y)].tolist(),
    )
    assert raster(path, coarsen=3, **options).sizes.sum() == land.sizes.sum()
    assert raster(path, window=[0, 0, 12, 90], **options).sizes.sum() == land.sizes[land.x < 12].sum()


def test_an_outline_in_degrees_over_a_projected_map(tiff, outline):
    path = tiff(np.ones((60, 60)), cells_of(1e4, 4e5, 55e5), "EPSG:32632")
    every = raster(path)
    assert (
        raster(path, outline=outline(RANGE)).x.tolist() == every.x[inside(*degrees(32632, every.x, every.y))].tolist()
    )


def test_what_lies_outside_the_outline_needs_no_meaning(tiff, outline):
    path, box = tiff([[11, 11], [11, 99]], cells_of(1, 10, 47)), shapely.Polygon([(10, 47), (12.2, 47), (10, 44.8)])
    assert raster(path, values="count", classes={11: 5}, outline=outline(box)).sizes.tolist() == [5, 5, 5]


@pytest.mark.parametrize(("crs", "geographic"), [("EPSG:4326", True), ("EPSG:32632", False), ("EPSG:3857", True)])
def test_an_even_range(outline, build, crs, geographic):
    path = outline(projected(RANGE, crs), name="range.gpkg", crs=crs)
    land, area = build({"outline": path, "cell_km": 5, "population": 1e9}).landscape, km2(SHORE) - km2(LAKE)
    assert land.geographic == geographic and inside(*degrees(land.frame.crs, land.x, land.y)).all()
    assert (len(land) * 25, land.areas.sum()) == pytest.approx((area, area), rel=0.01)
    assert land.sizes.sum() == pytest.approx(1e9, abs=len(land) / 2)
    np.testing.assert_allclose(land.sizes / land.areas, 1e9 / area, rtol=0.01)
    assert set(raster(outline=path, cell_km=20, deme_size=7).sizes) == {7}


def test_a_range_that_was_cut_at_the_date_line(tiff, outline):
    path = outline(shapely.box(177, -18, 180, -16), shapely.box(-180, -18, -178, -16))
    mapped = raster(tiff(np.ones((180, 360)), cells_of(1, -180, 90)), values="count", outline=path)
    even = raster(outline=path, cell_km=10, population=1e6)
    assert (mapped.cells.shape, len(mapped), mapped.pieces.max(), even.pieces.max()) == ((2, 5), 10, 0, 0)
    assert even.x[even.index_at([-179, -17])] == pytest.approx(181, abs=0.1)


def test_an_even_range_round_the_earth_joins_up(outline):
    land = raster(outline=outline(shapely.box(-180, -90, 180, 90)), cell_km=700, population=1e9)
    assert "date line" in land.describe() and land.areas.sum() == pytest.approx(5.1e8, rel=0.01)


def test_untidy_geojson(write):
    bow = {"type": "Polygon", "coordinates": [[[0, 0, 9], [2, 2, 9], [2, 0, 9], [0, 2, 9], [0, 0, 9]]]}
    shapes = [bow, bow, None, {"type": "Point", "coordinates": [50, 50]}]
    text = json.dumps(
        {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": one} for one in shapes]}
    )
    land = raster(outline=write("range.json", text.encode("utf-8-sig")), cell_km=2, population=1e6)
    assert land.areas.sum() == pytest.approx(2 * 111.19**2, rel=0.02) and "2 shapes without an area" in land.describe()


def test_a_shapefile_without_its_prj(tiff, outline):
    path = outline(shapely.box(5e5, 4e6, 5.1e5, 4.02e6), name="range.shp", crs="EPSG:32632")
    path.with_suffix(".prj").unlink()
    assert "units" in refusal(raster, outline=path, cell_km=1, population=1e4)
    assert raster(outline=path, cell_km=1, population=1e4, units="m").sizes.tolist() == [50] * 200
    land = raster(tiff(np.ones((9, 9)), cells_of(5e3, 49e4, 403e4), "EPSG:32632"), outline=path)
    assert len(land) == 8 and "outline has no CRS" in land.describe()
    path.with_suffix(".shx").unlink()
    assert "range.shx" in refusal(raster, outline=path, cell_km=1, population=1e4)


def test_bad_outlines_are_named(tiff, outline, write):
    good, even = outline(RANGE, name="good.geojson"), {"cell_km": 10, "population": 1e6}
    assert "no polygons" in refusal(raster, outline=outline(shapely.LineString(SHORE)), **even)
    assert "GeoJSON" in refusal(raster, outline=write("range.csv", "x,y\n1,2\n"), **even)
    outline(RANGE, name="two.gpkg", layer="summer")
    assert "summer, winter" in refusal(raster, outline=outline(RANGE, name="two.gpkg", layer="winter"), **even)
    assert "as outline" in refusal(raster, outline(RANGE, name="range.gpkg"))
    assert "holds no cell of the map" in refusal(raster, tiff(), outline=good)
    assert "no coordinates" in refusal(raster, write("map.csv", "5,1\n2,7\n"), values="count", outline=good)
    assert "cell_km" in refusal(raster, outline=good, population=1e6)
    assert "population" in refusal(raster, outline=good, cell_km=10)
    assert "Raise cell_km" in refusal(raster, outline=good, cell_km=1e-3, population=1e6)
    assert "band" in refusal(raster, outline=good, band=1, **even)


def test_the_missing_extra_is_named(outline, monkeypatch):
    path = outline(RANGE)
    monkeypatch.setitem(sys.modules, "shapely", None)
    assert 'pip install "manywaves[outlines]"' in refusal(raster, outline=path, cell_km=10, population=1e6)


def demes_under(path):
    """Cells are half a degree wide at the equator."""
    return raster(outline=path, cell_km=55.5975, population=1e6)


def geojson(write, shape, **more):
    return write("range.geojson", json.dumps(shapely.geometry.mapping(shape) | more))


@pytest.mark.parametrize("name", ["range.geojson", "range.shp", "range.gpkg"])
@pytest.mark.parametrize(
    ("parts", "demes"),
    [
        ([shapely.box(30, 0, 32, 2), shapely.box(31, 1, 33, 3)], 28),
        ([shapely.box(30, 0, 33, 3), shapely.box(31, 1, 32, 2)], 36),
        ([shapely.box(30, 0, 33, 3) - shapely.box(31, 1, 32, 2), shapely.box(30, 0, 31, 1)], 32),
        ([shapely.Polygon([(30, 0), (32, 0), (32, 2), (31, 2), (31, 1), (33, 1), (33, 3), (30, 3)])], 32),
    ],
    ids=["overlapping", "enclosed", "with a lake", "looped"],
)
def test_land_that_is_covered_twice_is_land(outline, name, parts, demes):
    land = demes_under(outline(shapely.MultiPolygon(parts), name=name))
    assert (len(land), land.pieces.max()) == (demes, 0)


@pytest.mark.parametrize(
    ("shape", "demes", "way"),
    [
        (shapely.box(179, -1, -179, 1), 16, "short"),
        (shapely.box(359, -1, 1, 1), 16, "short"),
        (
            shapely.Polygon(shapely.box(179, -1, -179, 1).exterior, [shapely.box(-179.9, 0, -179.5, 0.5).exterior]),
            15,
            "short",
        ),
        (shapely.Polygon([(170, -1), (-100, -1), (-100, 1), (170, 1), (170, 0.5), (160, 2), (160, -1)]), None, "short"),
        (shapely.box(-100, -1, 100, 1), 1600, "long"),
        (shapely.box(-180, -1, 180, 1), 2880, None),
        (shapely.box(179, -1, 181, 1), 16, None),
    ],
)
def test_an_edge_that_could_go_either_way_round_the_earth(write, caplog, shape, demes, way):
    land = demes_under(geojson(write, shape))
    assert len(land) == demes if demes else 160 < land.x.min() < land.x.max() < 260
    assert [f"the {way} way round" in line and "range.geojson" in line for line in caplog.messages] == [True] * bool(
        way
    )


@pytest.mark.parametrize("srs_id", [0, -1])
def test_a_geopackage_whose_crs_is_undefined(tiff, outline, srs_id):
    def undefined(path):
        with contextlib.closing(sqlite3.connect(path)) as database, database:
            for table in ("gpkg_contents", "gpkg_geometry_columns", "gpkg_tile_matrix_set"):
                if database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [table]).fetchone():
                    database.execute(f"UPDATE {table} SET srs_id = ?", [srs_id])
        return path

    metres = undefined(outline(shapely.box(5e5, 4e6, 5.1e5, 4.02e6), name="metres.gpkg", crs="EPSG:32632"))
    assert "no known unit" in refusal(raster, outline=metres, cell_km=1, population=1e4)
    assert len(raster(outline=metres, cell_km=1, population=1e4, units="m")) == 200
    cells = np.ones((9, 9), "float32"), cells_of(5e3, 49e4, 403e4), "EPSG:32632"
    for path in (tiff(*cells), undefined(tiff(*cells, name="map.gpkg", driver="GPKG"))):
        land = raster(path, values="count", outline=metres)
        assert len(land) == 8 and "outline has no CRS" in land.describe()
    land = demes_under(undefined(outline(shapely.box(30, 0, 32, 2), name="degrees.gpkg")))
    assert len(land) == 16 and "taken as degrees" in land.describe()


@pytest.mark.parametrize("code", ["epsg:4326", "urn:ogc:def:crs:epsg::4326", "urn:ogc:def:crs:ogc:1.3:crs84"])
def test_a_crs_in_lower_case(write, code):
    crs = {"type": "name", "properties": {"name": code}}
    assert len(demes_under(geojson(write, shapely.box(30, 0, 32, 2), crs=crs))) == 16


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"features": [{"geometry": {"rings": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}}]}', "Esri JSON. Save"),
        ('{"type": "Topology", "objects": {}, "arcs": []}', "TopoJSON. Save"),
        ("<kml></kml>", "KML. Save"),
        ('{"coordinates": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}', "lacks its type"),
    ],
)
def test_other_formats_of_polygons_are_named(write, text, message):
    assert message in refusal(demes_under, write("range.json", text))
