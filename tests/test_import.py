"""`import manywaves`, and the imports among our modules."""

import subprocess
import sys

import grimp
import networkx as nx
import pytest

import abm
import analysis
import manywaves
import scenarios
from analysis import theory


def python(folder, script, text):
    (folder / script).write_text(text)
    return subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True)


def test_it_has_every_public_name():
    homes = {name: package for package in (abm, analysis, scenarios) for name in package.__all__}
    assert dir(manywaves) == sorted([*homes, "theory"])
    assert all(getattr(manywaves, name) is getattr(package, name) for name, package in homes.items())
    assert manywaves.theory is theory


@pytest.mark.parametrize("script", ["analysis.py", "abm.py", "scenarios.py"])
def test_it_is_lazy_and_works_from_a_script_with_one_of_our_names(script, tmp_path):
    text = "import sys, manywaves\nprint(len(manywaves.grid(3, deme_size=1)), {'mesa', 'numba'} & set(sys.modules))"
    assert python(tmp_path, script, text).stdout == "3 set()\n"


def test_a_users_module_that_is_already_imported_is_named(tmp_path):
    (tmp_path / "analysis.py").touch()
    assert f"Rename {tmp_path / 'analysis.py'}." in python(tmp_path, "mine.py", "import analysis, manywaves").stderr


def test_there_is_no_circle_of_imports():
    """Imports within functions and under TYPE_CHECKING count. A Mesa model's agents and stages may name its type."""
    graph = grimp.build_graph("abm", "analysis", "manywaves", "scenarios", cache_dir=None)
    imports = nx.DiGraph({module: list(graph.find_modules_directly_imported_by(module)) for module in graph.modules})
    for module in ("demes.agents", "individuals.agents", "individuals.life_cycles"):
        imports.remove_edge(f"abm.{module}", f"abm.{module.partition('.')[0]}.model")
    assert [circle for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []
