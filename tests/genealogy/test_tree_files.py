"""The tree sequences of a study."""

import io
import json
import signal

import numpy as np
import pytest
import tomli_w
import tskit
from commands import start, tables, wait_for

import manywaves
from abm.genealogy import replay
from abm.genealogy.vcf import write_vcf

SAMPLES = [
    {"name": "early", "deme": 3, "n": 15, "generation": 25},
    {"name": "again", "deme": 3, "n": 30, "generation": 25},
    {"name": "founders", "deme": 8, "n": 3, "generation": 0},
    {"name": "last", "deme": 17, "n": 20},
]
SCENARIO = {
    "life_cycle": "wright-fisher",
    "selection": 0.3,
    "homozygote_selection": 0.5,
    "mutation": 2e-3,
    "migration": 0.2,
    "generations": 50,
    "until": False,
    "seed": 1,
    "replicates": 2,
    "landscape": {"grid": [5, 4], "deme_size": 40},
    "effects": {"values": [1, 2]},
    "epoch": [{"start": 20, "end": 30, "size_factor": 2}],
    "introduce": [{"deme": 3, "copies": 20, "generation": 15}],
    "sample": SAMPLES,
}
GENEALOGY = {"length": 10_000, "recombination": 1e-5}
FINISHED = GENEALOGY | {"ancestral_size": 500, "neutral_mutation": 1e-6}
NO_EFFECTS = {"effects": None, "introduce": []}


def study(folder, genealogy=GENEALOGY, analysis=False, workers=1, threads=1, **changes):
    keys = SCENARIO | ({"genealogy": genealogy} if genealogy else {}) | changes
    return manywaves.run(keys, folder, analysis=analysis, workers=workers, threads=threads)


def files(folder):
    return {path.name: tskit.load(path).tables for path in (folder / "genealogies").glob("*.trees")}


def assert_same_trees(first, second):
    assert files(first).keys() == files(second).keys() != set()
    for name, found in files(first).items():
        found.assert_equals(files(second)[name], ignore_timestamps=True)


@pytest.mark.parametrize("changes", [{}, {"kernel": {"name": "cauchy", "scale": 1}}, {"engine": "agents"}])
def test_each_copys_allele_is_its_type_in_the_samples(tmp_path, write, changes):
    survey = write("survey.csv", "deme,generation,WT,A\n3,25,5,5\n11,40,4,4\n")
    results = study(tmp_path / "out", FINISHED, survey={"file": survey}, **changes)
    for replicate, rows in results.samples.groupby("replicate"):
        trees = results.genealogy(replicate)
        variant = next(trees.variants(left=5000, right=5001))
        nodes = [trees.node(node) for node in trees.samples()]
        assert variant.states().tolist() == [str(node.metadata["type"]) for node in nodes]
        found = [(*(node.metadata[key] for key in ("sample", "deme", "type")), 50 - node.time) for node in nodes]
        stored = rows.loc[rows.index.repeat(rows["count"]), ["sample", "deme", "type", "generation"]]
        assert sorted(found) == sorted(stored.itertuples(index=False, name=None))
        assert len(variant.site.mutations) == rows.query("type > 0")["type"].nunique() > 1


def test_finished_trees_have_one_root_and_a_vcf(tmp_path):
    trees = study(tmp_path, FINISHED, analysis=True, replicates=1).genealogy()
    assert trees.time_units == "generations" and {tree.num_roots for tree in trees.trees()} == {1}
    tskit.validate_provenance(json.loads(trees.provenance(0).record))
    assert trees.individual(0).location.tolist() == [3, 0, 0]
    lines = [line.split("\t") for line in next(tmp_path.glob("genealogies/*.vcf")).read_text().splitlines()]
    rows = {int(line[1]): line for line in lines if not line[0].startswith("#")}
    assert len(rows) == trees.num_sites > 10 and rows[5001][3:5] == ["A", "T"]
    assert [call != "0" for call in rows[5001][9:]] == [trees.node(n).metadata["type"] > 0 for n in trees.samples()]
    assert len(list(tmp_path.glob("figures/genealogy-*"))) == 3


def test_a_genealogy_changes_no_run_and_can_be_added_changed_and_removed(tmp_path):
    study(tmp_path / "later", None)
    before = tables(tmp_path / "later")
    study(tmp_path / "later", GENEALOGY | {"length": 50})
    study(tmp_path / "later")
    study(tmp_path / "at once", threads=2)
    assert before == tables(tmp_path / "later") == tables(tmp_path / "at once")
    assert_same_trees(tmp_path / "later", tmp_path / "at once")
    with pytest.raises(manywaves.InputError, match=r"no \[genealogy\]"):
        study(tmp_path / "later", None).genealogy()
    assert not files(tmp_path / "later")


