"""`run` takes a survey of every replicate."""

import numpy as np
import pandas as pd
import pytest
from checks import assert_fits, assert_mean
from drawing import overlaps
from scipy import stats
from surveying import SMALL, placeholder, saved, surveys_of

import manywaves
from abm import InputError
from abm.census import Census
from analysis.plots.surveys import pies_figure
from analysis.surveys.sampling import SampledAllele, Sampler

YEARS = {"calendar": {"start": 2000, "generations_per_year": 10}}
HEADER = "x,y,year,type,count\n"


def built(scenario, **changes):
    return manywaves.load_scenario(scenario, changes).settings[0].build()


def sampler(sizes, unassigned=0.0):
    sites = np.zeros(len(sizes), int)
    return Sampler(sites, sites + 5, np.array(sizes), sites + unassigned)


DEME = {5: Census.of(5, np.zeros(3, int), np.array([0, 4, 9]), np.array([10, 6, 4]))}


def test_sites_in_one_deme_share_no_individual_and_each_is_a_fair_sample():
    taken = [sampler([12, 8]).take(DEME, seed, None).found.counts for seed in range(2000)]
    assert all(counts.sum(axis=0).tolist() == [10, 0, 6, 4] for counts in taken)
    assert_fits(np.bincount([counts[1, 2] for counts in taken], minlength=7), stats.hypergeom(20, 6, 8).pmf(range(7)))
    with pytest.raises(InputError, match="more copies than it holds"):
        sampler([12, 9]).take(DEME, 0, None)


def test_the_same_share_of_derived_copies_is_left_unassigned():
    counts = np.array([sampler([20], 0.25).take(DEME, seed, None).found.counts[0] for seed in range(2000)])
    assert set(counts[:, 0]) == {10}
    assert set(counts[:, 1]) == {2, 3}
    for column, expected in ((1, 2.5), (2, 6 * 0.75), (3, 4 * 0.75)):
        assert_mean(counts[:, column], expected)


def test_survey_csv_describes_the_surveys_in_samples_csv(tmp_path):
    scenario = SMALL | {"survey": saved(placeholder(), tmp_path / "s.csv"), "sample": [{"deme": 3, "n": 7}]}
    results = manywaves.run(scenario, tmp_path / "out", replicates=12, workers=1, analysis=False)
    assert set(results.summary["generations"]) == {40}
    sites = results.samples[results.samples["sample"] != "0"]
    assert sites.groupby(["replicate", "deme", "generation"])["count"].sum().tolist() == [30] * 16 * 12
    derived = sites[sites["type"] > 0].groupby("replicate")
    table = manywaves.load(tmp_path / "out").survey.set_index("statistic")
    assert list(table.index) == ["origins", "frequency", "heterozygosity", "nei_distance", "gyration_radius"]
    for name, observed, values in (
        ("origins", 1, derived["type"].nunique()),
        ("frequency", 1 / 30, derived["count"].sum() / 480),
    ):
        assert table.loc[name, :"upper"].tolist() == pytest.approx(
            [observed, values.mean(), *values.quantile([0.05, 0.95])]
        )


def test_a_survey_changes_no_run_and_sees_each_deme_at_its_date(tmp_path):
    survey = saved(placeholder([(4, -3), (4, 25), (9, 40)], size=1000), tmp_path / "s.csv")
    surveyed = manywaves.run(SMALL | {"survey": survey}, tmp_path / "a", workers=1, analysis=False)
    plain = SMALL | {"generations": 40, "until": False, "record_every": 5}
    history = manywaves.run(plain, tmp_path / "b", workers=1, analysis=False).history
    expected = history.merge(pd.DataFrame({"deme": [4, 4, 9], "generation": [0, 25, 40]}))
    found = next(surveys_of(surveyed))
    assert len(found) > 4
    assert found.to_numpy().tolist() == expected[found.columns].to_numpy().tolist()


