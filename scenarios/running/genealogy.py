"""A study's genealogies: one task for each finished run, and files that always match the tables."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from abm.engines import stored_record
from abm.genealogy.chromosome import check_recapitation, chromosome_of
from abm.parameters.epoch_rates import RateSchedule
from abm.support.arrays import Array
from abm.support.errors import InputError, counted, log
from scenarios.reading.building import Built
from scenarios.reading.builds import Builds
from scenarios.reading.identity import digest
from scenarios.reading.scenario import Scenario, Setting
from scenarios.results.folder import genealogy_path, read_state, replacing, run_path
from scenarios.results.samples import draw_samples
from scenarios.running.packing import Packed
from scenarios.running.pools import Job
from scenarios.running.runner import Runner

if TYPE_CHECKING:
    from tskit import TreeSequence

Failing = Callable[[Setting, int, BaseException], None]


def check_genealogies(scenario: Scenario, out: Path) -> None:
    """Refuse, before anything is run or removed, genealogies that could not be recapitated or written."""
    asked = (setting.keys.genealogy for setting in scenario.settings if setting.keys.genealogy)
    for chromosome in dict.fromkeys(chromosome_of(**keys.given()) for keys in asked):
        check_recapitation(chromosome)
        if (out / "genealogies").is_file():
            raise InputError(f"{out} holds a file called genealogies. Rename it, or choose another folder.")


@dataclass(frozen=True)
class GenealogyTask:
    """A worker's task: trace the genealogy of the copies that a finished run has in `samples.csv`."""

    packed: Packed[Built]
    state: dict[str, Array]
    seed: int
    labels: dict[str, Any]
    threads: int

    def __call__(self, report: object = None) -> "TreeSequence":
        from abm.genealogy.trees import tree_sequence

        built = self.packed.open()
        assert built.chromosome is not None
        record = stored_record(
            self.state, built.landscape, built.parameters, RateSchedule(built.landscape, built.parameters)
        )
        samples = list(draw_samples(record, built, self.seed))
        sites = 0 if built.design is None else len(built.design.placing.demes)
        return tree_sequence(record, samples, built.chromosome, self.seed, self.threads, sites, self.labels)


@dataclass(frozen=True, eq=False)
class Genealogies:
    """The genealogies that a study asks for. `names` says what each setting's stored runs are called."""

    runner: Runner
    scenario: Scenario
    builds: Builds
    names: dict[Setting, str]
    seed: int

    def remove_stale(self) -> dict[str, str]:
        """Delete genealogies made with other [genealogy] or [[sample]] keys, and return those keys' hash by setting.

        Those of replicates or swept values that are left out for now are kept, as their runs are.
        """
        folder, held = self.runner.folder, self.runner.folder.manifest.get("genealogies", {})
        asked = {name: _genealogy_hash(setting.data) for setting, name in self._settings()}
        if _genealogy_hash(folder.manifest.get("scenario", {})) == _genealogy_hash(self.scenario.data) and asked:
            asked = {name: known for name, known in held.items() if name not in self.names.values()} | asked
        current = {name for name in asked if held.get(name) == asked[name]}
        stale = [path for path in folder.genealogy_files() if path.name.partition("-")[0] not in current]
        if removed := sum(path.suffix == ".trees" for path in stale):
            log.info("Removed %s of other [genealogy] or [[sample]] keys.", counted(removed, "tree sequence"))
        folder.remove(stale)
        return asked

    def waiting(self) -> list[tuple[Setting, int]]:
        """Return the setting and the replicate of each finished run that is still to trace."""
        return [run for run in self._finished() if not self._path(*run).exists()]

    def trace(self, threads: int, fail: Failing) -> None:
        """Trace the finished runs that have no genealogy yet."""
        if waiting := self.waiting():
            total = sum(1 for _ in self._finished())
            jobs = self._jobs(waiting, threads, fail)
            self.runner.work("Tracing", jobs, total, total - len(waiting), noun="tree sequence")

    def _settings(self) -> list[tuple[Setting, str]]:
        return [(setting, name) for setting, name in self.names.items() if setting.keys.genealogy]

    def _finished(self) -> Iterator[tuple[Setting, int]]:
        for setting, name in self._settings():
            for replicate in range(self.scenario.replicates):
                if run_path(self.runner.folder.path, name, replicate).exists():
                    yield setting, replicate

    def _path(self, setting: Setting, replicate: int) -> Path:
        return genealogy_path(self.runner.folder.path, self.names[setting], replicate)

    def _jobs(self, runs: list[tuple[Setting, int]], threads: int, fail: Failing) -> Iterator[Job]:
        current = None
        for setting, replicate in runs:
            if setting is not current:
                current, packed = setting, self.runner.pack(self.builds[setting])
            state = read_state(run_path(self.runner.folder.path, self.names[setting], replicate))
            labels = {"swept": setting.values, "replicate": replicate}
            task = GenealogyTask(packed, state, setting.run_seed(self.seed, replicate), labels, threads)
            yield task, partial(self._store, setting, replicate, fail)

    def _store(self, setting: Setting, replicate: int, fail: Failing, outcome: Any) -> None:
        if isinstance(outcome, BaseException):
            fail(setting, replicate, outcome)
        else:
            _write(outcome, self._path(setting, replicate))
        self.runner.bar.advance()


def _genealogy_hash(keys: dict[str, Any]) -> str:
    return digest([keys.get("genealogy"), keys.get("sample")])


def _write(trees: "TreeSequence", path: Path) -> None:
    """Write a tree sequence and any VCF. The VCF goes first, since the `.trees` file marks the work as done."""
    from abm.genealogy.vcf import write_vcf

    if trees.metadata["neutral_mutation"] is not None:
        with replacing(path.with_suffix(".vcf")) as part, part.open("w", encoding="utf-8", newline="") as file:
            write_vcf(trees, file)
    with replacing(path) as part:
        trees.dump(part)
