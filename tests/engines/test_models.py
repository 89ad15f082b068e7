"""What both models promise: seeds, stopping, saving, and working with Mesa's tools."""

import gc
import pickle
import signal
import weakref
from pathlib import Path

import mesa
import networkx as nx
import numpy as np
import pytest
from checks import assert_same_state

from abm import Cauchy, DemeModel, Epoch, IndividualModel, InputError, Introduction, grid, network
from abm.support.compiling import compiled_sources

PACKAGE = Path(__file__).resolve().parents[2] / "abm"
RATES = {"birth": 0.4, "selection": 0.5, "migration": 0.2, "mutation": 2e-3}
SMALL = grid(6, 4, deme_size=8)
CHANGING = {"epochs": [Epoch(start=-5, end=0, selection=-0.1), Epoch(start=20, size_factor=2)], "history": 6}


CYCLES = {
    "culling": RATES,
    "replacement": RATES | {"life_cycle": "replacement"},
    "wright-fisher": RATES | {"life_cycle": "wright-fisher", "birth": None, "selection": 0.15},
}


@pytest.fixture(params=CYCLES)
def rates(request):
    return CYCLES[request.param]


def finished(model):
    model.run()
    return model.state()


def test_one_seed_gives_one_result_and_others_differ(engine):
    first, again, other = (finished(engine(SMALL, rng=seed, **RATES)) for seed in (3, np.int64(3), 4))
    assert_same_state(first, again)
    assert not np.array_equal(first["arrival"], other["arrival"])


def test_a_drawn_seed_is_kept(engine):
    model = engine(SMALL, **RATES, generations=20)
    assert_same_state(finished(model), finished(engine(SMALL, rng=model.seed, **RATES, generations=20)))


@pytest.mark.parametrize("pause", [3, 25, 40])
def test_a_restored_run_ends_as_if_left_alone(engine, rates, pause, tmp_path):
    """The state brings its own seed."""
    paused, resumed, whole = (engine(SMALL, rng=seed, **rates, **CHANGING, generations=60) for seed in (1, 2, 1))
    paused.advance(pause)
    np.savez(tmp_path / "state.npz", **paused.state())
    with np.load(tmp_path / "state.npz", allow_pickle=False) as state:
        resumed.restore(state)
    assert_same_state(finished(resumed), finished(whole))


@pytest.mark.parametrize("changes", [{}, CHANGING, {"kernel": Cauchy(scale=2)}, {"mutation": 0.3}])
def test_stepping_and_the_compiled_loop_agree(rates, changes):
    stepped, whole = (DemeModel(SMALL, rng=2, **rates | changes) for _ in range(2))
    stepped.run_model()
    assert_same_state(stepped.state(), finished(whole))


@pytest.mark.parametrize("changes", [{}, {"kernel": Cauchy(scale=1), "generations": 15}, CHANGING])
def test_the_result_does_not_depend_on_threads(rates, changes):
    options = rates | {"generations": 60, "rng": 1} | changes
    one, *more = (finished(DemeModel(grid(70, 60, deme_size=30), threads=threads, **options)) for threads in (1, 2, 5))
    assert len(one["count"]) > 5000  # enough for the threads to be used
    for state in more:
        assert_same_state(one, state)


def test_skipping_settled_demes_changes_no_draw(rates):
    """Restoring wakes every deme, so doing it each generation simulates demes that would sleep."""
    options = rates | {"mutation": 1e-4, "rng": 4}
    woken, left = (DemeModel(grid(25, 9, deme_size=10), **options) for _ in range(2))
    while woken.running:
        woken.restore(woken.state())
        woken.step()
    assert_same_state(woken.state(), finished(left))


@pytest.mark.parametrize("mutation", [0.002, 0.2])
def test_a_census_stays_in_order_whether_neighbours_bring_few_new_types_or_many(rates, mutation):
    model = DemeModel(grid(5, 5, deme_size=500), rng=1, generations=12, **rates | {"mutation": mutation})
    census = model.run().census
    assert (np.diff(census.deme.astype(np.int64) << 32 | census.type) > 0).all()


def test_arrival_is_the_first_generation_that_ends_half_adapted(engine, rates):
    record = engine(SMALL, rng=5, record_every=1, **rates).run()
    half = np.array([2 * frame.derived >= frame.sizes for frame in record.history])
    assert [frame.generation for frame in record.history] == list(range(record.generation + 1))
    np.testing.assert_array_equal(record.arrival, half.argmax(axis=0))
    assert record.stopped == "until"
    assert record.census.copies[0] == 0 < record.history[-2].copies[0]


