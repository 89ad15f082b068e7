"""Edge lists, matrices and node tables, as people save them."""

import re

import networkx as nx
import numpy as np
import pytest

from abm import InputError, network

EDGES = "source,destination,weight\n1,2,0.5\n2,3,1.25\n3,4,2\n1,4,0.75\n4,5,3\n"
NODES = (
    "id,longitude,latitude,size\n1,10.5,50.25,100\n2,11.5,50.5,200\n3,12.25,51.5,300\n4,10.75,52.5,400\n"
    "5,9.5,53.5,500\n"
)
MATRIX = "0,0.5,0,0.75\n0.25,0,1.25,0\n0,0,0,2\n1,0,0,0\n"


def with_row_names(text, corner='"",'):
    header, *rows = text.splitlines()
    return "\n".join([corner + header, *(f'"{number}",{row}' for number, row in enumerate(rows, 1))])


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: f"# Données\n{text}".encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "commas and spaces": lambda text: text.replace(",", ", "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": lambda text: text.replace(",", " ").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
    "title": lambda text: "Survey of the northern range\n\n" + text,
    "title padded by a spreadsheet": lambda text: "Survey,,,\n,,,\n" + text,
    "comments": lambda text: "# made in R, version 4\n% more\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n") + ",,,\n",
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "Excel's hint": lambda text: "sep=;\n" + text.replace(",", ";"),
}
HEADED = {
    "upper case": str.upper,
    "other names": lambda text: text.replace("source,destination", "from,to").replace("longitude,latitude", "Lon,Lat"),
    "x and y": lambda text: text.replace("longitude,latitude", "x,y"),
    "write.csv": with_row_names,
    "write.table": lambda text: with_row_names(text, ""),
    "savetxt": lambda text: "# " + text,
    "columns reversed": lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines()),
    "rows reversed": lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
    "float ids": lambda text: re.sub(r"(?m)^(\d),", r"\1.000e+00,", text),
}


def facts(land):
    return land.links.toarray().tolist(), land.sizes.tolist(), np.nan_to_num([land.x, land.y]).tolist(), land.geographic


@pytest.fixture
def read(write):
    def read(edges=EDGES, nodes=NODES, **options):
        return network(write("edges.csv", edges), nodes=nodes and write("nodes.csv", nodes), **options)

    return read


def test_the_clean_files(read):
    land = read(directed=True)
    assert (land.ids.tolist(), land.sizes[2], land.x[1], land.y[1], land.geographic) == (
        [1, 2, 3, 4, 5],
        300,
        11.5,
        50.5,
        True,
    )
    assert (land.links[0, 3], land.links[3, 0], read().links[3, 0]) == (0.75, 0, 0.75)
    assert land.distance(0, 1) == pytest.approx(76.17, abs=0.01)


@pytest.mark.parametrize("name", SAVED | HEADED)
def test_variants_of_an_edge_list_and_a_node_table(read, name):
    change = (SAVED | HEADED)[name]
    assert facts(read(change(EDGES), change(NODES), directed=True)) == facts(read(directed=True))


MATRICES = {
    "names": ",a,b,c,d\n" + "".join(f"{name},{row}\n" for name, row in zip("abcd", MATRIX.split(), strict=True)),
    "numbers": "id,1,2,3,4\n" + "".join(f"{name},{row}\n" for name, row in zip("1234", MATRIX.split(), strict=True)),
    "R": with_row_names("V1,V2,V3,V4\n" + MATRIX),
    "write.table": with_row_names("V1,V2,V3,V4\n" + MATRIX, ""),
    "pandas": "0,1,2,3\n" + MATRIX,
    "columns in another order": ",b,a,c,d\na,0.5,0,0,0.75\nb,0,0.25,1.25,0\nc,0,0,0,2\nd,0,1,0,0\n",
}


@pytest.mark.parametrize("name", SAVED | MATRICES)
def test_variants_of_a_matrix(read, name):
    land = read(MATRICES.get(name) or SAVED[name](MATRIX), None, deme_size=5)
    np.testing.assert_array_equal(land.links.toarray(), np.loadtxt(MATRIX.split(), delimiter=","))


@pytest.mark.parametrize("first", [0, 1])
def test_no_header_and_no_id_column(read, first):
    edges = re.sub(
        r"(?m)^(\d),(\d)", lambda ids: f"{int(ids[1]) - 1 + first},{int(ids[2]) - 1 + first}", EDGES.partition("\n")[2]
    )
    nodes = re.sub(r"(?m)^\d,", "", NODES.partition("\n")[2])
    assert facts(read(edges, nodes, columns={"longitude": 0, "latitude": 1, "size": 2})) == facts(read())


