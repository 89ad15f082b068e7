"""Networks in formats of their own: GraphML, GML, NetworkX's edge lists and Matrix Market."""

import io
import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from scipy import sparse

from abm.files.text import lines_of, read_text
from abm.support import limits
from abm.support.errors import InputError

_GML = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
_WITH_DICTIONARY = re.compile(r"\S+(.)\S+\1\{('.*)?\}\s*")
_SNIFFED_LINES = 10


def read_graph(path: Path) -> Any:
    """Return the NetworkX graph or the sparse matrix that a file holds, or None if it is a table."""
    start = [line.strip() for line in itertools.islice(filter(str.strip, lines_of(path)), _SNIFFED_LINES)]
    if not start:
        return None
    if start[0].lower().startswith("%%matrixmarket"):
        return _matrix_market(read_text(path))
    if re.match(r"<[?!]|<(\w+:)?graphml", start[0]):
        return _graphml(read_text(path))
    if _GML.search("\n".join(start)):
        return _gml(read_text(path))
    if edge := _WITH_DICTIONARY.fullmatch(start[-1][:1000]):
        return _edge_list(read_text(path), edge[1].strip() or None)
    return None


@contextmanager
def _valid(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # NetworkX and SciPy pass on whatever a bad file causes
        raise InputError(f"this is not valid {name} ({str(error)[:200]}).") from None


def _graphml(text: str) -> Any:
    import networkx as nx

    text = re.sub(r"^\s*<\?xml.*?\?>", "", text)
    if "<!ENTITY" in text:
        raise InputError("GraphML with entity declarations is not read. Remove its DOCTYPE.")
    with _valid("GraphML"):
        root = ElementTree.fromstring(text)
        if len(root.findall(".//{*}graph")) > 1:
            raise InputError("it holds several graphs, or graphs within nodes. Save one flat graph.")
        graph = nx.parse_graphml(text)
    for key in root.findall("{*}key"):  # NetworkX leaves out a default that is for nodes and edges alike
        if key.get("for", "all") == "all" and (default := key.findtext("{*}default")) is not None:
            for kind in ("node_default", "edge_default"):
                graph.graph[kind].setdefault(key.get("attr.name"), default.strip())
    return graph


def _gml(text: str) -> Any:
    import networkx as nx

    with _valid("GML"):
        graph = nx.parse_gml(text, label=None)
    labels = dict(graph.nodes(data="label"))
    is_named = len(set(map(str, labels.values()))) == len(graph) and None not in labels.values()
    return nx.relabel_nodes(graph, {node: str(label) for node, label in labels.items()}) if is_named else graph


def _edge_list(text: str, separator: str | None) -> Any:
    """Parse an edge list from NetworkX's `write_edgelist`, which does not say whether the graph is directed."""
    import networkx as nx

    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("# ")]
    lines = [re.sub(r"np\.\w+\(([^()]*)\)", r"\1", line) for line in lines]  # as NumPy 2 prints its numbers
    with _valid("as a NetworkX edge list"):
        graph = nx.parse_edgelist(lines, comments=None, delimiter=separator, create_using=nx.MultiDiGraph)
    if graph.number_of_edges() < len(lines):
        raise InputError("it looks like a NetworkX edge list, but not every line is an edge.")
    graph.graph["is_a_list"] = True
    return graph


def _matrix_market(text: str) -> sparse.csr_array:
    from scipy.io import mminfo, mmread

    content = text.strip().encode() + b"\n"
    with _valid("Matrix Market"):
        rows, columns, entries, _, field, _ = mminfo(io.BytesIO(content))
        limits.check(max(rows, columns), limits.DEMES, "demes", "Use fewer, larger demes.")
        if field == "complex" or not 0 < rows == columns or not 0 <= entries <= len(content):
            raise InputError("a Matrix Market file must hold a whole square matrix of real numbers.")
        if odd := re.search(rb"^(?!\s*%).*?([^\s\d.eE+-].*)", content, re.MULTILINE):  # SciPy would read 0,5 as 0
            raise InputError(f"'{odd[0][:40].decode(errors='replace')}' is not a line of plain numbers.")
        return sparse.csr_array(mmread(io.BytesIO(content)), dtype=float)
