"""Lengths and places on the Earth, against PROJ's own geodesics."""

import networkx as nx
import numpy as np
import pytest
from map_making import SPHERE, advised, cells_of, degrees, refusal, run_advised_command
from pyproj import CRS
from rasterio import Affine

from abm import DemeModel, network, raster, raster_layer

TENS = np.full((6, 6), 10.0)
WORLD = np.arange(1.0, 649).reshape(18, 36)
DISTORTED = {
    "Mollweide": ("ESRI:54009", cells_of(1e5, 13e6, -3e6)),
    "sinusoidal": ("ESRI:54008", cells_of(1e4, 7.3e6, 5.6e6)),
    "EASE-Grid": ("EPSG:6933", cells_of(25e3, 1e6, 6.5e6)),
    "Equal Earth": ("EPSG:8857", cells_of(5e4, -9e6, 6e6)),
    "Africa's Albers": ("ESRI:102022", cells_of(2e4, 1e6, 2e5)),
    "polar stereographic": ("EPSG:3413", cells_of(2e4, -6e4, 6e4)),
}


def true_km(crs, land, first, second):
    longitude, latitude = degrees(crs, land.x, land.y)
    return SPHERE.inv(longitude[first], latitude[first], longitude[second], latitude[second])[2] / 1000


@pytest.mark.parametrize(("name", "km"), [("Mollweide", [534, 571, 981, 511]), ("sinusoidal", [50, 85, 53, 129])])
def test_the_corners_of_an_equal_area_map(tiff, name, km):
    crs, place = DISTORTED[name]
    assert raster(tiff(TENS, place, crs), values="count").distance([0, 0, 0, 5], [5, 30, 35, 30]).round().tolist() == km


@pytest.mark.parametrize("name", DISTORTED)
def test_a_km_is_a_true_km_in_any_projection(tiff, name):
    crs, place = DISTORTED[name]
    land = raster(tiff(TENS, place, crs), scale=100)
    first, second = np.triu_indices(36, 1)
    np.testing.assert_allclose(land.distance(first, second), true_km(crs, land, first, second), rtol=1e-6)
    corners = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) * place.a / 2
    area = SPHERE.polygon_area_perimeter(*degrees(crs, land.x[14] + corners[0], land.y[14] + corners[1]))[0] / 1e6
    assert (land.areas[14], land.sizes[14] / 1000) == pytest.approx((area, area), rel=0.01)
    assert set(np.flatnonzero(land.distance(14, slice(None)) < 1.6 * land.spacing)) <= set(
        land.around(14, 1.6 * land.spacing)
    )


@pytest.mark.parametrize("name", DISTORTED)
def test_steps_give_dispersal_km_or_say_how_far_off_they_are(tiff, name):
    crs, place = DISTORTED[name]
    land = raster(tiff(TENS, place, crs), values="count")
    rates = DemeModel(land, birth=0.1, selection=0.1, mutation=0, dispersal_km=3, rng=0).rates
    source, target, share = rates.steps(land)
    longitude, latitude = degrees(crs, land.x, land.y)
    to, chance = target[source == 14], rates.migration[14] * share[source == 14]
    bearing, _, metres = SPHERE.inv(longitude[[14] * 4], latitude[[14] * 4], longitude[to], latitude[to])
    moves = np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))]) * metres / 1000
    sigmas = np.sqrt(np.linalg.eigvalsh(moves * chance @ moves.T)) / 3
    assert np.mean(sigmas**2) == pytest.approx(1, abs=0.002)
    said = land.describe().partition("dispersal_km ")[2].split()
    assert sigmas == pytest.approx([float(said[0]), float(said[2])] if said else [1, 1], abs=0.04)


def test_the_advice_to_reproject_gives_true_cells_and_keeps_the_total(tiff, caplog):
    crs, place = DISTORTED["sinusoidal"]
    raster(tiff(np.pad(np.full((30, 30), 1e4), 2), place, crs), values="count")
    land = raster(run_advised_command(caplog.messages[0]), values="count")
    assert land.geographic and land.sizes.sum() == pytest.approx(9e6, rel=0.01)
    assert [record.name for record in caplog.records].count("manywaves") == 1
    mercator = tiff(TENS, cells_of(1e4, 0, 8e6), "EPSG:3857", "web.tif")
    assert raster(run_advised_command(refusal(raster, mercator))).geographic


@pytest.mark.parametrize(("crs", "west", "north"), [("EPSG:32633", 4e5, 1e5), ("EPSG:3035", 43e5, 32e5)])
def test_a_true_projection_stays_flat(tiff, caplog, crs, west, north):
    land = raster(tiff(TENS, cells_of(2000, west, north), crs))
    assert (land.is_grid, land.sizes[0], land.distance(0, 3), caplog.text) == (True, 40, 6, "")


