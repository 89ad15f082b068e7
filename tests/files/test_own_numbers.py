"""Populations, classes, offsets and series of maps; and what is read again, and when."""

import os
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import rasterio
from map_making import VALUES, cells_of, refusal
from pyproj import CRS

from abm import DemeModel, grid, network, raster, raster_layer
from scenarios.reading.spatial_files import files_read

COVER = np.array([[11, 11, 41, 41], [11, 41, 41, 255]], "uint8")
CALENDAR = {"start": 1998, "generations_per_year": 2, "end": 2012}


def test_population_takes_the_place_of_scale(tiff, write):
    shares = VALUES[VALUES > 0] / 65.75
    for options in ({"values": "count"}, {"values": "habitat"}):
        assert raster(tiff(), population=1e9, **options).sizes.tolist() == np.rint(1e9 * shares).tolist()
    by_area = raster(tiff(), population=1e9, window=[10, 59, 11, 61])
    np.testing.assert_allclose(
        by_area.sizes / by_area.areas / [1.5, 2, 5, 6.25, 9], 1e9 / (by_area.areas @ [1.5, 2, 5, 6.25, 9])
    )
    nodes = write("n.csv", "x,y,size\n0,0,1\n5,5,3\n")
    assert network(nodes=nodes, population=1000).sizes.tolist() == [250, 750]
    assert network(nx.path_graph(4), population=1000).sizes.tolist() == [250] * 4
    assert "Keep one" in refusal(raster, tiff(), population=1e9, scale=2)
    assert "Rounding then changed it by +33%" in network(nx.path_graph(4), population=3).describe()


def test_classes_become_values_before_cells_are_merged(tiff):
    path, classes = tiff(COVER, nodata=255), {11: 0, 41: 0.8}
    land = raster(path, values="habitat", deme_size=100, classes=classes, coarsen=2)
    assert land.sizes.tolist() == [80, 240]
    assert raster_layer(path, land, classes=classes, scale=0.5, offset=-0.02) == pytest.approx([0.08, 0.38])


def test_a_class_with_no_value(tiff, build):
    path = tiff(COVER)
    assert "2 classes: 11, 255. Give each" in refusal(raster, path, values="count", classes={41: 9})
    assert "1 class: 255" in refusal(raster_layer, path, grid(4, 2, deme_size=1), classes={11: 0, 41: 1})
    assert "a number for each code" in refusal(raster, path, classes={"forest": 1})
    land = {"raster": path, "values": "count", "classes": {"11": 0, "41": 9, "255": 0}}
    assert build(land, selection={"raster": path, "classes": {41: 0.3}}).parameters.selection.tolist() == [0.3] * 4


def test_offset_comes_after_scale_and_fill_before_both(tiff, write, build):
    land = {"raster": tiff([[9.0, 9]])}
    layer = {"raster": tiff([[np.nan, 1]], name="nets.tif"), "scale": 0.3, "offset": -0.02, "fill": 0.5}
    assert build(land, selection=layer).parameters.selection == pytest.approx([0.13, 0.28])
    patches = {"network": write("e.csv", "a,b\n"), "nodes": write("n.csv", "id,size,use\na,1,0\nb,1,1\n")}
    by_column = {"column": "use", "scale": 0.3, "offset": -0.02}
    assert build(patches, selection=by_column).parameters.selection == pytest.approx([-0.02, 0.28])


@pytest.fixture(params=["files", "bands"])
def series(request, tiff, tmp_path):
    maps = {year: np.array([[1.0, 2]]) * number for number, year in enumerate((2000, 2005, 2010), 1)}
    for year, values in maps.items():
        tiff(values, name=f"nets-{year}.tif")
    path = tmp_path / "nets-{year}.tif" if request.param == "files" else tiff(list(maps.values()), name="nets.tif")
    return {"raster": path, "years": list(maps)}


def test_each_map_holds_until_the_next(tiff, build, series):
    selection, resistance = series | {"scale": 0.1, "offset": 0.01, "before": -0.5}, series | {"before": 4}
    built = build(
        {"raster": tiff([[9.0, 9]]), "values": "count"}, selection=selection, resistance=resistance, calendar=CALENDAR
    )
    model, seen = DemeModel(built.landscape, pickle.loads(pickle.dumps(built.parameters)), rng=1), []
    for _ in range(28):
        model.step()
        seen.append((model.rates.selection[1], 1 / model.rates.permeability[1]))
    np.testing.assert_allclose(seen, [(-0.5, 4)] * 4 + [(0.21, 2)] * 10 + [(0.41, 4)] * 10 + [(0.61, 6)] * 4)


def test_a_series_in_python(tiff, series):
    found = raster_layer(series["raster"], raster(tiff([[9.0, 9]])), years=np.array(series["years"]), before=0, scale=2)
    assert (list(found.years), [each.tolist() for each in found.maps], found.before) == (
        series["years"],
        [[2, 4], [4, 8], [6, 12]],
        0,
    )
    assert len(repr(found)) + len(repr(found.maps)) < 100


