"""Calendars, and what happens at a date."""

import numpy as np
import pytest
from checks import assert_fits, assert_same_state
from scipy import stats

from abm import Calendar, DemeModel, Epoch, InputError, Introduction, Parameters, Sample, Series, grid
from abm.parameters.epoch_rates import rate_schedule

RATES = {"life_cycle": "wright-fisher", "selection": 0.3, "migration": 0.2, "mutation": 0.01}
LINE, TWO_A_YEAR = grid(4, deme_size=8), Calendar(start=2000, generations_per_year=2)


@pytest.mark.parametrize(
    ("calendar", "year", "generation"),
    [
        (Calendar(start=1950, generations_per_year=11), 2012, 682),
        (Calendar(start=1950, generations_per_year=11), 1950.5, 6),
        (Calendar(start=1950, generations_per_year=5), 1950.1, 1),
        (Calendar(start=1950, generations_per_year=11), 1949.5, -5),
        (Calendar(start=-5000, years_per_generation=29), 2000, 241),
        (Calendar(start=-5000, years_per_generation=28), -4986, 1),
    ],
)
def test_a_year_is_the_nearest_generation_with_halves_going_up(calendar, year, generation):
    assert calendar.generation(year) == generation
    assert calendar.year(generation) == pytest.approx(year, abs=calendar.years(0.5001))


def test_an_epoch_begins_after_its_start_year_and_includes_its_end_year(engine):
    calendar = Calendar(start=2000, generations_per_year=2, end=2004)
    epochs = [Epoch(start_year=2001, end_year=2002.5, size_factor=2)]
    record = engine(LINE, **RATES | {"mutation": 0.9}, calendar=calendar, epochs=epochs, record_every=1, rng=1).run()
    assert [frame.sizes[0] for frame in record.history] == [8, 8, 8, 16, 16, 16, 8, 8, 8]
    assert record.stopped == "generations"


def test_each_map_of_a_series_holds_until_the_next():
    series = Series([1990, 2001, 2003], [0.1, [0.2, 0, 0, 0], 0.3])
    periods = rate_schedule(LINE, Parameters(**RATES | {"selection": series}, calendar=TWO_A_YEAR))
    assert [(rates.start, rates.selection[0]) for rates in periods] == [(1, 0.1), (3, 0.2), (7, 0.3)]
    late = Parameters(**RATES | {"selection": Series([2001], [0.2], before=-0.1)}, calendar=TWO_A_YEAR)
    assert [rates.selection[0] for rates in rate_schedule(LINE, late)] == [-0.1, 0.2]


@pytest.mark.parametrize("cycle", [{}, {"life_cycle": "culling", "birth": 0.4}])
def test_a_dated_sample_sees_its_generation_and_changes_no_draw(engine, cycle):
    options = RATES | cycle | {"calendar": TWO_A_YEAR, "until": False, "generations": 30, "rng": 1, "mutation": 0.05}
    samples = [Sample(1, 8, year=2004), Sample(3, 8, generation=17), Sample(2, 8, year=1900)]
    paused, resumed = (engine(LINE, **options, sample=samples) for _ in range(2))
    paused.advance(10)
    resumed.restore(paused.state())
    sampled, plain = resumed.run(), engine(LINE, **options, record_every=1).run()
    np.testing.assert_array_equal(sampled.lineages, plain.lineages)
    np.testing.assert_array_equal(sampled.census.count, plain.census.count)
    for deme, generation in ((1, 8), (3, 17), (2, -200)):
        truth = plain.history[max(generation, 0)].within([deme])
        assert sorted(sampled.sample(deme, 8, generation=generation)) == np.repeat(truth.type, truth.count).tolist()
    with pytest.raises(InputError, match="kept no counts"):
        sampled.sample(0, 1, generation=8)


def test_a_run_waits_for_its_dates(engine):
    late = engine(LINE, **RATES | {"mutation": 0.5}, sample=[Sample(0, 1, generation=90)], rng=1).run()
    assert (late.generation, late.stopped) == (90, "until")
    seeded = [Introduction([1, 2], 8, year=2010)]
    options = RATES | {"mutation": 0, "introduce": seeded, "sample": [Sample(1, 8, year=2010)], "calendar": TWO_A_YEAR}
    record = engine(LINE, **options, rng=1).run()
    assert record.sample(1, 8, generation=20).tolist() == [1] * 8
    assert (record.introduced, record.lineages["generation"][1], record.arrival[2]) == ((1,), 20, 20)


def test_a_late_introduction_replaces_the_ancestral_and_then_any():
    demes = range(3000)
    seeded = [Introduction(demes, 3), Introduction(demes, 5), Introduction(demes, 6, generation=1)]
    rates = {"birth": 0, "selection": 0, "mutation": 0, "migration": 0, "generations": 1}
    census = DemeModel(grid(3000, deme_size=10), **rates, introduce=seeded, rng=1).run().census
    assert census.copies[[0, 3]].tolist() == [0, 18_000]
    left = np.bincount(census.deme, census.count * (census.type == 1)).astype(int)
    assert_fits(np.bincount(left, minlength=4), stats.hypergeom.pmf(range(4), 8, 3, 4))


