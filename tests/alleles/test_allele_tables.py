"""The tables of runs with named alleles."""

import numpy as np
import pandas as pd
import pytest
from allele_cases import FIXED_LENGTH, two_loci

import scenarios
from abm import DemeModel, Introduction, grid
from analysis import measure

STUDY = FIXED_LENGTH | {
    "selection": 0.3,
    "mutation": 2e-3,
    "migration": 0.2,
    "generations": 30,
    "seed": 1,
    "replicates": 2,
    "landscape": {"grid": [5], "deme_size": 40},
    "calendar": {"start": 2000, "generations_per_year": 10},
    "sample": [{"deme": 2, "n": 12}],
}
NAMED = {
    "allele": {"110": {"locus": "1"}, "E": {"locus": "1"}, "B": {"locus": "2"}},
    "genotype": {"both": {"has": {"E": 1, "B": 1}, "selection": 1.0}},
}


def test_measures_of_two_loci_worked_by_hand():
    introduce = [
        Introduction(0, 6, alleles=["A", "B"]),
        Introduction([0, 1], 4, alleles=["A"]),
        Introduction(1, 6, alleles=["B"]),
    ]
    rates = FIXED_LENGTH | two_loci((0.1, 0), (0.1, 0), 0.1) | {"migration": 0, "introduce": introduce}
    found = measure(DemeModel(grid(2, deme_size=10), **rates))
    assert found.types[["locus", "allele", "type", "copies", "patch_demes"]].to_numpy().tolist() == [
        ["a", "A", 1, 6, 1],
        ["a", "A", 3, 8, 0],
        ["b", "B", 2, 6, 1],
        ["b", "B", 4, 6, 1],
    ]
    assert found.demes[["locus", "frequency", "majority_type"]].to_numpy().tolist() == [
        ["a", 1.0, 1],
        ["a", 0.4, 0],
        ["b", 0.6, 2],
        ["b", 0.6, 4],
    ]
    assert found.alleles["frequency"].tolist() == pytest.approx([0.7, 0.6, 0.3])
    assert found.alleles["origins"].tolist() == [2, 2, pd.NA]
    assert dict(found.haplotypes.to_numpy()) == {"A": 0.4, "B": 0.3, "A+B": 0.3}
    assert found.loci["homozygosity"].tolist() == pytest.approx([0.3**2 + 0.4**2, 2 * 0.3**2])
    assert [found.summary[name] for name in ("population", "adapted_share", "types", "patches")] == [20, 1, 4, 3]
    assert found.summary["homozygosity"] == pytest.approx(0.3**2 + 0.4**2 + 0.3**2)  # no pair counts twice


def test_a_studys_tables_agree_with_each_other(tmp_path):
    results = scenarios.run(STUDY | NAMED, tmp_path, workers=1, analysis=False)
    alleles = results.alleles.query("kind == 'allele'").set_index(["replicate", "name"]).sort_index()
    assert alleles.loc[0].index.tolist() == ["110", "B", "E"]
    last = results.history.query("generation == 30 and allele != 'ancestral'")
    for table, shares in ((results.types, results.types["share"]), (last, last["count"] / 200)):
        summed = shares.groupby([table["replicate"], table["allele"]]).sum()
        assert summed.tolist() == pytest.approx(alleles["frequency"].tolist())
    with_both = results.haplotypes.query("haplotype == 'E+B'")["frequency"]
    assert with_both.tolist() == pytest.approx(results.alleles.query("name == 'both'")["frequency"].tolist())
    assert results.history.groupby(["replicate", "generation", "locus"])["count"].sum().eq(200).all()
    assert results.samples.groupby(["replicate", "locus"])["count"].sum().tolist() == [12] * 4
    assert results.loci["locus"].tolist() == ["1", "2"] * 2
    assert results.loci.groupby("replicate")["patches"].sum().tolist() == results.summary["patches"].tolist()
    np.testing.assert_allclose(results.alleles["year_10"], 2000 + results.alleles["generation_10"] / 10)


def test_settings_with_and_without_names_share_their_columns(tmp_path):
    alternatives = {"none": {}, "one": {"allele": {"A": {"selection": 0.2}}}, "two": NAMED}
    results = scenarios.run(STUDY | {"alternative": alternatives}, tmp_path, workers=1, analysis=False)
    for table in (results.types, results.history, results.samples):
        named = table.groupby("alternative")[["allele", "locus"]].count() > 0
        assert named.to_numpy().tolist() == [[False, False], [True, False], [True, True]]
    plain = scenarios.run(STUDY | {"alternative": {"none": {}}}, tmp_path, workers=1, analysis=False)
    assert plain.alleles is None and "allele" not in plain.types
    assert not (tmp_path / "alleles.csv").exists()
