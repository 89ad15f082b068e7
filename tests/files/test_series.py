"""Each map of a series belongs to its year, and covers the range."""

import numpy as np
import pytest
from map_making import advised, cells_of, refusal

from abm import raster, raster_layer

YEARS = [2000, 2005, 2010]


@pytest.fixture
def land(tiff):
    return raster(tiff(np.ones((2, 3))), values="count")


@pytest.fixture
def banded(tiff):
    def banded(names, values=(0.3, 0.2, 0.1)):
        return tiff([np.full((2, 3), value) for value in values], name="nets.tif", tags={"descriptions": names})

    return banded


def firsts(series):
    return [values[0] for values in series.maps]


@pytest.mark.parametrize("name", ["{}", "X{}", "nets_2020_{}_mean", "{}-07-01", "X{}.07.01"])
def test_bands_are_matched_to_years_by_name(land, banded, caplog, name):
    path = banded([name.format(year) for year in YEARS[::-1]])
    assert firsts(raster_layer(path, land, years=YEARS)) == [0.1, 0.2, 0.3]
    assert firsts(raster_layer(path, land, years=[2000, 2010])) == [0.1, 0.3]
    assert not caplog.messages


def test_so_are_the_columns_of_a_list_of_points(land, write):
    rows = "".join(f"{x},{y},0.3,0.1,0.2\n" for x, y in zip(land.x, land.y, strict=True))
    path = write("nets.csv", "lon,lat,y2010,y2000,y2005\n" + rows)
    assert firsts(raster_layer(path, land, years=YEARS)) == [0.1, 0.2, 0.3]


def test_bands_that_are_named_for_other_years(land, banded, caplog):
    assert firsts(raster_layer(banded(["a", "b", "c"]), land, years=YEARS)) == [0.3, 0.2, 0.1]
    assert not caplog.messages
    assert firsts(raster_layer(banded(["1999", "2004", "2009"]), land, years=YEARS)) == [0.3, 0.2, 0.1]
    assert "1999, 2004, 2009, which were used for 2000, 2005, 2010" in caplog.text
    path = banded(["2009", "2004", "1999"])
    mend = advised(refusal(raster_layer, path, land, years=YEARS), "years")
    assert firsts(raster_layer(path, land, **mend)) == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(("west", "covered"), [(100, "none"), (11, "only 2"), (10.5, None)])
def test_a_map_that_misses_the_range_is_named_once(tiff, tmp_path, build, caplog, west, covered):
    tiff(np.full((2, 3), 0.1), name="nets-2000.tif")
    tiff(np.full((2, 3), 0.2), cells_of(0.5, west, 60.5), name="nets-2005.tif")
    selection = {"raster": str(tmp_path / "nets-{year}.tif"), "years": [2000, 2005], "before": 0, "fill": 0}
    calendar = {"start": 2000, "generations_per_year": 2, "end": 2008}
    build({"raster": tiff(np.full((2, 3), 50)), "values": "count"}, selection=selection, calendar=calendar)
    notices = [line for line in caplog.messages if "fill" in line]
    assert [f"nets-2005.tif has a value for {covered} of the 6 demes" in line for line in notices] == [True] * bool(
        covered
    )


def test_so_is_a_single_map(land, tiff, caplog):
    assert not raster_layer(tiff(transform=cells_of(0.5, 100, 60.5), name="far.tif"), land, fill=0).any()
    assert "far.tif has a value for none" in caplog.text
