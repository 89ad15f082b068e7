"""Reading a study's stored runs back as records."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from abm.engines import stored_record
from abm.parameters.epoch_rates import RateSchedule, in_force
from abm.record import Record
from abm.support.errors import InputError
from scenarios.reading.building import Built
from scenarios.results.folder import read_state, run_path


def records(folder: Path, name: str, replicates: Iterable[int], built: Built) -> Iterator[tuple[int, Record]]:
    """Yield the number and record of each of these replicates that has finished, given its setting's `name`."""
    schedule = RateSchedule(built.landscape, built.parameters)
    for replicate in replicates:
        if (path := run_path(folder, name, replicate)).exists():
            yield replicate, stored_record(read_state(path), built.landscape, built.parameters, schedule)


def check_landscape(run: Path, built: Built) -> None:
    """Refuse a stored run whose demes are not the setting's. Format 1 recorded too little to rule that out."""
    state = read_state(run)
    sizes = in_force(RateSchedule(built.landscape, built.parameters), int(state["generation"])).sizes
    if not np.array_equal(np.bincount(state["deme"], state["count"]), sizes):
        raise InputError(
            f"the runs in {run.parents[1]} have other demes than its files now give: a sidecar such as a .prj has "
            "changed, or this release corrects how they are read. Its tables still open. Run into another folder."
        )
