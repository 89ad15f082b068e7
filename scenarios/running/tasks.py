"""What a worker does. It needs no file: a task carries its landscape, and the outcome is sent back."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from abm.engines import model_class
from abm.landscape.base import Landscape
from abm.support.arrays import Array
from abm.support.mesa_memory import discard
from scenarios.reading.building import Built
from scenarios.reading.schema import ScenarioKeys
from scenarios.running.packing import Packed

if TYPE_CHECKING:
    from analysis.predictions.forecast import Forecast

_STRIDE_SECONDS = 0.2
_DEFAULT_HISTORY_ROWS = 2_000_000


def recording(keys: ScenarioKeys, landscape: Landscape, replicate: int) -> dict[str, Any]:
    """Return a run's history arguments. By default the first replicate, which the report draws, keeps the most."""
    frames = 8 if replicate else 600 if landscape.dimensions == 1 else 80
    default = max(4, min(frames, _DEFAULT_HISTORY_ROWS // len(landscape)))
    return {"history": default if keys.history is None else keys.history, "record_every": keys.record_every}


@dataclass(frozen=True)
class RunTask:
    """A worker's task: advance one run, from its start or a checkpoint, for at most `seconds`."""

    packed: Packed[Built]
    engine: str
    options: dict[str, Any]
    state: dict[str, Array] | None
    seconds: float

    def __call__(self, report: Callable[[int, float], None] | None = None) -> dict[str, Array]:
        """Advance the run, and return its saved state, whose `stopped` says whether it has finished."""
        built = self.packed.open()
        model = model_class(self.engine)(built.landscape, built.parameters, **self.options)
        if self.state is not None:
            model.restore(self.state)
        deadline, generations = time.monotonic() + self.seconds, 1
        while model.running:
            began = time.monotonic()
            model.advance(generations)
            now = time.monotonic()
            if report is not None:
                report(model.generation, model.adapted_share)
            if now >= deadline:
                break
            generations = math.ceil(generations * min(4, min(_STRIDE_SECONDS, self.seconds) / (now - began + 1e-9)))
        state = model.state()
        discard(model)
        return state


@dataclass(frozen=True)
class PredictionTask:
    """A worker's task: make the predictions for one setting."""

    packed: Packed[Built]
    waves: int
    seed: int
    threads: int

    def __call__(self, report: object = None) -> "Forecast":
        from analysis.predictions.forecast import forecast

        built = self.packed.open()
        return forecast(built.landscape, built.parameters, waves=self.waves, rng=self.seed, threads=self.threads)
