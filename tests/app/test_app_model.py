"""What the app runs and says, without a browser."""

import math

import numpy as np
import pytest
from matplotlib.colors import to_rgb

import scenarios
from analysis.plots.layers import SHADINGS
from scenarios.app.busy import Activity
from scenarios.app.clicks import copies_to_establish
from scenarios.app.model import AppModel
from scenarios.app.sliders import sliders
from scenarios.reading.scenario import load_scenario

SMALL = {
    "life_cycle": "wright-fisher",
    "selection": 0.3,
    "mutation": 2e-3,
    "migration": 0.1,
    "seed": 1,
    "landscape": {"grid": [6, 6], "deme_size": 25},
}
MIDDLE, CORNER = (0.35, 0.45), (0.12, 0.12)


def watched(keys):
    model = AppModel(load_scenario(keys).settings[0], Activity())
    model.frame(None, (), True)
    return model


def insecticide(**changes):
    return load_scenario("insecticide", changes).settings[0].data


def play(model, generations=math.inf):
    last = model.waves.generation + generations
    while model.running and model.waves.generation < last:
        model.step()


@pytest.mark.parametrize("engine", ["demes", "agents"])
def test_the_command_repeats_a_run_with_clicks_at_the_start_and_later(engine, tmp_path):
    keys = SMALL | {"engine": engine}
    model = watched(keys)
    for _ in range(3):  # the second fills the deme, and the third finds no room
        model.click(*MIDDLE)
    assert [click["copies"] for click in model.clicks] == [20, 5] and "already full" in model.click_message(True)
    play(model, 5)
    model.click(*CORNER)
    play(model)
    assert [click["generation"] for click in model.clicks] == [0, 0, 5]
    scenarios.run(keys | {"introduce": model.clicks}, out=tmp_path, workers=1, analysis=False)
    stored, seen = scenarios.load(tmp_path).record(), model.waves.record()
    assert stored.generation == seen.generation
    for name in ("deme", "type", "count"):
        np.testing.assert_array_equal(getattr(stored.census, name), getattr(seen.census, name))
    np.testing.assert_array_equal(stored.arrival, seen.arrival)


def texts(keys, in_years=True):
    return {slider.key: slider.text for slider in sliders(keys, keys, in_years)}


def test_each_epochs_value_has_a_slider_that_says_when_it_holds():
    assert texts(insecticide()).items() >= {
        ("selection", "Selection s, until 2000: −0.02"),
        ("epoch.0.selection", "Selection s, from 2000: 0.15"),
        ("migration", "Migration m: 0.32"),
    }
    assert texts(insecticide(), in_years=False).items() >= {
        ("selection", "Selection s, until generation 110: −0.02"),
        ("epoch.0.selection", "Selection s, from generation 111: 0.15"),
    }
    growth = texts(load_scenario("growth").settings[0].data)
    assert growth["epoch.0.size_factor"] == "Deme sizes ×, from generation 300 until 599: 10"
    pause = texts(SMALL | {"epoch": [{"start": 5, "end": 9, "selection": 0}]})
    assert pause["selection"] == "Selection s, until generation 4 and from generation 10: 0.3"


def test_a_value_that_is_never_in_force_has_no_slider_and_bad_dates_take_none_away():
    assert "selection" not in texts(insecticide(**{"calendar.start": 2000}))
    assert {"selection", "epoch.0.selection"} <= texts(insecticide(**{"calendar.end": 1995})).keys()


@pytest.mark.parametrize(
    ("key", "value", "neighbours"),
    [("scale", 300, [200, 500]), ("scale", 2e-7, [1e-7, 3e-7]), ("deme_size", 10**9, [5e8, 2e9])],
)
def test_a_slider_has_steps_on_both_sides_of_the_scenarios_value(key, value, neighbours):
    keys = SMALL | {"landscape": {"raster": "map.tif", key: value}}
    [steps] = [slider.steps for slider in sliders(keys, keys, True) if slider.key == f"landscape.{key}"]
    assert steps[steps.index(value) - 1 :: 2][:2] == neighbours


def test_a_slider_can_go_back_to_the_scenarios_value():
    written = insecticide()
    [steps] = [each.steps for each in sliders(written | {"migration": 0.5}, written, True) if each.key == "migration"]
    assert 0.32 in steps


