"""A table's layout is recognised from evidence, or the reader stops and names the key that settles it."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from map_making import advised, refusal

from abm import grid, network, raster

PEOPLE = np.array([[11, 25, 13, 40], [52, 16, 77, 18], [19, 90, 21, 62]])
X, Y = [10.25, 10.75, 11.25, 11.75], [50.25, 49.75, 49.25]
POINTS = pd.DataFrame([(x, y, PEOPLE[j, i]) for j, y in enumerate(Y) for i, x in enumerate(X)], columns=["x", "y", "v"])
LABELLED = pd.DataFrame(PEOPLE, Y, X)


def as_r_writes(frame, heads=None):
    heads = ",".join(f'"{head}"' for head in ["", *(heads or frame.columns)])
    rows = (
        f'"{name}",' + ",".join("NA" if np.isnan(cell) else f"{cell:g}" for cell in row)
        for name, row in frame.iterrows()
    )
    return "\n".join([heads, *rows])


PLACED = {
    "xyz": POINTS.to_csv(sep=" ", header=False, index=False),
    "xyz by columns, from the south": POINTS.sort_values(["x", "y"]).to_csv(header=False, index=False),
    "long and lat": POINTS.to_csv(header=["long", "lat", "pop"], index=False),
    "latitude first, shuffled": POINTS[["v", "y", "x"]]
    .sample(frac=1, random_state=1)
    .to_csv(header=["n", "Lat", "Lon"]),
    "ArcGIS": POINTS.to_csv(header=["POINT_X", "POINT_Y", "grid_code"], index=False, sep=";", decimal=","),
    "a named corner": LABELLED.rename_axis("lat\\lon").to_csv(),
    "decimal commas under points": LABELLED.rename_axis("lat/lon")
    .to_csv(sep=";")
    .replace("\n50.", "\n50,")
    .replace("\n49.", "\n49,"),
    "a column of remarks": POINTS.assign(remarks="seen").to_csv(index=False),
    "longitudes down the side": LABELLED.T.rename_axis("lon").to_csv(),
    "R's headers": as_r_writes(LABELLED, [f"X{x}" for x in X]),
}


@pytest.mark.parametrize("name", PLACED)
def test_coordinates_in_a_table_place_its_cells(write, name):
    land = raster(write("map.csv", PLACED[name]), values="count")
    assert (land.sizes.tolist(), land.x[:4].tolist(), land.y[::4].tolist()) == (PEOPLE.ravel().tolist(), X, Y)
    assert land.geographic


def test_points_with_gaps_rounded_coordinates_and_several_values(write):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(200) / 120 + 30, np.arange(3) / 120))
    frame = pd.DataFrame({"lon": x, "lat": y, "a": 5, "b": 9}).drop(range(250, 260))
    path = write("map.csv", frame.to_csv(index=False, float_format="%.4f"))
    assert "2 for column 'b'" in refusal(raster, path, values="count")
    land = raster(path, values="count", band=2)
    assert (land.cells.shape, len(land), set(land.sizes)) == ((3, 200), 590, {9})


@pytest.mark.parametrize(
    ("text", "key", "total"),
    [
        (LABELLED.to_csv(), "header", 444),
        ("0" + LABELLED.to_csv(), "header", 444),
        (LABELLED.to_csv(index=False), "header", 444),
        (LABELLED.set_axis(range(4), axis=1).to_csv(index=False), "header", 444),
        (POINTS.to_csv(header=["a", "b", "c"], index=False), "format", 444),
        (POINTS.sample(frac=1, random_state=1).to_csv(header=False, index=False), "format", 444),
        ("1,5,9\n2,8,3\n3,2,7\n4,9,9\n", "format", 62),
    ],
)
def test_a_doubtful_map_stops_and_its_key_settles_it(write, text, key, total):
    path = write("map.csv", text)
    assert raster(path, values="count", **advised(refusal(raster, path, values="count"), key)).sizes.sum() == total


@pytest.mark.parametrize("header", ["lon,lat,n\n", ""])
def test_scattered_points_are_no_map(write, header):
    places = np.random.default_rng(1).uniform([19, 60, 5], [19.3, 60.3, 500], (20, 3))
    path = write("map.csv", header + pd.DataFrame(places).to_csv(header=False, index=False, float_format="%.2f"))
    assert "point" in refusal(raster, path, values="count")


@pytest.mark.parametrize(
    "values", [np.arange(1, 37).reshape(12, 3), np.full((9, 3), 7), np.tile([10, 20, 30, 40], (4, 1))]
)
def test_regular_cells_are_not_taken_for_coordinates(write, values):
    path = write("map.csv", pd.DataFrame(values).to_csv(header=False, index=False))
    assert raster(path, values="count").sizes.tolist() == values.ravel().tolist()


def test_a_column_of_row_labels_is_no_cell(write):
    assert raster(write("map.csv", "row,a,b\n1,5,6\n2,7,9\n"), values="count").sizes.tolist() == [5, 6, 7, 9]


def links(land):
    return {(land.ids[a].item(), land.ids[b].item()): weight for (a, b), weight in land.links.todok().items()}


@pytest.mark.parametrize(
    "text",
    [
        "from,to,weight,source paper\nA,B,1,Li 2001; Li 2004\nB,C,2,Li 2001; Li 2009\n",
        "from,to,weight,tags\nA,B,1,sea|air\nB,C,2,sea|rail\n",
        'from,to,weight,"notes; other"\nA,B,1,"a; b"\nB,C,2,"c; d; e"\n',
        "from;to;weight;notes\nA;B;1,0;wet, cold\nB;C;2,0;dry, hot\n",
        "from\tto\tweight\tnotes\nA\tB\t1\ta;b,c\nB\tC\t2\td;e,f\n",
        "from,\tto,\tweight\nA,\tB,\t1\nB,\tC,\t2\n",
        'from;to;weight;notes\nA;B;1;"dry\n\n# in ""2019""\nwet"\nB;C;2;"a\nb"\n',
        "sep=:\nfrom:to:weight\nA:B:1\nB:C:2\n",
    ],
)
def test_a_separator_inside_a_cell(write, text):
    assert links(network(write("e.csv", text), deme_size=1, directed=True)) == {("A", "B"): 1, ("B", "C"): 2}


def test_a_doubtful_separator_stops_and_its_key_settles_it(write):
    path, columns = write("e.csv", "A,B,1,x;y\nB,C,2,z;w\n"), {"source": 0, "destination": 1, "weight": 2}
    options = {
        "deme_size": 1,
        "edge_columns": columns,
        "directed": True,
        "nodes": write("n.csv", "id\tk\nA\t1\nB\t1\nC\t1"),
    }
    options |= advised(refusal(network, path, **options), "separator")
    assert links(network(path, **options)) == {("A", "B"): 1, ("B", "C"): 2}


CHAIN = np.diag([1.0, 2, 3], 1)
NUMBERS, NAMES = [101, 205, 307, 412], ["North Bay", "2nd Reef", "St. Anne's", "Cove-A"]
R_NAMES = ["North.Bay", "X2nd.Reef", "St..Anne.s", "Cove.A"]
CHAINS = {
    "X before numbers": (pd.DataFrame(CHAIN, columns=[f"X{n}" for n in NUMBERS]).to_csv(index=False), NUMBERS),
    "X, and rows that count": (as_r_writes(pd.DataFrame(CHAIN, [1, 2, 3, 4]), [f"X{n}" for n in NUMBERS]), NUMBERS),
    "X, and rows in another order": (
        as_r_writes(pd.DataFrame(CHAIN, NUMBERS)[::-1], [f"X{n}" for n in NUMBERS]),
        NUMBERS,
    ),
    "R's dots": (as_r_writes(pd.DataFrame(CHAIN, NAMES), R_NAMES), NAMES),
    "capitals on top": (pd.DataFrame(CHAIN, NAMES, [name.upper() for name in NAMES]).to_csv(), NAMES),
    "R's dots alone": (pd.DataFrame(CHAIN, columns=R_NAMES).to_csv(index=False), NAMES),
    "names, and rows that count": (pd.DataFrame(CHAIN, columns=NAMES).to_csv(), NAMES),
    "numbers on top": (pd.DataFrame(CHAIN, columns=NUMBERS).to_csv(index=False), NUMBERS),
    "numbers down the side": (pd.DataFrame(CHAIN, NUMBERS).to_csv(header=False), NUMBERS),
    "no diagonal": (as_r_writes(pd.DataFrame(CHAIN + np.diag([np.nan] * 4), NAMES, NAMES)), NAMES),
}


@pytest.mark.parametrize("name", CHAINS)
def test_a_matrixs_labels_find_their_nodes(write, name):
    text, ids = CHAINS[name]
    nodes = write("n.csv", pd.DataFrame({"id": ids[::-1], "size": [40, 30, 20, 10]}).to_csv(index=False))
    land = network(write("m.csv", text), nodes=nodes)
    assert links(land) == {(ids[0], ids[1]): 1, (ids[1], ids[2]): 2, (ids[2], ids[3]): 3}
    assert land.sizes[land.index(ids[0])] == 10


BARE = pd.DataFrame(CHAIN).to_csv(header=False, index=False)
UNNAMED = as_r_writes(pd.DataFrame(CHAIN, [1, 2, 3, 4]), ["V1", "V2", "V3", "V4"])


@pytest.mark.parametrize("text", [BARE, UNNAMED])
def test_a_matrix_without_labels_follows_the_nodes_order(write, text):
    land = network(write("m.csv", text), nodes=write("n.csv", "id,size\nD,1\nB,1\nC,1\nA,1\n"))
    assert links(land) == {("D", "B"): 1, ("B", "C"): 2, ("C", "A"): 3} and "order of their table" in land.describe()


@pytest.mark.parametrize("text", [BARE, UNNAMED])
@pytest.mark.parametrize("first", [0, 1])
def test_unless_their_ids_could_be_its_row_numbers(write, text, first):
    path, nodes = write("m.csv", text), write("n.csv", "id,size\n" + "".join(f"{first + n},1\n" for n in (3, 2, 1, 0)))
    land = network(path, nodes=nodes, **advised(refusal(network, path, nodes=nodes), "first_id"))
    np.testing.assert_array_equal(land.links.toarray(), CHAIN)


EVEN = np.array([[0, 3, 4, 1], [3, 0, 2, 6], [4, 2, 0, 5], [1, 6, 5, 0]])


def bordered(ids, matrix):
    return pd.DataFrame(matrix, ids, ids).rename_axis("0").to_csv(sep=" ")


def test_ids_round_a_matrix_with_0_in_the_corner(write):
    for ids, matrix in (([1, 2, 5, 9], EVEN / 2), ([1, 2, 3, 4], EVEN), ([40, 20, 30, 10], EVEN)):
        path = write("m.out", bordered(ids, matrix))
        land = network(path, deme_size=1, **advised(refusal(network, path, deme_size=1), "header"))
        assert (sorted(ids), links(land)[ids[1], ids[3]]) == (land.ids.tolist(), matrix[1, 3])
        assert len(network(path, deme_size=1, header=False)) == 5
    plain = write("m.csv", pd.DataFrame(EVEN).to_csv(header=False, index=False))
    np.testing.assert_array_equal(network(plain, deme_size=1).links.toarray(), EVEN)


@pytest.mark.parametrize("half", [np.tri(4), np.tri(4, k=-1), np.tri(4).T, np.tri(4, k=-1).T])
@pytest.mark.parametrize("gap", ["", "NA"])
def test_a_triangle_is_two_way(write, half, gap):
    text = pd.DataFrame(np.where(half, EVEN, np.nan), list("ABCD"), list("ABCD")).to_csv(na_rep=gap)
    np.testing.assert_array_equal(network(write("m.csv", text), deme_size=1).links.toarray(), EVEN)


def test_a_triangle_that_could_be_one_node_short_stops(write):
    assert "diagonal" in refusal(network, write("m.csv", ",,,,\n1,,,,\n2,3,,,\n4,5,6,,\n7,8,9,1.5,\n"), deme_size=1)
    assert "triangle" in refusal(network, write("m.csv", "0\n1,0\n2,3,0\n4,5,6,0\n"), deme_size=1)


def test_transpose(write):
    np.testing.assert_array_equal(network(write("m.csv", BARE), deme_size=1, transpose=True).links.toarray(), CHAIN.T)
    assert "edge_columns" in refusal(network, write("e.csv", "from,to\na,b\n"), deme_size=1, transpose=True)
    columns_add_up = write("m.csv", "0.1,0.9,0.8\n0.2,0,0.1\n0,0.1,0\n")
    assert "transpose" in refusal(network, columns_add_up, deme_size=1, weights="probabilities")


WIDE = np.random.default_rng(1).integers(0, 9, (150, 150)) / 8 * (1 - np.eye(150))
REEFS = [f"Reef {number}.a" for number in range(150)]
WIDE_FORMS = {
    "bare": lambda frame: frame.to_csv(header=False, index=False),
    "spaces": lambda frame: frame.to_csv(header=False, index=False, sep=" ", float_format="%.4e"),
    "European": lambda frame: frame.to_csv(sep=";", decimal=","),
    "quoted decimal commas": lambda frame: frame.to_csv(decimal=","),
    "R, without a diagonal": lambda frame: as_r_writes(frame + np.diag([np.nan] * 150)),
    "shuffled": lambda frame: frame.iloc[::-1, np.roll(range(150), 7)].to_csv(sep="\t"),
    "trailing commas": lambda frame: frame.rename_axis("id").to_csv().replace("\n", ",,\n"),
    "an odd diagonal": lambda frame: (frame + np.diag([np.nan] * 150)).to_csv(na_rep="#N/A"),
}


@pytest.mark.parametrize("name", WIDE_FORMS)
def test_a_wide_matrix_is_read_as_a_narrow_one_is(write, name):
    text = WIDE_FORMS[name](pd.DataFrame(WIDE, REEFS, REEFS))
    np.testing.assert_array_equal(network(write("m.csv", text), deme_size=1).links.toarray(), WIDE)


@pytest.mark.parametrize(
    ("cell", "message"), [("x", "line 81, column 3: 'x'"), ("inf", "'inf'"), ("1,1", "line 1 has 150")]
)
def test_damage_in_a_wide_matrix_is_named(write, cell, message):
    rows = WIDE.astype(str).astype(object)
    rows[80, 3] = cell
    assert message in refusal(network, write("m.csv", "\n".join(map(",".join, rows))), deme_size=1)


@pytest.mark.parametrize(
    "nodes",
    [
        "OBJECTID,PatchID,size\n1,3,300\n2,1,100\n3,2,200\n",
        "fid,size,site\n1,300,3\n2,100,1\n3,200,2\n",
        "id,name,size\n7,3,300\n8,1,100\n9,2,200\n",
    ],
)
def test_the_id_is_the_column_that_the_edges_use(write, nodes):
    assert network(write("e.csv", "from,to\n1,2\n2,3\n"), nodes=write("n.csv", nodes)).sizes.tolist() == [100, 200, 300]


@pytest.mark.parametrize("header", ["ID,PatchID,size", "rank,code,size"])
def test_two_columns_that_could_be_the_id_stop(write, header):
    edges, nodes = write("e.csv", "from,to\n1,2\n2,3\n"), write("n.csv", f"{header}\n1,3,300\n2,1,100\n3,2,200\n")
    assert "columns = {id" in refusal(network, edges, nodes=nodes)
    assert network(edges, nodes=nodes, columns={"id": 1, "size": 2}).sizes.tolist() == [100, 200, 300]


@pytest.mark.parametrize("text", ['"from","to"\n"Angola","NA"\n"NA","Zambia"\n', "from,to\nAO,NA\nNA,ZM\n"])
def test_namibia(write, text):
    assert network(write("e.csv", text), deme_size=1).ids[1] == "NA"


@pytest.mark.parametrize("text", ['"from","to"\n"Angola",NA\n"Chad","Zambia"\n', 'from,to\n"1","NA"\n"2","3"\n'])
def test_a_missing_id_is_not_namibia(write, text):
    assert "line 2, column 'to': the id is missing" in refusal(network, write("e.csv", text), deme_size=1)


def test_a_row_of_totals_is_no_node_and_no_cells(write):
    assert "line 4 is a row of totals" in refusal(
        network, nodes=write("n.csv", "id,x,y,size\na,1,2,5\nb,2,1,7\nTotal,3,3,12")
    )
    assert "totals" in refusal(raster, write("map.csv", PLACED["a named corner"] + "Sum,82,131,111,120\n"))


def test_a_stray_quote_swallows_no_row(write):
    nodes = write("n.csv", 'id,size,notes\nA,1,"dry\nB,2,wet\nC,3,6 ft 2"\n')
    assert "line 2 has a quote" in refusal(network, write("e.csv", "from,to\nA,A\n"), nodes=nodes)


def test_natural_slips(tiff):
    assert [grid(sides, deme_size=2).cells.shape for sides in ((30, 20), [30], np.array([3, 2]))] == [
        (20, 30),
        (1, 30),
        (2, 3),
    ]
    for sides in ((3, 3, 3), "30", None, np.ones((2, 2))):
        assert "grid" in refusal(grid, sides, deme_size=2)
    assert "deme_size" in refusal(grid, 3, deme_size="many")
    assert "grid(" in refusal(raster, PEOPLE)
    assert "file" in refusal(network, pd.DataFrame(CHAIN), deme_size=1)
    np.testing.assert_array_equal(network(CHAIN, deme_size=1).links.toarray(), CHAIN)


def test_descriptions_count_as_people_do():
    assert grid(1, deme_size=1).describe().startswith("1 deme of 1, 1 individual in all")
    assert "of 2 two-way links," in network(nx.path_graph(3), deme_size=1).describe()
    assert "of 1 one-way link and 1 self-loop," in network(nx.DiGraph([(0, 1), (1, 1)]), deme_size=1).describe()


def test_what_is_handed_out_prints_briefly(tiff):
    land, nodes = raster(tiff()), network(nx.path_graph(500), deme_size=1)
    assert max(len(repr(held)) for held in (land, land.frame, land.steps(), nodes, nodes.node_table)) < 80


@pytest.mark.parametrize(
    "lines",
    [
        ["500 4100 12", "510 4100 8", "520 4100 20", "500 4090 5", "520 4090 15"],
        ["520 4090 15", "500 4100 12", "500 4090 5", "510 4100 8", "520 4100 20"],
        ["0 1 12", "1 1 8", "2 1 20", "0 0 5", "2 0 15"],
        ["500 4100 12", "510 4100 8", "520 4100 20", "500 4090 20"],
        ["500 4100 12", "510 4100 8", "520 4100 20", "530 4100 20"],
    ],
)
def test_points_with_gaps_and_no_header_are_not_taken_for_cells(write, lines):
    path = write("map.txt", "\n".join(lines))
    land = raster(path, values="count", **advised(refusal(raster, path, values="count"), "format"))
    assert (len(land), land.sizes.sum()) == (len(lines), 60)