@pytest.mark.parametrize("pause", [0, 9])
def test_a_history_past_its_limit_is_thinned_evenly(pause, monkeypatch, caplog):
    paused, resumed = (DemeModel(SMALL, rng=5, record_every=1, **RATES | {"mutation": 0.02}) for _ in range(2))
    monkeypatch.setattr("abm.support.limits.HISTORY_ROWS", 600)
    paused.advance(pause)
    resumed.restore(paused.state())
    while resumed.running:
        resumed.step()
        kept = resumed.state()["history_frames"]
        assert kept[:, 1].sum() <= 600
    assert len(kept) > 3 and len(set(np.diff(kept[:, 0]))) == 1
    assert f"now recording every {kept[1, 0]}" in caplog.text


def test_the_ways_of_stopping(engine):
    def run(**changes):
        return engine(SMALL, rng=6, **RATES | changes).run()

    half = run(until=0.5)
    assert 0.5 <= half.adapted_share < 0.7
    assert run(until=0.5, run_on=7).generation == half.generation + 7
    assert (run(until=False, generations=300).generation, run(generations=5).stopped) == (300, "generations")
    assert run(mutation=0, selection=-1, introduce=[Introduction(0)]).stopped == "settled"


def test_an_island_that_no_wave_reaches_has_no_arrival(engine):
    land = grid(5, deme_size=np.array([20, 20, 20, 0, 20]))
    record = engine(land, rng=1, **RATES | {"mutation": 0}, generations=150, introduce=[Introduction(0, 20)]).run()
    assert "2 separate pieces" in land.describe()
    assert (record.stopped, record.arrival[-1]) == ("generations", -1)
    assert (record.arrival[:3] > 0).all()


def test_epochs_change_sizes_and_rates(engine, rates):
    epochs = [Epoch(start=4, end=6, size_factor=3), Epoch(start=6, mutation=0)]
    record = engine(SMALL, rng=1, record_every=1, epochs=epochs, generations=9, **rates | {"mutation": 0.2}).run()
    assert [frame.sizes[0] for frame in record.history] == [8] * 4 + [24] * 3 + [8] * 3
    assert record.lineages["generation"].max() == 5


def test_data_collector_and_agents(engine):
    model = engine(SMALL, rng=1, **RATES)
    collector = mesa.DataCollector(agent_reporters={"held": "lineage" if engine is IndividualModel else "frequency"})
    for _ in range(30):
        model.step()
    collector.collect(model)
    held = collector.get_agent_vars_dataframe()["held"]
    assert np.mean(held > 0 if engine is IndividualModel else held) == pytest.approx(model.adapted_share)
    assert model.datacollector.get_model_vars_dataframe()["generation"].tolist() == list(range(1, 31))