@pytest.mark.parametrize(
    ("date", "changes"),
    [
        (0, {}),
        (9, {}),
        (0, {"life_cycle": "culling", "birth": 0.4, "introduce": [Introduction(2, 1), Introduction(3, 2)]}),
        (-5, {"epochs": [Epoch(start=-4, end=0, selection=0)]}),
        (0, {"epochs": [Epoch(start=-4, end=0, selection=0)]}),
        (1, {"mutation": 0, "until": 0.1}),  # the allele is absent, and then the introduction meets the goal
    ],
)
def test_introducing_by_hand_is_the_same_as_by_date(engine, date, changes):
    options = RATES | {"rng": 3, "until": False, "generations": 20, "record_every": 1, "introduce": []} | changes
    options["sample"] = [Sample(2, 4, generation=date)]
    by_hand = engine(LINE, **options)
    dated = engine(LINE, **options | {"introduce": [*options["introduce"], Introduction(2, 5, generation=date)]})
    by_hand.advance(date - by_hand.generation)
    by_hand.introduce(Introduction(2, 5))
    by_hand.run(), dated.run()
    assert_same_state(by_hand.state(), dated.state())


ENDING = Calendar(start=2000, generations_per_year=2, end=2010)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"epochs": [Epoch(start_year=2001, selection=0)]}, "start_year is 2001, but there is no calendar"),
        ({"selection": Series([2000], [0.1])}, "selection is a series by year, but there is no calendar"),
        ({"selection": Series([2005], [0.1]), "calendar": ENDING}, "no map before 2005"),
        ({"sample": [Sample(0, 1, year=2011)], "calendar": ENDING}, r"after the run ends at generation 20 \(year 2010"),
        ({"introduce": [Introduction(0, generation=6)], "generations": 5}, "Raise generations"),
        ({"introduce": [Introduction(0, year=1990)], "calendar": ENDING}, "before the run begins"),
        ({"introduce": [Introduction(0, 9, generation=4)]}, "room for"),
        ({"sample": [Sample(0, 1, generation=1, year=2001)], "calendar": ENDING}, "both a year and a generation"),
        ({"sample": [Sample(0, 8, "late", 5)], "epochs": [Epoch(start=5, size_factor=0.5)]}, "'late' has n = 8"),
        ({"generations": 50, "calendar": ENDING}, "generations and calendar.end are both given"),
    ],
)
def test_bad_dates_name_their_cause(changes, message):
    with pytest.raises(InputError, match=message):
        DemeModel(LINE, **RATES | changes)


def test_a_repeating_epoch_gives_the_run_of_its_repeats_written_out(engine):
    rates = RATES | {"generations": 23, "until": False, "record_every": 1, "rng": 4}
    change = {"selection": -0.5, "size_factor": 2}
    repeating = engine(LINE, **rates, epochs=[Epoch(start=-1, end=1, every=7, **change)])
    written = engine(LINE, **rates, epochs=[Epoch(start=start, end=start + 2, **change) for start in (-1, 6, 13, 20)])
    assert [frame.sizes[0] for frame in repeating.run().history[8:13]] == [16, 16, 16, 8, 8]
    written.run()
    assert_same_state(repeating.state(), written.state())


@pytest.mark.parametrize("per_year", [1, 7.3, 12, 0.9])
def test_repeats_keep_to_their_years_when_a_year_is_no_whole_number_of_generations(per_year):
    rates = RATES | {"calendar": Calendar(start=2000, generations_per_year=per_year, end=2101)}
    repeating = [Epoch(start_year=2000.3, end_year=2001.6, every_years=2.5, selection=0)]
    written = [Epoch(start_year=2000.3 + 2.5 * n, end_year=2001.6 + 2.5 * n, selection=0) for n in range(40)]
    found, wanted = (Parameters(**rates, epochs=epochs).timeline for epochs in (repeating, written))
    for generation in range(1, int(100 * per_year)):
        assert found.rates_at(generation) == wanted.rates_at(generation)
    assert found.starts[: len(wanted.starts)] == wanted.starts


@pytest.mark.parametrize(
    ("epoch", "message"),
    [
        (Epoch(start=3, every=5), "never ends"),
        (Epoch(start=3, end=9, every=5), "lasts longer"),
        (Epoch(start=3, end=4, every=2.5), "whole number"),
        (Epoch(start=3, end=4, every_years=5), "no calendar"),
        (Epoch(start=3, end=4, every=5, every_years=5), "Keep one"),
    ],
)
def test_an_epoch_that_cannot_repeat_is_refused(epoch, message):
    with pytest.raises(InputError, match=message):
        DemeModel(LINE, **RATES, epochs=[epoch])
