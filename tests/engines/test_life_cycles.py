"""Wright–Fisher and replacement, against reference values, exact laws and each other's engine."""

import numpy as np
import pytest
from checks import assert_fits, assert_mean, assert_same_mean, records
from scipy import stats
from test_law import one_way_network

from abm import (
    Cauchy,
    DemeModel,
    Effects,
    Epoch,
    Gaussian,
    Individual,
    IndividualModel,
    InputError,
    Introduction,
    Island,
    grid,
)
from abm.parameters.life_cycles import LIFE_CYCLES

LONG = pytest.mark.verify
WRIGHT_FISHER, REPLACEMENT = {"life_cycle": "wright-fisher"}, {"life_cycle": "replacement", "birth": 0.4}
# Mean and standard deviation of the derived share, types, largest share and homozygosity, over 20,000 runs of an
# independent program that handles one individual at a time.
REFERENCES = {
    "even": (
        grid(12, deme_size=20),
        WRIGHT_FISHER | {"selection": 0.2, "migration": 0.1, "mutation": 2e-3, "generations": 40},
        [(0.5667, 0.218), (5.971, 2.172), (0.2771, 0.116), (0.1294, 0.084)],
    ),
    "uneven": (
        grid(4, deme_size=np.array([5, 40, 10, 25]), edges="reflecting"),
        WRIGHT_FISHER | {"selection": [0.5, -0.1, 0.2, 0.3], "migration": 0.3, "mutation": 5e-3, "generations": 25},
        [(0.2503, 0.173), (2.661, 1.519), (0.1843, 0.137), (0.0580, 0.066)],
    ),
    "replacement": (
        grid(8, deme_size=12),
        REPLACEMENT | {"selection": 0.6, "migration": 0.2, "mutation": 2e-3, "generations": 60},
        [(0.6730, 0.332), (2.422, 1.338), (0.5078, 0.281), (0.3737, 0.282)],
    ),
}


def shares_of(record):
    shares = record.census.copies[1:] / record.census.sizes.sum()
    return shares.sum(), np.count_nonzero(shares), shares.max(initial=0), shares @ shares


def assert_matches(engine, name, runs, **changes):
    landscape, parameters, reference = REFERENCES[name]
    found = np.array([shares_of(run) for run in records(engine, landscape, runs, until=False, **parameters | changes)])
    for column, (mean, deviation) in zip(found.T, reference, strict=True):
        assert_mean(column, mean, deviation / np.sqrt(20_000))


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize(
    ("engine", "runs"),
    [
        (DemeModel, 600),
        (IndividualModel, 12),
        pytest.param(DemeModel, 10_000, marks=LONG),
        pytest.param(IndividualModel, 200, marks=LONG),
    ],
)
def test_reference_cases(engine, runs, name):
    assert_matches(engine, name, runs)


@pytest.mark.parametrize(("name", "wrong"), [("even", {"selection": 0.17}), ("replacement", {"life_cycle": "culling"})])
def test_the_reference_check_sees_a_wrong_law(name, wrong):
    with pytest.raises(AssertionError):
        assert_matches(DemeModel, name, 600, **wrong)