def test_individuals_live_in_the_cells_of_a_mesa_grid():
    model = IndividualModel(SMALL, rng=1, **RATES)
    model.advance(5)
    assert {len(cell.agents) for cell in model.grid.all_cells} == {8}
    assert all(agent.cell.coordinate == (agent.deme % 6, agent.deme // 6) for agent in model.agents)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_batch_run(engine):
    parameters = RATES | {"landscape": SMALL, "selection": [0.5, 1.0], "rng": [1, 2]}
    rows = mesa.batch_run(engine, parameters, max_steps=40, display_progress=False)
    assert len(rows) == 4
    for row in rows:  # newer Mesa would leave these unseeded
        alone = engine(SMALL, **RATES | {name: row[name] for name in ("selection", "rng")})
        alone.advance(row["generation"])
        assert alone.adapted_share == row["adapted_share"]
    assert len({row["adapted_share"] for row in rows}) > 1


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
def test_the_reset_of_mesas_own_app_builds_a_model(engine):
    from mesa.visualization import solara_viz

    keywords = RATES | {"landscape": SMALL, "rng": 1}
    first = engine(**keywords)
    if hasattr(solara_viz, "_build_model_init_kwargs"):  # from Mesa 3.5, which adds a scenario
        options = {"add_scenario_when_empty": True, "require_model_accepts_scenario": True}
        keywords = solara_viz._build_model_init_kwargs(first, keywords, **options)
    assert_same_state(engine(**keywords).state(), first.state())


@pytest.mark.parametrize("stage", ["reproduce", "mutate", "disperse", "resample"])
def test_an_interrupted_step_is_undone_and_the_run_goes_on(engine, rates, stage):
    def once(self):
        getattr(engine, stage)(self)
        if self.generation == 20 and not interruptions:
            interruptions.append(stage)
            raise KeyboardInterrupt

    interruptions, options = [], rates | CHANGING | {"rng": 1, "mutation": 0.02, "generations": 24, "until": False}
    model = type("Interrupted", (engine,), {stage: once})(grid(4, deme_size=6), **options)
    with pytest.raises(KeyboardInterrupt):
        model.run()
    assert model.generation == 19
    for _ in range(5):
        model.step()
    assert_same_state(model.state(), finished(engine(grid(4, deme_size=6), **options)))


def test_ctrl_c_waits_for_the_compiled_loop_to_end_a_generation(monkeypatch):
    model, whole = (DemeModel(SMALL, rng=1, **RATES) for _ in range(2))
    advance = model._counts.advance
    model.advance(3)
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(model._counts, "advance", lambda *given: (advance(*given), signal.raise_signal(2))[0])
        model.advance(10)
    assert model.generation == 13
    assert_same_state(finished(model), finished(whole))


@pytest.mark.parametrize("landscape", [SMALL, network(nx.cycle_graph(9), deme_size=8)])
def test_a_pickled_model_goes_on_as_the_original_does(engine, rates, landscape):
    model = engine(landscape, rng=1, threads=2, **rates, **CHANGING, generations=30)
    model.advance(12)
    model.step()
    next(iter(model.agents)).note = "a user's own"
    copy = pickle.loads(pickle.dumps(model))
    assert next(iter(copy.agents)).note == "a user's own"
    copy.step()
    assert_same_state(finished(copy), finished(model))


def test_the_compiled_cache_follows_every_file_that_compiled_code_reads():
    followed = {path.relative_to(PACKAGE).as_posix() for path in compiled_sources(PACKAGE)}
    assert {
        "demes/overlapping/population.py",
        "demes/overlapping/dispersal/destinations.py",
        "support/arrays.py",
    } <= followed
    assert "model.py" not in followed


def test_objects_print_a_short_summary(engine):
    land = grid(40, 30, deme_size=1)
    varying = np.linspace(0, 0.5, len(land))
    changes = {"selection": varying, "epochs": [Epoch(start=2, selection=varying.tolist())] * 2, "history": 9}
    model = engine(land, rng=1, introduce=[Introduction(list(range(500)))], generations=3, **RATES | changes)
    record = model.run()
    for shown in (model, record, record.census, record.parameters, model.rates, next(iter(model.agents))):
        assert len(repr(shown)) < 400 and " object at " not in repr(shown)
    assert "1,200 values from 0 to 0.5" in repr(record.parameters)


def test_a_discarded_model_is_freed(engine):
    model = engine(SMALL, rng=1, **RATES)
    model.step()
    assert len(model.agents)
    remains = [weakref.ref(model), *([weakref.ref(model.grid.cell_klass)] if engine is IndividualModel else [])]
    del model
    gc.collect()
    gc.collect()
    assert not any(remain() for remain in remains)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"birth": 0.9, "selection": 0.2}, r"is 1.08, but it is a probability. Lower birth to 0.83"),
        ({"epochs": [Epoch(start=500, selection=3)]}, "from generation 500, birth"),
        ({"selektion": 1}, "Did you mean 'selection'"),
        ({"mutation": np.zeros(5)}, "there are 24 demes"),
        ({"introduce": [Introduction(24)]}, "no deme 24"),
        ({"introduce": [Introduction(0, 9)]}, "room for"),
        ({"migration": float("nan")}, "migration is nan"),
        ({"until": False, "generations": 10**7, "record_every": 1}, "Record less often"),
    ],
)
def test_bad_input_names_its_cause(engine, changes, message):
    with pytest.raises(InputError, match=message):
        engine(SMALL, **RATES | changes)


def test_limits_refuse_before_memory_is_taken():
    with pytest.raises(InputError, match="Use the demes engine"):
        IndividualModel(grid(10, deme_size=10**9), **RATES | {"mutation": 0})
    with pytest.raises(InputError, match="above the limit"):
        grid(10**6, 10**6, deme_size=1)