@pytest.mark.parametrize("crs", ["ESRI:54009", "ESRI:54008", "EPSG:8857"])
@pytest.mark.parametrize("coarsen", [1, 3])
def test_a_world_map_is_read_to_its_rim(tiff, crs, coarsen):
    x, y = np.meshgrid(np.arange(-17.75e6, 18e6, 5e5), np.arange(8.75e6, -9e6, -5e5))
    ellipse = np.where((x / 18.04e6) ** 2 + (y / 9.02e6) ** 2 <= 1, 100, -200)
    land = raster(tiff(ellipse, cells_of(5e5, -18e6, 9e6), crs, nodata=-200), values="count", coarsen=coarsen)
    assert land.sizes.sum() == 204_800 and 0 < land.distance(0, len(land) - 1) < 20_016
    assert np.median(land.areas) == pytest.approx((500 * coarsen) ** 2, rel=0.01) and np.isfinite(land.points).all()


@pytest.mark.parametrize(
    ("west", "window", "longitudes"),
    [
        (0, [-20, -40, 50, 40], range(-15, 50, 10)),
        (0, [340, -40, 50, 40], range(345, 410, 10)),
        (0, [-60, -40, -30, 40], range(-55, -30, 10)),
        (-180, [160, -40, 200, 40], range(165, 200, 10)),
        (-180, [160, -40, -160, 40], range(165, 200, 10)),
        (-180, [0, -40, 360, 40], range(5, 360, 10)),
        (-180, [-400, -40, 400, 40], range(-175, 180, 10)),
    ],
)
@pytest.mark.parametrize("westward", [False, True])
def test_a_window_crosses_the_seam(tiff, west, window, longitudes, westward):
    place = Affine(-10, 0, west + 360, 0, -10, 90) if westward else cells_of(10, west, 90)
    land = raster(tiff(WORLD[:, ::-1] if westward else WORLD, place), values="count", window=window)
    assert land.x[: land.width].tolist() == list(longitudes) and land.height == 8 and land.pieces.max() == 0
    np.testing.assert_array_equal(
        land.sizes, WORLD[((90 - land.y) // 10).astype(int), ((land.x - west) % 360 // 10).astype(int)]
    )


def test_a_window_over_a_gap_in_the_map_leaves_it_empty(tiff):
    land = raster(tiff(WORLD[:, :34], cells_of(10, 0, 90)), values="count", window=[-40, 0, 20, 10])
    assert (land.x.tolist(), land.pieces.tolist()) == ([-35, -25, 5, 15], [0, 0, 1, 1])


def test_the_advice_for_a_repeated_column(tiff):
    path = tiff(np.ones((2, 37)), cells_of(10, -185, 10))
    land = raster(path, values="count", **advised(refusal(raster, path, values="count"), "window"))
    assert land.width == 36 and "date line" in land.describe()


@pytest.mark.parametrize(("west", "x", "count"), [(0, [-20, 50], 56), (-180, [160, -160], 32), (-180, [160, 200], 32)])
def test_a_region_crosses_the_seam(tiff, build, west, x, count):
    selection = {"elsewhere": 0.1, "regions": [{"x": x, "y": [-40, 40], "value": 0.3}]}
    built = build({"raster": tiff(WORLD, cells_of(10, west, 90)), "values": "count"}, selection=selection)
    assert np.count_nonzero(built.parameters.selection == 0.3) == count


@pytest.mark.parametrize(
    ("crs", "place"),
    [("EPSG:32632", cells_of(1e3, 5e5, 5e6)), ("EPSG:27700", cells_of(1e3, 4e5, 3e5)), DISTORTED["Mollweide"]],
)
def test_a_world_map_lies_over_any_projection(tiff, crs, place):
    land = raster(tiff(TENS, place, crs), values="count")
    longitude, latitude = degrees(crs, land.x, land.y)
    expected = WORLD[((90 - latitude) // 10).astype(int), (longitude % 360 // 10).astype(int)]
    np.testing.assert_array_equal(raster_layer(tiff(WORLD, cells_of(10, 0, 90), name="world.tif"), land), expected)


@pytest.mark.parametrize("crs", ["ESRI:54009", "ESRI:54008"])
def test_what_lies_beyond_a_world_maps_rim_is_left_out(tiff, crs):
    x, y = np.meshgrid(np.arange(-19.9e6, 20e6, 2e5), np.arange(9.9e6, -10e6, -2e5))
    back = degrees(crs, x, y)
    on_earth = (
        np.isfinite(back[0])
        & (np.sign(back[0]) == np.sign(x))
        & (np.abs(x) < 20.04e6 * np.cos(y / 6.38e6) + 2e7 * (crs == "ESRI:54009"))
    )
    world = tiff(np.where(on_earth, 0.1, 7), cells_of(2e5, -20e6, 10e6), crs, "world.tif")
    land = raster(tiff(np.ones((12, 34)), cells_of(10, -170, 60)), values="count")
    np.testing.assert_allclose(raster_layer(world, land), 0.1)


def test_a_finer_map_in_another_projection_is_averaged_whole(tiff):
    land = raster(tiff(np.ones((2, 2)), cells_of(1, 8, 47)), values="count")
    values = np.random.default_rng(1).random((200, 200))
    x, y = np.meshgrid(3e5 + 2e3 * (np.arange(200) + 0.5), 53e5 - 2e3 * (np.arange(200) + 0.5))
    longitude, latitude = degrees("EPSG:32632", x, y)
    means = [
        values[(abs(longitude - x) < 0.5) & (abs(latitude - y) < 0.5)].mean()
        for x, y in zip(land.x, land.y, strict=True)
    ]
    np.testing.assert_allclose(
        raster_layer(tiff(values, cells_of(2e3, 3e5, 53e5), "EPSG:32632", "fine.tif"), land), means
    )


def test_a_map_in_metres_lies_over_nodes_in_km(tiff, write):
    land = network(nodes=write("patches.csv", "x_km,y_km\n500.5,4999.5\n501.5,4998.5\n"), deme_size=1)
    assert raster_layer(tiff([[1.0, 2], [3, 4]], cells_of(1e3, 5e5, 5e6), "EPSG:32632"), land).tolist() == [1, 4]


GRID = "ncols 2\nnrows 2\nxllcorner {}\nyllcorner {}\ncellsize {}\n1 1\n1 1\n"
KEYWORDS = (
    "Projection    {}\nDatum         WGS84\nSpheroid      WGS84\nUnits         {}\nZunits        NO\nParameters\n"
)


@pytest.mark.parametrize(
    ("prj", "place", "km"),
    [
        (KEYWORDS.format("GEOGRAPHIC", "DD"), (0, -1, 1), 111.19),
        (KEYWORDS.format("UTM\nZone          33", "METERS").replace("\n", "\r\n"), (5e5, 4e6, 2000), 2),
        (CRS("EPSG:32633").to_wkt("WKT1_ESRI"), (5e5, 4e6, 2000), 2),
        ("+proj=utm +zone=33 +datum=WGS84 +units=km", (500, 4000, 2), 2),
        ("EPSG:4326\n", (0, -1, 1), 111.19),
    ],
)
def test_each_form_of_prj(write, prj, place, km):
    write("map.prj", prj)
    land = raster(write("map.asc", GRID.format(*place)))
    assert land.distance(0, 1) == pytest.approx(km, abs=0.01) and "no CRS" not in land.describe()


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_plain_tiff_takes_its_place_from_the_files_beside_it(tiff, write):
    write("map.tfw", "2000\n0\n0\n-2000\n501000\n3999000\n")
    write("map.prj", CRS("EPSG:32633").to_wkt("WKT1_ESRI"))
    land = raster(tiff(TENS, None, None))
    assert (land.x[0], land.sizes[0]) == (501_000, 40)


@pytest.mark.parametrize(
    ("header", "second", "km"),
    [
        ("x (km),y (km)", "3,64", 5),
        ("X [m],Y [m]", "3,64", 0.005),
        ("x_km,y_km", "3,64", 5),
        ("Easting (ft),Northing (ft)", "3,64", 0.001524),
        ("x (deg),y (deg)", "1,60", 55.597),
    ],
)
def test_a_header_gives_the_unit(write, header, second, km):
    land = network(write("e.csv", "a,b\n"), nodes=write("n.csv", f"id,{header}\na,0,60\nb,{second}\n"), deme_size=1)
    assert land.unit == "km" and land.distance(0, 1) == pytest.approx(km, rel=1e-4)


@pytest.mark.parametrize("header", ["Easting,Northing", "x (miles),y (miles)", "E,N"])
def test_lengths_are_never_taken_for_degrees(write, header):
    land = network(write("e.csv", "a,b\n"), nodes=write("n.csv", f"id,{header}\na,0,60\nb,3,64\n"), deme_size=7)
    assert (land.unit, land.distance(0, 1), land.sizes.tolist()) == ("map units", 5, [7, 7])


def test_units_choose_between_two_pairs_of_coordinates(write):
    nodes = write("n.csv", "id,lon,lat,x,y\na,10,60,0,0\nb,11,60,3000,4000\n")
    km = [
        network(write("e.csv", "a,b\n"), nodes=nodes, deme_size=1, units=units).distance(0, 1) for units in (None, "m")
    ]
    assert km == pytest.approx([55.597, 5], abs=1e-3)


def test_a_graphs_attributes_that_are_named_as_degrees():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: {"east_c": 10, "north_c": 60}, 1: {"east_c": 11, "north_c": 60}})
    land = network(graph, deme_size=1, columns={"longitude": "east_c", "latitude": "north_c"})
    assert land.distance(0, 1) == pytest.approx(55.597, abs=1e-3)