def test_replaying_from_checkpoints_gives_the_same_trees(tmp_path, monkeypatch):
    results = study(tmp_path, replicates=1)
    monkeypatch.setattr(replay, "_KEPT_ROWS", 400)
    again = results.record().genealogy(**GENEALOGY)
    again.tables.assert_equals(results.genealogy().tables, ignore_provenance=True, ignore_ts_metadata=True)
    assert not np.array_equal(results.record().genealogy(**GENEALOGY, rng=5).nodes_time, again.nodes_time)


@pytest.mark.verify
def test_the_trees_are_the_same_after_a_kill_and_on_two_workers(tmp_path):
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(tomli_w.dumps(SCENARIO | {"genealogy": FINISHED, "replicates": 40}))
    command = "run", scenario, "--out", tmp_path / "killed", "--no-analysis", "--workers", 2
    with start(*command) as process:
        wait_for(lambda: len(list(tmp_path.glob("killed/genealogies/*.trees"))) >= 3)
        process.send_signal(signal.SIGKILL)
    assert start(*command).wait() == 0
    study(tmp_path / "plain", FINISHED, replicates=40)
    assert_same_trees(tmp_path / "plain", tmp_path / "killed")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"life_cycle": "culling", "birth": 0.3}, 'Use life_cycle = "wright-fisher"'),
        ({"sample": []}, r"Add a \[\[sample\]\]"),
        ({"genealogy": GENEALOGY | {"site": 10_000}}, "from 0 to 9,999"),
        ({"genealogy": GENEALOGY | {"recombination": 1}}, "for each base pair"),
        ({"genealogy": GENEALOGY | {"neutral_mutation": 1e-8}}, "needs ancestral_size"),
    ],
)
def test_what_cannot_be_traced_is_refused_before_any_run(tmp_path, changes, message):
    with pytest.raises(manywaves.InputError, match=message):
        study(tmp_path, **changes)
    assert not list(tmp_path.glob("runs/*"))


@pytest.mark.parametrize("site", [0, 9_999])
def test_a_vcf_has_the_chromosomes_length_and_names_that_plink_splits(tmp_path, site):
    """PLINK 1.9 splits a name at its one underscore, and refuses an individual called 0."""
    samples = [{"name": "Tiassalé_2 (north)", "deme": 3, "n": 2}, {"name": "village", "deme": 4, "n": 1}]
    trees = study(tmp_path, FINISHED | {"site": site}, sample=samples, replicates=1).genealogy()
    write_vcf(trees, text := io.StringIO())
    lines = text.getvalue().splitlines()
    assert "##contig=<ID=1,length=10000>" in lines
    header, *rows = (line.split("\t") for line in lines if not line.startswith("##"))
    assert header[9:] == ["Tiassalé-2-north_n0", "Tiassalé-2-north_n1", "village_n2"]
    assert [int(row[1]) for row in rows] == (trees.sites_position + 1).tolist()


def test_named_alleles_are_named_in_the_trees_and_differ_in_the_vcf(tmp_path):
    alleles = {"F": {"selection": 0.35}, "S": {"mutation": 3e-3}}
    results = study(tmp_path, FINISHED, allele=alleles, replicates=1, **NO_EFFECTS)
    trees, derived = results.genealogy(), results.samples.query("type > 0")
    site = trees.site(position=trees.metadata["site"])
    assert {one.metadata["type"]: one.metadata["allele"] for one in site.mutations} == dict(
        zip(derived["type"], derived["allele"], strict=True)
    )
    write_vcf(trees, text := io.StringIO())
    row = next(
        line.split("\t") for line in text.getvalue().splitlines() if line.startswith(f"1\t{site.position + 1:.0f}\t")
    )
    bases = [[row[3], *row[4].split(",")][int(call)] for call in row[9:]]
    assert [bases.count(base) for base in "TC"] == derived.groupby("allele")["count"].sum()[["F", "S"]].tolist()


def test_several_loci_and_too_many_alleles_for_a_vcf_are_refused_before_any_run(tmp_path):
    with pytest.raises(manywaves.InputError, match="this run has 2 loci: a, b"):
        study(tmp_path, allele={"A": {"locus": "a"}, "B": {"locus": "b"}}, **NO_EFFECTS)
    with pytest.raises(manywaves.InputError, match="9 named alleles in a VCF"):
        study(tmp_path, FINISHED, allele={name: {} for name in "ABCDEFGHI"}, **NO_EFFECTS)
    assert not list(tmp_path.glob("runs/*"))
