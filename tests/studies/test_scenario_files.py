"""Scenario files: what they accept, and what they say about mistakes."""

import re

import numpy as np
import pytest
from commands import TINY

from abm import InputError
from scenarios import examples, load_scenario
from scenarios.reading.documents import parse_assignment
from scenarios.tracking.reading import read_tracking

ON_A_MAP = TINY.replace("grid = [8, 5]\ndeme_size = 10", 'values = "count"\nraster = {}')


def built(source, **changes):
    return load_scenario(source, changes).settings[0].build()


@pytest.mark.parametrize(
    "name", [name for name in examples() if "# file = " not in examples(name) and "# raster" not in examples(name)]
)
def test_each_example_is_valid_and_can_be_saved_for_editing(name, write):
    if "[track]" in examples(name):
        write(f"{name}.csv", examples(f"{name}.csv"))
        assert read_tracking(write("mine.toml", examples(name)), {}).forecaster.counts
        return
    saved = load_scenario(write("mine.toml", examples(name)))
    assert saved.data == load_scenario(name).data
    assert all(len(setting.build().landscape) for setting in saved.settings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_line_endings_and_whole_floats(write, encoding):
    text = "# Scénario\n" + TINY.replace("= 10", "= 1e1")
    assert (
        load_scenario(write("a.toml", text.replace("\n", "\r\n").encode(encoding))).identity()
        == load_scenario(write("b.toml", TINY)).identity()
    )


def test_all_errors_come_at_once(write):
    text = (
        TINY.replace("mutation", "mutaton").replace("0.4", "0.9").replace("= 10", "= 2.5")
        + 'edges = "refelcting"\nreplicates = 3\n'
    )
    with pytest.raises(InputError) as caught:
        load_scenario(write("bad.toml", text))
    for part in (
        "bad.toml: 6 problems",
        "Did you mean 'mutation'",
        "Lower birth to 0.66",
        "deme_size is 2.5",
        "'reflecting'",
        "top of the file",
    ):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("[introduce]\ndeme = 1", "double brackets"),
        ("[[introduce]]\nat = [50, 2]", "outside the range"),
        ("[[sample]]\ndeme = 1\nn = 11", "holds only 10"),
        ('[kernel]\nname = "stable"\nscale = 1', "kernel.alpha is missing"),
        ('[kernel]\nname = "gaussian"\nalpha = 1', "kernel.alpha does not apply"),
        ("coarsen = 2", "does not apply to a grid"),
        ("edges = periodic", 'edges = "periodic"'),
        ("[[epoch]]\nstart = 900\nselection = 2", "from generation 900, birth × (1 + selection) is 1.2"),
        ("[sweep]\nselektion = [1]", "Did you mean 'selection'"),
        ("[sweep]\nselection = 0.1", "must be a list"),
        (
            "[sweep]\n" + "".join(f"{key} = {list(range(1, 100))}\n" for key in ("birth", "run_on", "selection")),
            "Sweep fewer values",
        ),
        ("[permeability]\ncolumn = 2", "only a network"),
    ],
)
def test_mistakes_are_named(write, addition, message):
    with pytest.raises(InputError, match="s.toml: .*" + re.escape(message)):
        built(write("s.toml", TINY + addition))


def test_paths_are_relative_to_the_file_or_to_the_working_directory(write, tmp_path, monkeypatch):
    (tmp_path / "new").mkdir()
    write("new/two.csv", "1,2\n3,4\n")
    write("new/other.csv", "5,6\n7,8\n")
    monkeypatch.chdir(tmp_path / "new")
    for written in ('"new/two.csv"', r"'new\two.csv'", r'"new\\two.csv"', r'"new\two.csv"'):
        assert built(write("s.toml", ON_A_MAP.format(written))).landscape.sizes.sum() == 10
    assert built(tmp_path / "s.toml", **{"landscape.raster": "other.csv"}).landscape.sizes.sum() == 26
    with pytest.raises(InputError, match=r'write: raster = "C:/Users/maps/a\.csv"'):
        load_scenario(write("s.toml", ON_A_MAP.format(r'"C:\Users\maps\a.csv"')))


def test_parameters_from_a_map_a_column_an_array_and_regions(write):
    write("cells.csv", "1,2\n3,4\n")
    layers = '[resistance]\nraster = "cells.csv"\n[[epoch]]\nbirth = [[0.1, 0.2], [0.3, 0.4]]\n'
    layers += "selection = {elsewhere = 0, regions = [{x = [1, 2], value = 0.5}]}"
    parameters = built(write("s.toml", ON_A_MAP.format('"cells.csv"') + layers)).parameters
    np.testing.assert_allclose(parameters.permeability, [1, 1 / 2, 1 / 3, 1 / 4])
    assert parameters.epochs[0].selection.tolist() == [0, 0.5, 0, 0.5]
    files = {
        "network": write("e.csv", "from,to\nb,a\n"),
        "nodes": write("n.csv", "name,spray\nb,2\na,1\n"),
        "deme_size": 9,
    }
    on_nodes = built(
        write("s.toml", TINY), landscape=files, selection={"column": "spray", "scale": 0.1}, introduce=[{"deme": "b"}]
    )
    assert (on_nodes.parameters.selection.tolist(), on_nodes.parameters.introduce[0].deme) == ([0.1, 0.2], "b")


def test_a_sweep_has_every_combination_and_set_overrides_it(write):
    path = write("s.toml", TINY + "[sweep]\nselection = [0.1, 0.2]\nlandscape.deme_size = [5, 6, 7]")
    assert [tuple(setting.values.values()) for setting in load_scenario(path).settings][2:4] == [(0.1, 7), (0.2, 5)]
    assert len(load_scenario(path, {"selection": 0.3, "sweep.landscape.deme_size": [5, 6]}).settings) == 2


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a=1e3", 1000),
        ("a=.5", 0.5),
        ("a=[1, 2]", [1, 2]),
        ("a=false", False),
        ("a=periodic", "periodic"),
        ("a=", None),
        ("raster=2020", "2020"),
    ],
)
def test_set_values(text, value):
    assert parse_assignment(text)[1] == value
