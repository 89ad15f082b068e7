"""A survey's labels, markers and genotypes stand for a scenario's named alleles."""

import pandas as pd
import pytest

import manywaves
from abm import InputError
from analysis.surveys.reading import read_survey

ONE, TWO = {"A": "", "B": ""}, {"A": "vgsc", "B": "ace1"}
LONG, MARKERS = "deme,year,type,count\n", "deme,year,marker,tested,present\n"
GENOTYPES = {"aabb": 0, "Aabb": {"A": 1}, "AABb": {"A": 2, "B": 1}}


def read(write, text, loci, **keys):
    return read_survey(write("s.csv", text), loci=loci, **keys)


def totals(survey):
    return {name: (present.sum(), tested.sum()) for name, (present, tested) in survey.by_allele().items()}


@pytest.mark.parametrize(
    ("text", "loci", "keys", "right"),
    [
        (LONG + "1,2000,WT,35\n1,2000,A,10\n1,2000,B,5", ONE, {}, {"A": (10, 50), "B": (5, 50)}),
        (LONG + "1,2000,WT,40\n1,2000,A,10", ONE, {}, {"A": (10, 50), "B": (0, 50)}),
        (LONG + "1,2000,WT,40\n1,2000,A,10", TWO, {}, {"A": (10, 50)}),
        (LONG + "1,2000,WT,33\n1,2000,A,10\n1,2000,A+B,7", TWO, {}, {"A": (17, 50), "B": (7, 50)}),
        (LONG + "1,2000,WT,35\n1,2000,K1,10\n1,2000,K2,5", {"A": ""}, {}, {"A": (15, 50)}),
        ("deme,year,WT,A,B\n1,2000,35,10,5\n2,2000,8,0,2", ONE, {}, {"A": (10, 60), "B": (7, 60)}),
        ("deme,year,tested,A,B\n1,2000,50,40,35\n2,2000,10,3,0", TWO, {}, {"A": (43, 60), "B": (35, 60)}),
        (MARKERS + "1,2000,A,50,10\n1,2000,B,50,40", ONE, {}, {"A": (10, 50), "B": (40, 50)}),
        (MARKERS + "1,2000,A,50,45\n1,2000,B,50,40", TWO, {}, {"A": (45, 50), "B": (40, 50)}),
        (MARKERS + "1,2000,A,50,45", ONE, {}, {"A": (45, 50)}),
        (MARKERS + "1,2000,L1,50,9\n1,2000,B,50,4", TWO, {"alleles": {"A": ["L1"]}}, {"A": (9, 50), "B": (4, 50)}),
        (
            "deme,year,marker,tested,frequency\n1,2000,A,200,0.505\n1,2000,B,200,0.505",
            TWO,
            {},
            {"A": (101, 200), "B": (101, 200)},
        ),
        ("deme,year,aabb,Aabb,AABb\n1,2000,5,3,2", TWO, {"genotypes": GENOTYPES}, {"A": (7, 20), "B": (2, 20)}),
        ("deme,year,SS,RS\n1,2000,5,3", {"A": ""}, {"genotypes": {"SS": 0, "RS": 1}}, {"A": (3, 16)}),
        ("deme,year,tested,present\n1,2000,50,9", {"A": ""}, {}, {"A": (9, 50)}),
        ("deme,year,tested,present\n1,2000,50,9", ONE, {}, {}),
        ("deme,year,tested,present\n1,2000,50,9", ONE, {"alleles": {"B": ["present"]}}, {"B": (9, 50)}),
        ("deme,year,tested,B (%)\n1,2000,50,18", ONE, {"columns": {"percent": "B (%)"}}, {"B": (9, 50)}),
    ],
)
def test_each_allele_has_its_own_counts(write, text, loci, keys, right):
    survey = read(write, text, loci, **keys)
    assert totals(survey) == right
    assert totals(read(write, text, loci, **survey.account.keys)) == right