RATES = {"selection": 0.6, "migration": 0.4, "mutation": 0.02, "until": False, "generations": 10}
CHANGING_SIZES = [Epoch(start=-2, end=0, selection=-0.2), Epoch(start=4, size_factor=[3, 1, 0.4, 1, 2, 1])]
AGREEMENTS = {
    "unequal demes and one-way edges": (one_way_network(), {}),
    "a fat tail": (grid(4, 3, deme_size=np.arange(1, 13) // 2 + 1), {"kernel": Cauchy(scale=1)}),
    "demes that nothing reaches": (grid(5, deme_size=[3, 0, 4, 2, 2]), {"migration": 1, "mutation": 0.05}),
    "changing sizes, barriers and a late introduction": (
        grid(3, 2, deme_size=5, edges="periodic"),
        {"epochs": CHANGING_SIZES, "permeability": [1, 0.1, 1] * 2, "introduce": [Introduction(1, 4, generation=7)]},
    ),
    "diploids with unequal effects, on islands": (
        grid(3, deme_size=[20, 5, 10]),
        {"homozygote_selection": -0.4, "effects": Effects.choice([1, 2]), "kernel": Island()},
    ),
}


@pytest.mark.parametrize("runs", [40, pytest.param(400, marks=LONG)])
@pytest.mark.parametrize("cycle", [WRIGHT_FISHER, REPLACEMENT], ids=lambda cycle: cycle["life_cycle"])
@pytest.mark.parametrize("name", AGREEMENTS)
def test_the_engines_agree(name, cycle, runs):
    landscape, changes = AGREEMENTS[name]

    def outcomes(engine, runs):
        for record in records(engine, landscape, runs, **RATES | cycle | changes):
            yield len(record.lineages), *shares_of(record), np.mean(record.arrival > 0), *record.census.derived

    counted, individual = np.array([*outcomes(DemeModel, 3 * runs)]), np.array([*outcomes(IndividualModel, runs)])
    for first, second in zip(counted.T, individual.T, strict=True):
        assert_same_mean(first, second)


def test_a_convolution_gives_the_run_that_listed_moves_do(monkeypatch):
    """Small ranges, as above, list a long kernel's moves. Both ways work out the same chances, and draw alike."""
    land, rates = grid(7, 5, deme_size=np.arange(35) * 3), RATES | WRIGHT_FISHER | {"kernel": Cauchy(scale=1)}
    rates["epochs"] = [Epoch(start=4, size_factor=2)]
    listed = DemeModel(land, **rates, rng=1).run()
    monkeypatch.setattr("abm.migration.build._FEW_DEMES", 0)
    convolved = DemeModel(land, **rates, rng=1).run()
    assert listed.census.copies.tolist() == convolved.census.copies.tolist() and listed.census.copies[1:].sum() > 1000


def test_a_wright_fisher_generation_has_the_exact_distribution(engine):
    """Pairs of demes of 3 and 9 become 12 and 5. Sources count by the parents' sizes, and selection is soft."""
    pairs, s, m = 1500, 1.0, 0.6
    land = grid(3 * pairs, deme_size=[3, 9, 0] * pairs)
    seeded = [Introduction(land.ids[::2], 2), Introduction(land.ids[1::2], 1)]
    epochs = [Epoch(start=0, end=0, selection=-0.999999, migration=0), Epoch(size_factor=[4, 5 / 9] * pairs)]
    seeded = [Introduction(one.deme, one.copies, generation=0) for one in seeded]
    model = engine(land, **WRIGHT_FISHER, selection=s, migration=m, mutation=0, introduce=seeded, epochs=epochs, rng=1)
    model.advance(2)
    small, large = 2 * (1 + s) / (2 * (1 + s) + 1), (1 + s) / (1 + s + 8)
    for deme, size, own, other in ((0, 12, (3, small), (9, large)), (1, 5, (9, large), (3, small))):
        weights = own[0] * (1 - m), other[0] * m / 2
        chance = np.average([own[1], other[1]], weights=weights)
        found = np.bincount(model.census().derived[deme::2], minlength=size + 1)
        assert_fits(found, stats.binom.pmf(range(size + 1), size, chance))


def test_several_types_share_a_deme_by_the_multinomial_law():
    demes, copies = 6000, np.array([1, 30, 300, 2, 667])
    seeded = [Introduction(range(demes), count) for count in copies[1:]]
    model = DemeModel(
        grid(demes, deme_size=1000), **WRIGHT_FISHER, selection=0, mutation=0, migration=0, introduce=seeded, rng=1
    )
    model.step()
    census = model.census()
    for lineage, count in enumerate(copies):
        counts = np.bincount(census.deme, census.count * (census.type == lineage)).astype(int)
        assert_fits(np.bincount(counts, minlength=1001), stats.binom.pmf(range(1001), 1000, count / 1000))


def test_a_replacement_generation_has_the_exact_distribution(engine):
    demes, size, mutants, r, s = 2500, 6, 2, 0.4, 1.0
    seeded = [Introduction(range(demes), mutants)]
    model = engine(
        grid(demes, deme_size=size), **REPLACEMENT, selection=s, mutation=0, migration=0, introduce=seeded, rng=1
    )
    model.step()
    chances = sum(
        stats.binom.pmf(a, mutants, r * (1 + s))
        * stats.binom.pmf(b, size - mutants, r)
        * stats.binom.pmf(range(size + 1), size, (mutants + a) / (size + a + b))
        for a in range(mutants + 1)
        for b in range(size - mutants + 1)
    )
    assert_fits(np.bincount(model.census().derived, minlength=size + 1), chances)


@pytest.mark.parametrize("mutation", [0.01, 0.6])
@pytest.mark.parametrize("cycle", [WRIGHT_FISHER, REPLACEMENT], ids=lambda cycle: cycle["life_cycle"])
def test_who_mutates(engine, cycle, mutation):
    model = engine(grid(1200, deme_size=6), **cycle, selection=0, mutation=mutation, migration=0.1, rng=2)
    model.step()
    chances = stats.binom.pmf(range(13), 6, mutation)
    if cycle is REPLACEMENT:  # the parents, and those of their offspring that are born
        chances = np.convolve(chances, stats.binom.pmf(range(7), 6, 0.4 * mutation))[:13]
    assert_fits(np.bincount(np.bincount(model.lineages["deme"][1:], minlength=1200), minlength=13), chances)


@pytest.mark.parametrize("name", LIFE_CYCLES)
def test_each_cycle_knows_its_chance_of_escaping_drift(name):
    demes, birth = 20_000, None if name == "wright-fisher" else 0.4
    rates = {"life_cycle": name, "birth": birth, "selection": 0.5, "mutation": 0, "migration": 0}
    model = DemeModel(grid(demes, deme_size=2000), **rates, introduce=[Introduction(range(demes))], rng=1)
    model.advance(60)
    assert_mean(model.derived > 0, LIFE_CYCLES[name].establishment(birth or 1.0, 0.5))


@pytest.mark.parametrize("kernel", [{}, {"kernel": Gaussian(scale=1)}])
def test_a_wright_fisher_deme_holds_any_number_of_types(kernel):
    rates = WRIGHT_FISHER | kernel | {"selection": 0, "mutation": 0.3, "migration": 0.1, "generations": 6}
    record = DemeModel(grid(2, deme_size=5000), **rates, rng=1).run()
    assert np.bincount(record.census.deme).min() > 1500
    assert record.census.sizes.tolist() == [5000, 5000]
    assert (record.lineages["parent"][1:] < np.arange(1, len(record.lineages))).all()
    assert (np.diff(record.lineages["generation"]) >= 0).all()


def test_lethal_homozygotes_leave_a_deme_with_parents(engine):
    rates = WRIGHT_FISHER | {"selection": 0.2, "homozygote_selection": -1, "mutation": 0, "migration": 0}
    model = engine(grid(1, deme_size=5), **rates, introduce=[Introduction(0, 5)], rng=1)
    model.step()
    assert model.census().copies.tolist() == [0, 5]


def with_agents(**methods):
    return type("Model", (IndividualModel,), {"agent_class": type("Own", (Individual,), methods)})


def test_fitness_and_copy_can_be_overridden_under_wright_fisher():
    def copy(self, deme):
        child = Individual.copy(self, deme)
        child.depth = getattr(self, "depth", 0) + 1
        return child

    engine = with_agents(copy=copy, fitness=lambda self: float(self.lineage > 0))
    model = engine(
        grid(1, deme_size=30), **WRIGHT_FISHER, selection=0, mutation=0, migration=0, introduce=[Introduction(0)]
    )
    model.step()
    assert (model.adapted_share, set(model.agents.get("depth"))) == (1, {1})


@pytest.mark.parametrize("method", ["reproduce", "migration_probability", "disperse"])
def test_an_override_without_meaning_is_refused(method):
    with pytest.raises(InputError, match=f"Own overrides {method}, which has no meaning"):
        with_agents(**{method: lambda self: 0})(grid(2, deme_size=2), **WRIGHT_FISHER | RATES)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (WRIGHT_FISHER | {"birth": 0.4}, "birth has no meaning"),
        (WRIGHT_FISHER | {"epochs": [Epoch(start=5, birth=0.4)]}, "from generation 5, birth has no meaning"),
        (WRIGHT_FISHER | {"selection": -1}, "must be above 0"),
        ({"life_cycle": "replacement"}, "birth is missing"),
        ({"life_cycle": "Wright_Fisher"}, "Did you mean 'wright-fisher'"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        DemeModel(grid(2, deme_size=2), **RATES | changes)