def test_a_bad_series_is_named(tiff, build, series):
    land, pattern = {"raster": tiff([[9.0, 9]])}, "{year}" in str(series["raster"])
    longer = series | {"years": [*series["years"], 2015]}
    cause = "nets-2015.tif" if pattern else "3 bands, but years lists 4"
    assert cause in refusal(build, land, selection=longer, calendar=CALENDAR)
    assert cause in refusal(raster_layer, series["raster"], raster(land["raster"]), years=longer["years"])
    assert "calendar" in refusal(build, land, selection=series | {"before": 0})
    assert "before" in refusal(build, land, selection=series, calendar=CALENDAR)
    assert "rising order" in refusal(build, land, selection=series | {"years": [2005, 2000]}, calendar=CALENDAR)
    assert ("years" if pattern else "band") in refusal(build, land, selection={"raster": series["raster"]})
    assert "years" in refusal(build, land, selection=land | {"before": 0})
    said = refusal(build, land, migration=series | {"before": 0, "scale": 0.2}, calendar=CALENDAR)
    assert ("nets-2010.tif" if pattern else "band 3") in said


def test_fifty_maps_take_the_memory_of_a_few(tiff):
    land = raster(tiff(np.ones((100, 100)), cells_of(0.1, 0, 10), name="land.tif"))
    path = tiff(np.ones((50, 100, 100), "uint8"), cells_of(0.1, 0, 10))
    maps = raster_layer(path, land, years=range(50)).maps
    tracemalloc.start()
    total = sum(values.sum() for values in maps)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert total == 50 * 10_000 and kept < 5 * 8 * 10_000


def test_rescaling_reads_no_file_and_agrees_with_reading(tiff, build, monkeypatch):
    rng = np.random.default_rng(1)
    people = tiff(rng.exponential(1, (30, 30)) ** 3, cells_of(1e5, 8e6, 4e6), "ESRI:54009")
    nets = tiff(rng.random((180, 360)), cells_of(1, -180, 90), name="nets.tif")
    draws, opened, really_open = [(300, 0.1), (3e3, 0.2), (1e9, 0.3)], [], rasterio.open

    def built(population, scale):
        layer = {"raster": nets, "scale": scale, "offset": -scale / 9}
        return build({"raster": people, "coarsen": 2, "population": population}, selection=layer)

    built(1e6, 1)
    monkeypatch.setattr(rasterio, "open", lambda *given, **more: opened.append(given) or really_open(*given, **more))
    settings = [built(*draw) for draw in draws]
    assert not opened and len({len(setting.landscape) for setting in settings}) == 3
    for (population, scale), setting in zip(draws, settings, strict=True):
        land = raster(people, coarsen=2, population=population)
        np.testing.assert_array_equal(setting.landscape.sizes, land.sizes)
        np.testing.assert_array_equal(setting.landscape.points, land.points)
        np.testing.assert_allclose(
            setting.parameters.selection, raster_layer(nets, land, scale=scale, offset=-scale / 9)
        )
    assert opened


def test_rescaling_a_network_keeps_each_node_with_its_own(tiff, write, build):
    nodes = write("n.csv", "id,lon,lat,size\nc,11.1,60.2,30\na,10.1,60.2,10\nb,10.6,60.2,1\n")
    layer = {"raster": tiff([[0.1, 0.2, 0.3]])}
    for scale, ids, rates in ((1, "abc", [0.1, 0.2, 0.3]), (0.1, "ac", [0.1, 0.3])):
        built = build(
            {"network": write("e.csv", "from,to\na,b\na,c\n"), "nodes": nodes, "scale": scale}, selection=layer
        )
        land = built.landscape
        assert ("".join(land.ids), built.parameters.selection.tolist(), land.links.nnz) == (
            ids,
            rates,
            2 * len(ids) - 2,
        )


def test_halves_round_as_they_did_in_stored_studies(tiff):
    counts = np.random.default_rng(1).integers(0, 99, (60, 60))
    by_row = counts.reshape(30, 2, 30, 2).sum(axis=3) * 0.1
    expected = np.rint(by_row[:, 0] + by_row[:, 1])
    assert (expected != np.rint(counts.reshape(30, 2, 30, 2).sum(axis=(1, 3)) * 0.1)).any()
    assert raster(tiff(counts), values="count", scale=0.1, coarsen=2).sizes.tolist() == expected.ravel().tolist()


def test_a_changed_companion_is_read_again(write, build):
    land = {"raster": write("map.asc", "ncols 1\nnrows 2\nxllcorner 5e5\nyllcorner 2e5\ncellsize 1e3\n100\n100\n")}
    sizes = []
    for crs in ("EPSG:32633", "EPSG:2263"):
        write("map.prj", CRS(crs).to_wkt())
        sizes.append(build(land).landscape.sizes[0])
    assert sizes == [100, 9]


def test_the_files_that_a_path_reads(tiff, write):
    def names(key, path, years=None):
        return [os.path.basename(name) for name in files_read(key, str(path), years)]  # noqa: PTH119

    path = tiff(name="a-1.tif")
    for name in ("a-1.TFW", "a-1.prj", "a-1.tif.ovr", "b.shx", "b.dbf", "b.prj", "c.prj"):
        write(name, "")
    write("a-1.tif.aux.xml", "<PAMDataset><PAMRasterBand><Histograms/></PAMRasterBand></PAMDataset>")
    assert names("raster", path) == ["a-1.tif", "a-1.prj", "a-1.TFW"]
    write("a-1.tif.aux.xml", "<PAMDataset><PAMRasterBand><NoDataValue>4</NoDataValue></PAMRasterBand></PAMDataset>")
    assert names("raster", path.with_name("a-{year}.tif"), [1, 2.5]) == [
        "a-1.tif",
        "a-2.5.tif",
        "a-1.prj",
        "a-1.TFW",
        "a-1.tif.aux.xml",
    ]
    assert names("outline", write("b.shp", "")) == ["b.shp", "b.shx", "b.dbf", "b.prj"]
    assert names("nodes", write("c.csv", "")) == ["c.csv"]