@pytest.mark.parametrize(
    ("changes", "last"),
    [
        ({}, 35),
        ({"calendar.start": 2002.5}, 10),
        ({"calendar.start": 2010}, 1),
        ({"calendar.end": 2009}, 90),
        ({"generations": 50}, 50),
        ({"sample": [{"deme": 0, "n": 1, "year": 2004}]}, 40),
    ],
)
def test_a_run_ends_at_the_last_date_unless_told_otherwise(write, changes, last):
    survey = {"file": write("s.csv", HEADER + "1,1,2001,WT,5\n2,1,2003.5,A,5\n")}
    assert built(SMALL | YEARS | {"survey": survey}, **changes).parameters.timeline.last == last


@pytest.mark.parametrize(
    ("row", "changes", "message"),
    [
        ("2,1,2013,A,5", {"calendar.end": 2012}, "line 3: its date, 2013, is after calendar.end, 2012"),
        ("2,1,2003,A,5", {"generations": 20}, "line 3: its date, 2003, is after generations, 20"),
        ("2,1,2003,A,1001", {}, "line 3: 1,001 copies .* deme 10 holds only 1,000"),
        ("1.2,1,2001,A,996", {}, r"line 3: 996 copies \(1,001 with its deme's other sites\)"),
        ("2,1,2003,A,600", {"epoch": [{"start_year": 2002, "size_factor": 0.5}]}, "line 3: .* holds only 500"),
        ("1,7,2003,A,5", {}, "line 3: .* x and y look swapped"),
        ("2,1,2003,A,5", {"calendar": None}, "its dates are years, but there is no calendar"),
    ],
)
def test_a_row_that_the_run_cannot_sample_is_named(write, row, changes, message):
    survey = {"file": write("s.csv", f"{HEADER}1,1,2001,WT,5\n{row}\n")}
    with pytest.raises(InputError, match=f"s.csv: {message}"):
        built(SMALL | YEARS | {"survey": survey}, **changes)


def test_the_report_shows_the_survey(tmp_path):
    scenario = SMALL | {"survey": saved(placeholder(), tmp_path / "s.csv"), "calibration_waves": 0}
    manywaves.run(scenario, tmp_path / "out", replicates=20, workers=1)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Frequency: the observed 0.0333 is below all 20" in page
    assert {"survey-map.png", "survey-statistics.png"} <= {path.name for path in (tmp_path / "out/figures").iterdir()}


@pytest.mark.parametrize("grid", [[40], [8, 5]])
def test_pies_have_the_surveys_shares(tmp_path, grid):
    table = placeholder([(0, 5), (0, 9), (39, 9)], size=4)
    setting = built(SMALL | {"survey": saved(table, tmp_path / "s.csv")}, **{"landscape.grid": grid})
    figure = pies_figure(setting.landscape, setting.design, {"Observed": setting.design.survey.counts})
    x, y = zip(*(path.vertices.T for path in figure.axes[0].collections[-1].get_paths()[:2]), strict=True)
    derived, ancestral = (abs(a[:-1] @ b[1:] - b[:-1] @ a[1:]) for a, b in zip(x, y, strict=True))
    assert ancestral / derived == pytest.approx(3, rel=0.01)
    assert overlaps(figure) == []


def test_a_sample_of_haplotypes_counts_each_allele_that_the_survey_names():
    lineages = np.rec.fromarrays([[-1, 0, 0, 1, 2]], names="allele")  # two origins of A, then one each of C and B
    haplotypes, copies = np.array([[0, 0], [1, 0], [1, 4], [2, 4], [3, 4]]), np.array([5, 4, 3, 2, 1])
    alleles = {"A": SampledAllele(0, "one", np.zeros(1)), "B": SampledAllele(2, "two", np.ones(1))}
    whole = Sampler(np.array([0]), np.array([1]), np.array([15]), np.zeros(1), alleles)
    taken = whole.take({1: Census(1, np.zeros(5, int), haplotypes, copies)}, 0, lineages)
    assert taken.found.alleles["A"].tolist() == [[6, 0, 7, 2]]
    assert taken.found.alleles["B"].tolist() == [[9, 6, 0]]
    assert taken.types == {0, 1, 2, 3, 4}
