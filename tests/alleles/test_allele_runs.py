"""Runs with named alleles: stopping, threads, checkpoints, limits and records."""

import pickle

import numpy as np
import pytest
from allele_cases import DIPLOID, FIXED_LENGTH, two_loci
from checks import assert_same_state

from abm import Allele, DemeModel, Epoch, Gaussian, InputError, Introduction, Sample, grid
from abm.support import limits

BUSY = FIXED_LENGTH | two_loci((0.3, 2e-4), (0.2, 2e-4), 0.4) | {"migration": 0.2, "generations": 40}


@pytest.mark.parametrize(
    "changes",
    [{}, {"kernel": Gaussian(scale=1.5), "generations": 20}, {"epochs": [Epoch(start=9, size_factor=2)]}],
    ids=["nearest", "long kernel", "growth"],
)
def test_threads_single_steps_and_checkpoints_change_nothing(changes):
    def model(**options):
        return DemeModel(grid(40, 30, deme_size=100), **BUSY | changes, rng=3, history=4, **options)

    whole, threaded, stepped = model(), model(threads=3), model()
    whole.run(), threaded.run()
    while stepped.running:
        stepped.step()
        if stepped.generation % 4 == 0:
            state, stepped = stepped.state(), model(threads=2)
            stepped.restore(state)
    assert len(whole.census()) > 4000  # so the threads were used
    assert_same_state(whole.state(), threaded.state())
    assert_same_state(whole.state(), stepped.state())


def test_either_engine_resumes_from_a_state_or_a_pickle(engine):
    landscape, parameters, _ = DIPLOID
    first, second = (engine(landscape, **parameters, rng=seed) for seed in (5, 6))
    first.advance(20)
    second.restore(first.state())
    third = pickle.loads(pickle.dumps(first))
    for model in (first, second, third):
        model.run()
    assert_same_state(first.state(), second.state())
    assert_same_state(first.state(), third.state())
    with pytest.raises(InputError, match="other named alleles"):
        engine(landscape, **BUSY).restore(first.state())


@pytest.mark.parametrize("name", ["B", "clash"])
def test_a_run_stops_at_a_named_frequency_and_notes_when_each_name_spread(engine, name):
    landscape, parameters, _ = DIPLOID
    changes = {"until": {name: 0.5}, "generations": 400, "genotypes": {"clash": parameters["genotypes"]["clash"]}}
    changes["epochs"] = [Epoch(genotypes={"clash": type(changes["genotypes"]["clash"])(selection=2.0)})]
    record = engine(landscape, **parameters | changes, rng=2, record_every=1).run()
    curves = {
        key: np.array([np.average(record.frequencies(frame)[key], weights=frame.sizes) for frame in record.history])
        for key in record.parameters.genome.names
    }
    assert record.stopped == "until"
    assert curves[name][-1] >= 0.5 > curves[name][:-1].max()
    for curve, noted in zip(curves.values(), record.milestones, strict=True):
        assert noted.tolist() == [np.argmax(curve >= share - 1e-12) or -1 for share in (0.1, 0.5, 0.9)]
    unrecorded = engine(landscape, **parameters | changes, rng=2).run()
    assert unrecorded.milestones.tolist() == record.milestones.tolist()


def test_a_record_is_read_by_locus(engine):
    introduce = [Introduction(0, 6, alleles=["A", "B"]), Introduction(1, 2, alleles=["B"])]
    parameters = BUSY | {"introduce": introduce, "sample": [Sample(0, 10)]}
    model = engine(grid(2, deme_size=10), **parameters, rng=1)
    record = model.record()
    assert record.lineages["allele"].tolist() == [-1, 0, 1, 1]
    assert model.frequencies == pytest.approx({"A": 0.3, "B": 0.4, "both": 0.3})
    assert record.frequencies()["B"].tolist() == [0.6, 0.2]
    assert {name: own.census.copies.tolist() for name, own in record.by_locus().items()} == {
        "a": [14, 6],
        "b": [12, 0, 6, 2],
    }
    assert sorted(record.sample(0, 10).tolist()) == [[0, 0]] * 4 + [[1, 2]] * 6
    with pytest.raises(InputError, match="no locus 'c'"):
        record.at_locus("c")


def test_haplotypes_past_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "HAPLOTYPES", 50_000)
    alleles = {name: Allele(locus=name) for name in "ABCD"}
    model = DemeModel(
        grid(3, deme_size=10_000), **FIXED_LENGTH, alleles=alleles, selection=0, mutation=0.01, migration=0
    )
    with pytest.raises(InputError, match="more haplotypes than the limit"):
        model.run()
