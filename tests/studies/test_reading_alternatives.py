"""[alternative.NAME]: what each one changes, and what is said about mistakes."""

import pytest
from commands import TINY

from abm import InputError
from scenarios import load_scenario

HALVES = "{ regions = [{ x = [0, 3], value = 0.5 }], elsewhere = 0.2, scale = 0.5 }"
BASE = TINY.replace("selection = 0.5", f"selection = {HALVES}") + "[[epoch]]\nstart = 5\nmutation = 0\n"


def keys_of(write, alternatives, **changes):
    scenario = load_scenario(write("a.toml", f"{BASE}[alternative.as_now]\n{alternatives}"), changes)
    return {name: own.settings[0].data for name, own in scenario.alternatives.items()}


@pytest.mark.parametrize(
    ("written", "as_set"),
    [
        ("", {}),
        ('"landscape.deme_size" = 20', {"landscape.deme_size": 20}),
        ("landscape.deme_size = 20", {"landscape.deme_size": 20}),
        ("selection.scale = 0.1", {"selection.scale": 0.1}),
        ('"selection.scale" = ""', {"selection.scale": None}),
        (
            "selection = { regions = [{ value = 0.1 }], elsewhere = 0 }",
            {"selection": {"regions": [{"value": 0.1}], "elsewhere": 0}},
        ),
        ("epoch.0.start = 9", {"epoch.0.start": 9}),
        (
            "epoch = [{ start = 7, migration = 0 }]",
            {"epoch": [{"start": 5, "mutation": 0}, {"start": 7, "migration": 0}]},
        ),
    ],
)
def test_an_alternative_changes_keys_as_set_would_and_leaves_the_others_alone(write, written, as_set):
    found = keys_of(write, f"[alternative.other]\n{written}")
    assert found["other"] == load_scenario(write("b.toml", BASE), as_set).settings[0].data
    assert found["as_now"] == load_scenario(write("b.toml", BASE)).settings[0].data


def test_set_reaches_the_shared_keys_and_each_alternatives_own(write):
    other = "[alternative.other]\nmigration = 0.3\nepoch = [{ start = 7, migration = 0 }]"
    found = keys_of(write, other, migration=0.1, **{"alternative.other.epoch.0.start": 8, "alternative.new.birth": 0.3})
    assert [(keys["migration"], keys["birth"]) for keys in found.values()] == [(0.1, 0.4), (0.3, 0.4), (0.1, 0.3)]
    assert [epoch["start"] for epoch in found["other"]["epoch"]] == [5, 8]
    assert list(keys_of(write, other, **{"alternative.as_now": None})) == ["other"]
    assert keys_of(write, other, alternative=None) == {}


def test_each_alternative_has_every_swept_value(write):
    text = f"{TINY}[sweep]\nmigration = [0.1, 0.3]\n[alternative.a]\n[alternative.b]\nbirth = 0.3"
    settings = load_scenario(write("a.toml", text)).settings
    assert [(*each.values.values(), each.keys.birth) for each in settings] == [
        ("a", 0.1, 0.4),
        ("a", 0.3, 0.4),
        ("b", 0.1, 0.3),
        ("b", 0.3, 0.3),
    ]


def test_priors_are_shared_unless_an_alternative_fixes_the_key_or_has_its_own(write):
    text = (
        f"{TINY}[priors]\nmigration = {{ uniform = [0, 0.5] }}\n[alternative.same]\n"
        "[alternative.fixed]\nmigration = 0\n"
        "[alternative.own.priors]\nmigration = { uniform = [0, 0.1] }\nbirth = { uniform = [0.1, 0.2] }"
    )
    models = load_scenario(write("a.toml", text)).alternatives
    assert [{key: prior.highest for key, prior in model.priors.items()} for model in models.values()] == [
        {"migration": 0.5},
        {},
        {"migration": 0.1, "birth": 0.2},
    ]


def test_the_recorded_scenario_gives_the_same_settings_from_any_folder(write):
    write("map.csv", "0.1,0.1,0.1,0.1,0.1,0.1,0.1,0.1\n" * 5)
    text = f'{TINY}[alternative.a]\nengine = "agents"\n[alternative.b]\nselection = {{ raster = "map.csv" }}'
    scenario = load_scenario(write("a.toml", text))
    again = load_scenario(scenario.resolved(7))
    assert [each.keys for each in again.settings] == [each.keys for each in scenario.settings]


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("[alternative.b]\nmigraton = 0.1", "alternative.b: there is no key 'migraton'. Did you mean 'migration'"),
        ("[alternative.b]\nmigration = 2", "alternative.b: migration is 2"),
        ('[alternative.b]\nselection = { raster = "none.tif" }', "alternative.b: there is no file"),
        ("[alternative.b]\nseed = 2", "alternative.b: all alternatives share seed"),
        ("[alternative.b]\nepoch = 3", "alternative.b: epoch must be a list"),
        (
            "[alternative.b]\nbirth = 0.1\n[sweep]\nbirth = [0.2, 0.3]",
            "alternative.b: it sets birth, but birth is swept",
        ),
        ('[alternative."../b"]', "cannot be called '../b'"),
        ("[alternative.As_Now]", "but for capitals"),
        ("[alternative]\nbirth = 0.1", "alternative.birth is 0.1, but it must be a table"),
        ("[alternative.b]\n[kernel]\nname = 3", r"a\.toml: kernel\.name is 3"),
    ],
)
def test_a_mistake_names_its_alternative(write, written, said):
    with pytest.raises(InputError, match=said):
        keys_of(write, written)
