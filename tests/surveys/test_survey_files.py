"""Surveys are read in three layouts, placed on a landscape and described."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import abm
from abm import InputError
from analysis.surveys.distances import SiteCoordinates
from analysis.surveys.placing import place
from analysis.surveys.reading import read_survey
from analysis.surveys.statistics import Statistics, well_mixed_theta

KDR = {"origins": 10, "frequency": 0.7277, "heterozygosity": 0.2706, "nei_distance": 0.9781, "gyration_radius": 260.6}
SAVED = {
    "plain": {},
    "european": {"sep": ";", "decimal": ",", "encoding": "utf-8-sig", "lineterminator": "\r\n"},
    "unicode text": {"sep": "\t", "encoding": "utf-16"},
    "r": {"index": True, "quoting": 2},
}
LONG = "x,y,generation,type,count\n"


def headlines(survey):
    x, y = zip(*(site.place for site in survey.sites), strict=True)
    distances = SiteCoordinates(x, y, survey.place_kind == "degrees").distances()
    return Statistics(np.array([site.date for site in survey.sites]), distances, survey.typed).headlines(survey.counts)


def in_layout(long, layout):
    wide = long.pivot_table("count", ["country", "longitude", "latitude", "year"], "haplotype_group")
    return {
        "long": long.sample(frac=1, random_state=1),
        "a row for each copy": long.loc[long.index.repeat(long["count"])].drop(columns="count").reset_index(drop=True),
        "wide": wide.reset_index(),
        "wide with a total": wide.assign(Total=wide.sum(axis=1)).fillna(0).reset_index(),
        "frequencies": pd.DataFrame(
            {"tested": wide.sum(axis=1), "present": wide.drop(columns="WT").sum(axis=1)}
        ).reset_index(),
    }[layout]


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("layout", ["long", "a row for each copy", "wide", "wide with a total", "frequencies"])
def test_the_kdr_survey_has_its_statistics_in_every_layout(shared_data, tmp_path, layout, saved):
    table = in_layout(pd.read_csv(shared_data / "kdr_survey.csv"), layout)
    table.to_csv(tmp_path / "kdr.csv", **{"index": False} | SAVED[saved])
    columns = {"type": "haplotype_group"} if "haplotype_group" in table else {}
    survey = read_survey(tmp_path / "kdr.csv", columns=columns, ancestral=["WT"], unassigned=["FX", "SX"])
    expected = KDR if survey.typed else dict.fromkeys(KDR, math.nan) | {"frequency": KDR["frequency"]}
    assert survey.typed == (layout != "frequencies")
    assert headlines(survey) == pytest.approx(expected, rel=2e-4, nan_ok=True)


def test_the_well_mixed_theta():
    assert well_mixed_theta(10, 1535) == pytest.approx(1.43, abs=0.005)
    assert math.isnan(well_mixed_theta(0, 0))
    assert math.isnan(well_mixed_theta(3, 3))


def by_definition(counts, distances):
    """The five statistics from lists of single copies: 0 is ancestral, and 1 unassigned."""
    sites = [np.repeat(np.arange(len(row)), row) for row in counts]
    known = [site[site != 1] for site in sites]
    vectors = [np.delete(row, 1) for row in counts if np.delete(row, 1).any()]
    cosines = [a @ b / math.hypot(*a) / math.hypot(*b) for a, b in itertools.combinations(vectors, 2)]
    homes = [np.repeat(np.arange(len(counts)), column) for column in counts.T[2:] if column.any()]
    return {
        "origins": len(homes),
        "frequency": np.mean(np.concatenate(sites) != 0),
        "heterozygosity": np.mean(
            [np.mean([a != b for a, b in itertools.combinations(site, 2)]) for site in known if len(site) > 1]
        ),
        "nei_distance": -math.log(np.mean(cosines)),
        "gyration_radius": np.mean([math.sqrt(np.mean(distances[np.ix_(home, home)] ** 2) / 2) for home in homes]),
    }


@pytest.mark.parametrize("sites", [12, 90])
def test_statistics_follow_their_definitions_whatever_the_labels(sites):
    rng = np.random.default_rng(1)
    counts = rng.poisson(3, (sites, 7)) * (rng.random((sites, 7)) < 0.4)
    counts[:3] = np.eye(7)[[0, 1, 2]]  # a lone copy of each kind
    counts[counts.sum(axis=1) == 0, 0] = 2
    dates, distances = np.arange(sites) % 2, SiteCoordinates(*rng.random((2, sites))).distances()
    statistics = Statistics(dates, distances, typed=True)
    assert statistics.headlines(counts) == pytest.approx(by_definition(counts, distances))
    values = dict(zip(statistics.names, statistics.of(counts), strict=True))
    for name, value in by_definition(counts[1::2], distances[1::2, 1::2]).items():
        assert values[f"{name}_period_1"] == pytest.approx(value)
    assert statistics.of(counts[:, [0, 1, 6, 4, 2, 3, 5]]) == pytest.approx(statistics.of(counts), nan_ok=True)
    assert len(statistics.names) < 100


def test_rows_of_one_site_add_up_and_empty_sites_are_left_out(write):
    text = "Title\n\n" + LONG + "2,0,5,7.0,1\n1,0,5,wt,2\n2,0,5,7,3\n2,0,5,?,1\n3,0,5,7,0\n1,0,4,b,1\n"
    survey = read_survey(write("s.csv", text), ancestral=["WT"], unassigned=["?"])
    assert [tuple(site) for site in survey.sites] == [(4, (1, 0)), (5, (1, 0)), (5, (2, 0))]
    assert survey.counts.tolist() == [[0, 0, 0, 1], [2, 0, 0, 0], [0, 1, 4, 0]]
    assert survey.lines == (9, 5, 4)
    assert "1 site with no copies" in survey.notes[-1]
    assert repr(survey) == "<Survey of 8 copies at 3 sites, generation 4 to 5; 2 origins seen>"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,y,year,tested,present\n0,0,1,9,2\n1,0,1,5,6\n", {}, "line 3, column 'present' is 6, but only 5 were"),
        (LONG + "0,0,1,WT,3\n0,0,1,A,-1\n", {}, "line 3, column 'count' is -1, but .* whole number"),
        (LONG + "0,0,1,WT,0.4\n", {}, "line 2, column 'count' is 0.4"),
        (LONG + "0,0,1.5,WT,4\n", {}, "line 2, column 'generation' is 1.5"),
        (LONG + "0,0,1,WT,0\n", {}, "no copies"),
        (LONG + "0,0,1,A,3\n", {"ancestral": ["wild"]}, "'wild' never occurs.*'A'"),
        (LONG + "0,0,1,A,3\n", {}, "say which type is ancestral"),
        (LONG + "0,0,1,WT,3\n", {"unassigned": ["WT"]}, "both ancestral and unassigned"),
        (LONG + "0,0,1,WT,3\n0,0,1,NA,3\n", {}, 'line 3: the type is missing.*add "NA" to unassigned'),
        (LONG + "0,0,1,WT,3\n0,0,1,F1,3\n1,0,1,f1,3\n", {}, "'F1' and 'f1' differ only in case"),
        ("lon,lat,year,type\n10,120,1,WT\n", {}, "line 2, column 'lat' is 120.*swapped"),
        ("x,y,year,group,count\n0,0,1,WT,3\n", {}, 'columns = { type = "group" }'),
        ("x,y,year,type,found\n0,0,1,WT,3\n0,0,1,A,5\n", {}, "count = 'found'"),
        ("x,y,year,WT,A,B,C\n0,0,1,1,2,3,6\n1,0,1,1,0,0,1\n2,0,1,0,2,2,4\n", {}, "'C' is the sum"),
        ("x,y,year,WT,A,total\n0,0,1,1,2,4\n", {}, "line 2, column 'total' is 4"),
        ("x,y,year,WT,A,rain\n0,0,1,1,2,4.5\n", {}, "'rain' is 4.5.*ignore"),
        ("x,y,year,WT,A\n0,0,1,1,2\n1,0,1,1,3\n2,0,1,1,two\n", {}, "line 4, column 'A': 'two'"),
        ("lon,lat,year,WT,X\n0,0,1,9,2\n", {}, "'X' could be a type"),
        ("x,y,year,N,kdr\n0,0,1,9,2\n", {}, "tested and resistant alone, give columns"),
        ("x,y,year,caught,kdr\n0,0,1,9,2\n", {"ancestral": []}, "could be types or not.*columns"),
        ("x,y,year,N,kdr share\n0,0,1,9,0.2\n", {}, "columns = { frequency"),
        ("x,y,year,N,Frequency\n0,0,1,90,20\n", {}, "is 20, but a frequency is from 0 to 1"),
        ("x,y,year,WT,Resistant\n0,0,1,9,2\n", {}, "not those tested"),
        (LONG + "0,0,1,WT,3\n0,0,1,Unknown,3\n", {}, 'add "Unknown" to unassigned'),
        ("x,y,type\n0,0,WT\n", {}, "no column of dates"),
        ("x,year,type\n0,0,WT\n", {}, "no columns for the place"),
        (LONG + "0,0,1,WT,3\n", {"columns": {"typo": "type"}}, "Did you mean 'type'"),
    ],
)
def test_bad_rows_are_named(write, text, options, message):
    with pytest.raises(InputError, match=f"s.csv: .*{message}"):
        read_survey(write("s.csv", text), **options)


@pytest.mark.parametrize(
    ("text", "options", "counts"),
    [
        ("x,y,year,type,found\n0,0,1,WT,3\n0,0,1,A,5\n", {"columns": {"count": "found"}}, [3, 0, 5]),
        ("x,y,year,type,found\n0,0,1,WT,3\n0,0,1,A,5\n", {"ignore": ["found"]}, [1, 0, 1]),
        ("x,y,year,WT,A,rain\n0,0,1,1,2,4.5\n", {"ignore": ["rain"]}, [1, 0, 2]),
        ("x,y,year,allele,tested,present\n0,0,1,F,9,2\n", {"ignore": ["allele"]}, [7, 2]),
        (LONG + "0,0,1,WT,3\n0,0,1,NA,2\n", {"unassigned": ["NA"]}, [3, 2]),
        ("lon,lat,year,WT,X,N\n0,0,1,9,2,4\n", {"types": ["WT", "X", "N"]}, [9, 0, 4, 2]),
        (LONG + "0,0,1,A,3\n", {"ancestral": []}, [0, 0, 3]),
        ("x;y;year;No. tested;No. resistant\n0;0;1;9;2\n", {}, [7, 2]),
        ("x,y,year,N,kdr\n0,0,1,9,2\n", {"columns": {"present": "kdr"}}, [7, 2]),
        ("x;y;year;N;kdr share\n0;0;1;20;0,35\n", {"columns": {"frequency": "kdr share"}}, [13, 7]),
        ("x,y,year,N,Frequency\n0,0,1,90,20\n", {"columns": {"present": "Frequency"}}, [70, 20]),
        ("x,y,year,WT,Resistant\n0,0,1,9,2\n", {"types": ["WT", "Resistant"]}, [9, 0, 2]),
        (LONG + "0,0,1,A,3\n0,0,1,a,2\n", {"ancestral": ["a"]}, [2, 0, 3]),
        ("0,0,1,0\n0,0,1,4\n", {"columns": {"x": 0, "y": 1, "year": 2, "type": 3}}, [1, 0, 1]),
    ],
)
def test_the_mends_work(write, text, options, counts):
    assert read_survey(write("s.csv", text), **options).counts.tolist() == [counts]


@pytest.fixture
def coast(write):
    """Cells of a degree from 30° to 34° east and 0° to 2° north, with sea in the north-east."""
    return abm.raster(
        write("m.asc", "ncols 4\nnrows 2\nxllcorner 30\nyllcorner 0\ncellsize 1\n1 1 1 0\n1 1 1 1\n"), units="degrees"
    )


def placed(write, landscape, rows, header="longitude,latitude"):
    text = f"{header},generation,tested,present\n" + "".join(f"{row},5,9,1\n" for row in rows)
    return place(read_survey(write("s.csv", text)), landscape)


def test_a_place_on_the_coast_takes_the_nearest_deme_and_keeps_its_own_distances(write, coast):
    found = placed(write, coast, ["30.01,0", "33.6,1.1"])
    assert coast.ids[found.demes].tolist() == [4, 7]
    assert "1 site. The farthest is [33.6, 1.1] on line 3" in found.notes[0]
    arc = math.acos(math.cos(math.radians(3.59)) * math.cos(math.radians(1.1)))
    assert found.coordinates.distances()[0, 1] == pytest.approx(6371.0088 * arc)


@pytest.mark.parametrize(
    ("row", "message"), [("1,31", r"line 3: \[1, 31\] is .* look swapped"), ("38,1", "line 3: .* 503 km from")]
)
def test_a_far_place_is_refused(write, coast, row, message):
    with pytest.raises(InputError, match=message):
        placed(write, coast, ["31,1", row])


def test_places_on_a_torus_and_by_deme(write):
    torus = abm.grid(10, 4, deme_size=20, edges="periodic")
    for found in (placed(write, torus, ["0,0", "9,3"], "x,y"), placed(write, torus, ["0", "39"], "deme")):
        assert found.demes.tolist() == [0, 39]
        assert found.coordinates.distances()[0, 1] == pytest.approx(math.sqrt(2))
    with pytest.raises(InputError, match="line 3: there is no deme 40"):
        placed(write, torus, ["0", "40"], "deme")
    with pytest.raises(InputError, match="no known place on Earth"):
        placed(write, torus, ["0,0"])


def test_degrees_on_a_projected_map(write, tmp_path):
    from abm.files.maps import write_geotiff

    # In UTM zone 31 the meridian at 3° east is x = 500 km, and a degree north of the equator is y = 110.5 km.
    write_geotiff(tmp_path / "m.tif", np.ones((3, 3), int), (425e3, 150e3, 50e3, -50e3), "EPSG:32631", -1)
    found = placed(write, abm.raster(tmp_path / "m.tif"), ["3,0.1", "3,1.1"])
    assert found.demes.tolist() == [7, 1]
    assert found.coordinates.distances()[0, 1] == pytest.approx(math.radians(6371.0088))