@pytest.mark.parametrize("before", [-0.02, 0])
def test_a_click_before_selection_begins_has_enough_copies_to_last(before):
    """The exact chance of loss, from the generating function of Poisson offspring, is near exp(−10)."""
    schedule = watched(insecticide(selection=before))._schedule
    copies, favoured_from = copies_to_establish(schedule, 0, 0)
    lost = 0.0
    for selection in [0.15] * 1000 + [before] * 110:
        lost = math.exp((1 + selection) * (lost - 1))
    assert favoured_from == 111 and -11 < copies * math.log(lost) < -9


def marks(model):
    """Return the sizes of the picture's rings and crosses."""
    model.frame(None, (), True)
    return {each.get_sizes()[0] for each in model._picture._figure.axes[0].collections if each.zorder == 5}


def test_a_click_is_marked_and_followed_until_it_dies_out():
    model = watched(SMALL | {"selection": -0.5, "mutation": 0})
    assert marks(model) == set()
    model.click(*MIDDLE)
    ring = marks(model)
    assert ring and "in the ring. Selection does not favour it there" in model.click_message(True)
    play(model)
    assert marks(model) not in (ring, set()) and "It has died out" in model.click_message(True)
    assert "no mutant is left" in model.status(True)


def test_the_status_follows_the_epochs_and_says_why_the_run_ended():
    calendar = {"start": 1999, "generations_per_year": 2, "end": 2001}
    model = watched(
        SMALL | {"selection": -0.02, "calendar": calendar, "epoch": [{"start_year": 2000, "selection": 0.2}]}
    )
    model.click(*MIDDLE)
    assert "favours it only after year 2000" in model.click_message(True)
    play(model, 1)
    assert model.status(True) == "In force: Selection s, until 2000: −0.02"
    play(model, 1)
    assert model.status(True) == "In force: Selection s, from 2000: 0.2"
    play(model)
    assert model.status(True) == "The run ended in year 2001: that is the scenario's time limit."
    assert "generation 4:" in model.status(False) and "Year" not in model.frame(None, (), False)[0]
    play(model := watched(SMALL))
    assert "met its goal, and the population is 100% adapted" in model.status(True)


def test_only_one_layer_is_shaded_in_grey():
    assert [name for name, shading in SHADINGS.items() if np.ptp(to_rgb(shading.colour)) < 0.2] == ["Density"]


NAMED = SMALL | {
    "mutation": 0,
    "calendar": {"start": 2000, "generations_per_year": 10},
    "allele": {"A": {"locus": "one", "selection": 0.3}, "1534": {"locus": "two", "selection": -0.1}},
    "genotype": {"both": {"has": {"A": 1, "1534": 1}, "selection": 0.6}},
    "epoch": [{"start_year": 2001, "allele": {"1534": {"selection": 0.2}}}],
}


def test_each_allele_and_genotype_has_its_sliders():
    found = texts(NAMED)
    assert found.items() >= {
        ("allele.A.selection", "Selection s of A: 0.3"),
        ("allele.1534.selection", "Selection s of 1534, until 2001: −0.1"),
        ("epoch.0.allele.1534.selection", "Selection s of 1534, from 2001: 0.2"),
        ("genotype.both.selection", "Selection s of both: 0.6"),
        ("recombination", "Recombination c: 0.5"),
    }
    assert "selection" not in found and "mutation" in found  # only the second is some allele's default


@pytest.mark.parametrize("engine", ["demes", "agents"])
def test_a_click_puts_in_the_chosen_allele_and_the_command_repeats_it(engine, tmp_path):
    keys = NAMED | {"engine": engine, "generations": 30}
    model = watched(keys)
    model.click(*MIDDLE)
    play(model, 12)
    model.click(*CORNER, "1534")
    assert "new origin of 1534" in model.click_message(True)
    play(model)
    scenarios.run(keys | {"introduce": model.clicks}, out=tmp_path, workers=1, analysis=False)
    stored = scenarios.load(tmp_path)
    assert stored.record().lineages["allele"][1:].tolist() == [0, 1]
    for name, frequency in zip(stored.alleles["name"], stored.alleles["frequency"], strict=True):
        numbers, _ = model.frame(None, (), False, model.choices[f"Frequency of {name}"])
        assert numbers[f"Frequency of {name}"] == f"{frequency:.1%}"
    assert int(numbers["Established origins"]) == stored.summary["established_types"][0]
    assert len({model.frame(None, (), True, shown)[1] for shown in model.choices.values()}) == 5
