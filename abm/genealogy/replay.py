"""A run's counts from its last generation back to its first, in bounded memory."""

from collections import deque
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from abm.census import Census
from abm.run import Run
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.mesa_memory import discard

_KEPT_ROWS = 32_000_000  # of 16 bytes
_ROWS_OF_OVERHEAD = 50  # what a census takes beside its rows
_FEWEST_CHECKPOINTS = 8

Model = Any  # a `WaveModel`, which this package is below
State = dict[str, Array]


def backwards(record: Run, threads: int) -> Generator[Census, None, None]:
    """Repeat a run from its seed, and yield every generation's census, from the last back to the first."""
    assert record.model_factory is not None
    model = record.model_factory(record.landscape, record.parameters, rng=record.seed, threads=threads)
    try:
        censuses = _back_from(record.generation, model, record)
        last = next(censuses)
        _check_same(model, last, record)
        yield last
        yield from censuses
    finally:
        discard(model)


def _back_from(last: int, model: Model, record: Run) -> Iterator[Census]:
    """Yield the censuses from generation `last` back to the model's current one.

    Those that do not fit in memory are simulated again from checkpoints.
    """
    latest, checkpoints = _run_to(last, model, record)
    while latest:
        last = latest[-1].generation - 1
        yield latest.pop()
    while checkpoints:
        start = int((checkpoint := checkpoints.pop())["generation"])
        if start <= last:
            model.restore(checkpoint)
            yield from _back_from(last, model, record)
            last = start - 1


def _run_to(last: int, model: Model, record: Run) -> tuple[deque[Census], list[State]]:
    """Run a model to generation `last`. Return the latest censuses that fit in memory, and checkpoints."""
    latest, checkpoints = deque[Census](), [_checkpoint(model, record)]
    held, since_checkpoint, spacing = 0, 0, _KEPT_ROWS
    while True:
        latest.append(census := model.census())
        held, since_checkpoint = held + _rows(census), since_checkpoint + _rows(census)
        while held > _KEPT_ROWS and len(latest) > 1:
            held -= _rows(latest.popleft())
        if model.generation >= last or not model.running:
            return latest, checkpoints
        if since_checkpoint > spacing and model.generation > checkpoints[-1]["generation"]:
            checkpoints.append(_checkpoint(model, record))
            since_checkpoint = _rows(census)
            if len(checkpoints) > max(_FEWEST_CHECKPOINTS, _KEPT_ROWS // 4 // _rows(census)):
                checkpoints, spacing = checkpoints[::2], 2 * spacing
        model.advance(1)


def _rows(census: Census) -> int:
    return len(census) + _ROWS_OF_OVERHEAD


def _checkpoint(model: Model, record: Run) -> State:
    """Return the model's state. To save memory, its table of lineages is a view of the record's, which extends it."""
    return model.state() | {"lineages": record.lineages[: len(model.lineages)]}


def _check_same(model: Model, last: Census, record: Run) -> None:
    """Raise `InputError` unless the repeated run ended exactly as the recorded one did."""
    censuses = [(last, record.census), *zip(model.sampled.values(), record.sampled.values(), strict=False)]
    pairs = [(model.lineages, record.lineages), (model.arrival, record.arrival)]
    pairs += [(getattr(new, name), getattr(old, name)) for new, old in censuses for name in vars(old)]
    if not all(np.array_equal(new, old) for new, old in pairs):
        raise InputError(
            "this run does not come out the same from its seed and parameters, so it cannot be traced. If another "
            "release made it, run it again (for a study, with --overwrite). If it was changed by hand, put its "
            "introductions among the parameters; a subclass with other rules has no genealogy."
        )
