"""What a track says of small surveys whose answers can be worked out."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from abm.support.errors import InputError
from analysis.tracking.verdict import verdict
from scenarios.tracking.reading import read_tracking

ONE_DEME = {"grid": [1]}
YEARLY = {"start": 2010, "generations_per_year": 1}


@pytest.fixture
def forecaster(tmp_path):
    def read(table, survey=(), **keys):
        file = tmp_path / f"survey-{len(list(tmp_path.iterdir()))}.csv"
        pd.DataFrame(table).to_csv(file, index=False)
        return read_tracking(keys | {"survey": {"file": file} | dict(survey)}, {}).forecaster

    return read


def curve(slope, tested=2_000, demes=(0,)):
    """Return exact counts on a logistic curve that passes one half in 2015."""
    years = np.repeat(np.arange(2010, 2016), len(demes))
    present = np.round(tested * expit(slope * (years - 2015))).astype(int)
    return pd.DataFrame({"deme": np.tile(demes, 6), "year": years, "tested": tested, "present": present})


def whole(tables, year):
    return tables["regions"].query(f"region == 'whole range' and year == {year}").set_index("allele")


@pytest.mark.parametrize("slope", [0.5, -0.4])
def test_a_logistic_curve_is_continued_and_its_slope_is_the_selection(forecaster, slope):
    later = whole(forecaster(curve(slope), landscape=ONE_DEME).forecast("", 1), 2018).iloc[0]
    assert later["median"] == pytest.approx(expit(3 * slope), abs=0.04)
    assert later["lower"] < expit(3 * slope) < later["upper"]
    assert later["selection_per_year"] == pytest.approx(slope, abs=0.07)


def test_a_large_sample_holds_its_deme_to_the_binomial_interval(forecaster):
    table = {"deme": 0, "year": [2012, 2014], "tested": 1_000, "present": [300, 750]}
    found = whole(forecaster(table, landscape=ONE_DEME).forecast("", 1), 2014).iloc[0]
    assert 0.66 < found["lower"] < 0.73 and 0.77 < found["upper"] < 0.82  # the binomial's is 0.727 to 0.772


def test_later_surveys_inform_earlier_years(forecaster):
    def middle(last):
        table = {"deme": 0, "year": [2010, 2016], "tested": 1_000, "present": [100, last]}
        return whole(forecaster(table, landscape=ONE_DEME).forecast("", 1), 2013)["median"].iloc[0]

    assert [middle(100), middle(900)] == pytest.approx([0.1, 0.5], abs=0.05)


def test_intervals_widen_away_from_the_surveys(forecaster):
    rows = forecaster(curve(0.5, demes=(0, 1)), landscape={"grid": [30]}).forecast("", 1)["frequencies"]
    widths = rows.query("year == 2015").eval("upper - lower").to_numpy()
    assert widths[0] < 0.1 and widths[-1] > 3 * widths[0]


def test_counts_after_a_cutoff_change_nothing_in_its_forecast(forecaster):
    table = curve(0.5, 50, demes=(0, 4, 9))
    other = table.assign(present=np.where(table["year"] > 2012, 50 - table["present"], table["present"]))
    earlier = table.assign(present=np.where(table["year"] == 2012, 40, table["present"]))
    columns = ["method", "predicted", "median", "lower", "upper"]
    first, second, third = (
        forecaster(each, landscape={"grid": [10]}).hindcast(2012, 1) for each in (table, other, earlier)
    )
    pd.testing.assert_frame_equal(first[columns], second[columns], check_exact=True)
    assert (first["log_score"] != second["log_score"]).any()
    assert (first["predicted"] != third["predicted"]).all()


def test_an_epoch_replaces_the_learned_selection_only_in_its_regions(forecaster):
    epoch = {"start_year": 2015, "selection": {"regions": [{"x": [0, 0], "value": -0.2}]}}
    keys = {"landscape": {"grid": [2]}, "calendar": YEARLY, "migration": 0}
    tracked = forecaster(curve(0.5, demes=(0, 1)), alternative={"same": {}, "stop": {"epoch": [epoch]}}, **keys)
    same, stop = (tracked.forecast(name, 1)["frequencies"].set_index(["year", "deme"]) for name in ("same", "stop"))
    assert logit(stop.loc[(2018, 0), "median"]) == pytest.approx(3 * np.log(0.8), abs=0.1)
    assert stop.loc[(2016, 0), "selection_per_year"] == pytest.approx(np.log(0.8), abs=1e-4)
    assert stop.loc[(2018, 1), "median"] == pytest.approx(same.loc[(2018, 1), "median"], abs=1e-4)
    assert (stop.loc[:2015, "mean"] == same.loc[:2015, "mean"]).all()


def rivals(names="AB"):
    """Return exact counts of two haploid alleles whose log fitnesses are 0.3 and 0.8 a year."""
    years = np.arange(2010, 2016)
    copies = np.exp(np.outer(years - 2010, [0, 0.3, 0.8])) * [0.68, 0.3, 0.02]
    counts = np.round(5_000 * copies / copies.sum(axis=1, keepdims=True)).astype(int)
    return pd.DataFrame(counts, columns=["WT", *names]).assign(deme=0, year=years)


def test_alleles_of_one_locus_compete_and_their_names_do_not_matter(forecaster):
    tables = [
        forecaster(rivals(names), landscape=ONE_DEME, allele={"A": {}, "B": {}}).forecast("", 1)
        for names in ("AB", "BA")
    ]
    copies = np.exp(8 * np.array([0, 0.3, 0.8])) * [0.68, 0.3, 0.02]
    later = whole(tables[0], 2018)
    assert later["median"].tolist() == pytest.approx(copies[1:] / copies.sum(), abs=0.08)
    assert (tables[0]["frequencies"].groupby("year")["mean"].sum() <= 1).all()
    assert later["mean"].tolist() == whole(tables[1], 2018)["mean"].tolist()[::-1]


def test_an_epoch_may_set_the_selection_of_one_allele(forecaster):
    epoch = [{"start_year": 2015, "allele": {"B": {"selection": -0.5}}}]
    tables = forecaster(rivals(), landscape=ONE_DEME, calendar=YEARLY, allele={"A": {}, "B": {}}, epoch=epoch).forecast(
        "", 1
    )
    selection = whole(tables, 2016)["selection_per_year"]
    assert selection["B"] < -0.6 and selection["A"] > 0.1
    assert whole(tables, 2018).loc["B", "mean"] < 0.1 < whole(tables, 2015).loc["B", "mean"]


def test_alleles_at_two_loci_may_both_be_common(forecaster, caplog):
    table = pd.concat([curve(0.5).assign(marker="A"), curve(0.8).assign(marker="B")])
    tables = forecaster(table, landscape=ONE_DEME, allele={"A": {"locus": "a"}, "B": {"locus": "b"}}).forecast("", 1)
    assert whole(tables, 2018)["median"].tolist() == pytest.approx(expit([1.5, 2.4]), abs=0.05)
    assert "Each locus is tracked apart" in caplog.text


def test_candidates_keep_any_name_and_a_bad_one_is_refused_by_its_line(forecaster, write):
    def candidates(text):
        keys = {"landscape": {"grid": [3]}, "track": {"candidates": write("clinics.csv", text)}}
        return forecaster(curve(0.5), **keys).sampling.places

    assert candidates("name,deme\n4th Street,2\nLira,1\n")["name"].tolist() == ["4th Street", "Lira"]
    with pytest.raises(InputError, match=r"line 3, column 'x': 'n/a' is not [^.]*\.$"):
        candidates("x,y\n1,0\nn/a,0\n")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"selection": 0.1}, "selection is for each generation, so give calendar.generations_per_year"),
        ({"life_cycle": "overlapping"}, 'track follows "wright-fisher"'),
        ({"sweep": {"seed": [1, 2]}}, "cannot sweep seed"),
        ({"track": {"hindcast": [2030]}}, "2030"),
        ({"alternative": {"a": {"migration": 0}}}, "may only add epochs"),
        (
            {"calendar": YEARLY, "alternative": {"a": {"epoch": [{"start_year": 2012, "selection": 0}]}}},
            "must begin after the last survey",
        ),
        ({"allele": {"A": {}}, "genotype": {"g": {"has": {"A": 1}, "selection": 0}}}, r"cannot use \[genotype\]"),
        ({"allele": {"A": {}, "B": {}}}, "survey.alleles"),
        ({"calendar": {"start": 2020}}, "no site on the range lies within the calendar"),
    ],
)
def test_what_cannot_be_tracked_is_refused_with_its_cause(forecaster, keys, message):
    with pytest.raises(InputError, match=message):
        forecaster(curve(0.5), landscape=ONE_DEME, **keys)


def test_markers_that_were_not_tested_together_are_not_added_up(forecaster):
    table = pd.concat([curve(0.5).assign(marker="A"), curve(0.5)[:2].assign(marker="B")])
    with pytest.raises(InputError, match="only some of A, B"):
        forecaster(table, landscape=ONE_DEME)


def test_without_a_map_no_place_is_proposed_beyond_the_sites_or_in_a_wide_gap(forecaster):
    x, y = np.tile([0, 2, 0, 2, 20, 22, 20, 22], 2), np.tile([0, 0, 2, 2], 4)
    table = {"x": x, "y": y, "year": np.repeat([2010, 2012], 8), "tested": 50, "present": 9}
    places = forecaster(table).sampling.places
    assert len(places) > 50 and places["y"].between(-0.3, 2.3).all()
    assert (abs(abs(places["x"] - 11) - 10) < 1.3).all()


@pytest.mark.parametrize(
    ("changes", "words", "is_alarming"),
    [
        ({}, "beat both plain baselines", False),
        ({"log_score": -3.0}, "lost to the plain baselines", True),
        ({"quantile": 0.99}, "too narrow", True),
        ({"predicted": 0.2}, "ran high: it expected 800 derived copies in all, where 400 were found", True),
        ({"predicted": 0.05}, "ran low", True),
    ],
)
def test_the_verdict_warns_of_each_way_to_fail(changes, words, is_alarming):
    sites = {"site": range(40), "cutoff": 2020, "tested": 100, "present": np.tile([5, 15], 20), "predicted": 0.1}
    baseline = pd.DataFrame(sites | {"quantile": np.linspace(0, 1, 40), "log_score": -2.0})
    ours = baseline.assign(**{"method": "manywaves", "log_score": -1.0} | changes)
    found = verdict(pd.concat([ours, baseline.assign(method="nearby"), baseline.assign(method="trend")]))
    assert words in found.text and found.is_alarming == is_alarming


def test_regions_that_overlap_are_named_and_an_epochs_region_is_explained(forecaster, caplog):
    forecaster(curve(0.5), landscape={"grid": [9]}, track={"regions": {"a": [0, 0, 4, 0], "b": [2, 0, 8, 0]}})
    assert "a and b share 3 demes" in caplog.text
    epoch = {"start_year": 2016, "selection": {"regions": [{"name": "a", "value": 0}]}}
    with pytest.raises(InputError, match="ranges of x and y"):
        forecaster(curve(0.5), landscape=ONE_DEME, calendar=YEARLY, epoch=[epoch])