def test_labels_under_an_allele_are_its_origins(write):
    text = LONG + "1,2000,WT,30\n1,2000,F1,10\n1,2000,F2,4\n1,2000,FX,1\n1,2000,B,5"
    survey = read(write, text, ONE, alleles={"A": ["F1", "F2", "FX"]}, unassigned=["FX"])
    assert survey.counts.tolist() == [[30, 6, 10, 4]]
    assert survey.alleles["A"].counts.tolist() == [[35, 1, 10, 4]]
    assert survey.alleles["B"].counts.tolist() == [[45, 5]]
    assert not read(write, LONG + "1,2000,WT,35\n1,2000,A,10", ONE).typed


@pytest.mark.parametrize("loci", [ONE, TWO])
def test_markers_keep_their_own_number_tested_only_on_request(write, loci):
    text = MARKERS + "1,2000,A,50,10\n1,2000,B,30,4\n2,2000,B,20,1"
    found = read(write, text, loci, unequal_tested=True).by_allele()
    assert {name: [each.tolist() for each in own] for name, own in found.items()} == {
        "A": [[10, 0], [50, 0]],
        "B": [[4, 1], [30, 20]],
    }
    with pytest.raises(InputError, match="Keep one, with where"):
        read(write, text, loci)


@pytest.mark.parametrize(
    ("text", "loci", "keys", "message"),
    [
        (LONG + "1,2000,WT,35\n1,2000,A,10\n1,2000,K1,5", ONE, {}, "which allele 'K1' stands for"),
        (LONG + "1,2000,WT,35\n1,2000,A+B,10", ONE, {}, "one allele at each locus"),
        (LONG + "1,2000,WT,35\n1,2000,K1,5", ONE, {"alleles": {"C": ["K1"]}}, "'C', which is not one.*A, B"),
        (LONG + "1,2000,WT,35\n1,2000,K1,5", {}, {"alleles": {"C": ["K1"]}}, r"Add \[allele.C\]"),
        (LONG + "1,2000,WT,35\n1,2000,A,5", ONE, {"alleles": {"B": ["WT"]}}, "both ancestral and 'B'"),
        (MARKERS + "1,2000,A,50,10\n1,2000,K76T,50,4", {"A": ""}, {}, r'where = \{ "marker" = \["A"\]'),
        (MARKERS + "1,2000,A,50,45\n1,2000,B,50,40", ONE, {}, "too many"),
        (MARKERS + "1,2000,A,50,9\n1,2000,B,50,4\n2,2000,B,50,4", TWO, {}, "no result at the locus 'vgsc'"),
        (MARKERS + "1,2000,A,50,9\n1,2000,A+B,50,4", TWO, {}, "may or may not include it"),
        ("deme,year,aabb,Aabb,AABb\n1,2000,5,3,2", ONE, {"genotypes": GENOTYPES}, "3 copies at one locus"),
        ("deme,year,Aabb,AABb\n1,2000,3,2", TWO, {"genotypes": {"Aabb": 1, "AABb": {"A": 2}}}, "all that have any"),
    ],
)
def test_a_doubt_about_alleles_stops_the_reading(write, text, loci, keys, message):
    with pytest.raises(InputError, match=message):
        read(write, text, loci, **keys)


def test_terminal_colours_do_not_make_an_origin(write):
    assert read(write, LONG + "1,2000,\x1b[32mWT\x1b[0m,35\n1,2000,K1,5\n2,2000,WT,9", {}).origins == ("K1",)


def test_the_nine_genotypes_of_aedes_need_no_scenario(shared_data):
    labels = pd.read_csv(shared_data / "aedes_mexico.csv").columns[5:]
    genotypes = {label: {"V1016I": label.count("I"), "F1534C": label.count("C")} for label in labels}
    found = manywaves.survey(shared_data / "aedes_mexico.csv", genotypes=genotypes)["alleles"]
    assert {name: (own["copies"], own["tested"]) for name, own in found.items()} == {
        "V1016I": (1853, 8668),
        "F1534C": (3142, 8668),
    }