def test_names_as_ids_and_a_users_own_columns(read):
    edges, nodes = re.sub(r"(?m)^(\d),(\d)", r"Récif \1,Récif \2", EDGES), re.sub(r"(?m)^(\d),", r"Récif \1,", NODES)
    land = read(edges.encode("cp1252"), nodes.replace("size", "Area (km²)"), columns={"size": "Area (km²)"}, scale=0.1)
    assert (land.ids[0], land.sizes.tolist(), land.column("latitude")[0]) == ("Récif 1", [10, 20, 30, 40, 50], 50.25)


def test_graphml_and_networkx(read, tmp_path):
    graph = nx.parse_edgelist(EDGES.splitlines()[1:], delimiter=",", data=[("weight", float)])
    for row in NODES.splitlines()[1:]:
        name, *values = row.split(",")
        graph.add_node(name, **dict(zip(("lon", "lat", "size"), map(float, values), strict=True)))
    nx.write_graphml(graph, tmp_path / "g.graphml")
    assert facts(network(graph)) == facts(network(tmp_path / "g.graphml")) == facts(read())


@pytest.mark.parametrize(
    ("edges", "nodes", "message"),
    [
        ("0,1,2\n1,2,2\n2,0,1\n", None, 'format = "edges" or "matrix"'),
        ("from;to;weight\n1;2;1,234\n2;3;5\n", None, "decimal ="),
        ("pop1,pop2\na,b\nb,c\nc,a\n", None, "header = true or false"),
        ("from,to,distance\n1,2,5\n", None, "edge_columns"),
        ("a,b,1\nb,a,1\nb,c,1\nc,d,1\n", None, "directed = true or false"),
        (EDGES + "1,2,9\n", None, "line 7: the edge 1 → 2 is listed twice"),
        (EDGES.replace("1.25", "l.25"), None, "line 3, column 'weight': 'l.25' is not a number"),
        (EDGES.replace("0.5", "n/a"), None, "line 2, column 'weight': 'n/a' is not a number"),
        ("from,to\nOslo,Bergen\nOSLO,Bodø\n", None, "'Oslo' and 'OSLO' may be one node"),
        ('from,to\n"Os\nlo",Bergen\n', None, "line 2 has a quote that is not closed"),
        ("from,to\nBodø,A\n".encode() + "Tromsø,A\n".encode("cp1252"), None, "line 3 is not UTF-8"),
        (EDGES.replace("1.25", "-1"), None, "line 3: the weight is -1"),
        (EDGES.replace(",1.25", ""), None, "line 3 has 2 cells"),
        (EDGES + "5,6,1\n", NODES, "not among the nodes, such as 6"),
        (EDGES, NODES.partition("\n")[2], "columns = "),
        (EDGES, NODES + "5,1,1,1\n", "line 7: the node 5 is listed twice"),
        (EDGES, NODES.replace("50.25", "150.25"), "latitudes run from"),
        ("from,to\n1,2\n", "lon,lat\n1,1\n2,2\n3,3\n", "first_id"),
        (b"PK\x03\x04 and so on", None, "Save it as CSV"),
        ('<!DOCTYPE g [<!ENTITY e "text">]><graphml/>', None, "entity"),
    ],
)
def test_doubt_and_damage_are_named(read, edges, nodes, message):
    with pytest.raises(InputError, match=r"^\S+\.csv: .*" + re.escape(message)):
        read(edges, nodes, deme_size=5)


def test_the_real_networks(shared_data):
    wolves = network(
        shared_data / "feems_wolves_edges.csv",
        nodes=shared_data / "feems_wolves_nodes.csv",
        columns={"longitude": 0, "latitude": 1},
        deme_size=9,
    )
    assert (len(wolves), wolves.links.nnz, set(wolves.sizes), wolves.x[0]) == (1207, 2 * 3458, {9}, -166.637)
    reefs = network(
        shared_data / "ph_reef_edges_acropora_2011_DJF.csv",
        nodes=shared_data / "ph_reef_centroids.csv",
        deme_size=9,
        weights="probabilities",
    )
    assert (len(reefs), reefs.links.nnz, np.count_nonzero(reefs.links.diagonal()), reefs.pieces.max() + 1) == (
        3776,
        73_571,
        2635,
        6,
    )
    assert (reefs.leaving.max(), reefs.x[0], reefs.y[0]) == pytest.approx((0.982, 99.2, 9.792), abs=5e-4)
    matrix = shared_data / "cdmetapop_patch7_probmatrix.csv"
    np.testing.assert_array_equal(network(matrix, deme_size=9).links.toarray(), np.loadtxt(matrix, delimiter=","))
    with pytest.raises(InputError, match="not probabilities"):
        network(matrix, deme_size=9, weights="probabilities")
