"""The censuses that a run keeps of its earlier generations, called frames."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from abm.census import Census
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import log

_COLUMNS = ("deme", "type", "count")


class History:
    """Censuses at every multiple of an interval, which doubles whenever there are too many of them.

    A run's length is not known in advance, and this keeps an even spread over whatever it turns out to be.
    """

    def __init__(self, most_frames: int, every: int | None) -> None:
        self.frames: list[Census] = []
        self.wanted = bool(most_frames or every)
        self._most_frames = math.inf if every else most_frames
        self._interval = int(every or 1)
        self._rows = 0

    def next_frame(self, generation: int) -> float:
        """Return the next generation after this one whose census is to be kept, or infinity if none is."""
        return (generation // self._interval + 1) * self._interval if self.wanted else math.inf

    def add(self, census: Census) -> None:
        """Keep a census. If there are then too many, drop every second one, but never the first."""
        self.frames.append(census)
        self._rows += len(census)
        while len(self.frames) > 2 and (len(self.frames) > self._most_frames or self._rows > limits.HISTORY_ROWS):
            self._interval *= 2
            self.frames[1:] = [frame for frame in self.frames[1:] if frame.generation % self._interval == 0]
            self._rows = sum(map(len, self.frames))
            if self._most_frames == math.inf:
                log.warning("History is over %d rows: now recording every %d.", limits.HISTORY_ROWS, self._interval)

    def amend(self, census: Census) -> None:
        """Replace the last kept census by this one, if both are of one generation."""
        if self.frames and self.frames[-1].generation == census.generation:
            self._rows -= len(self.frames.pop())
            self.add(census)

    def state(self) -> dict[str, Array]:
        """Return the history as plain arrays, for saving."""
        return packed("history", self.frames) | {"history_interval": np.array(self._interval)}

    def restore(self, state: Mapping[str, Array]) -> None:
        """Load the history from the arrays that `state` returned."""
        self.frames = unpacked("history", state)
        self._interval, self._rows = int(state["history_interval"]), sum(map(len, self.frames))


def packed(prefix: str, frames: Collection[Census]) -> dict[str, Array]:
    """Return censuses as plain arrays, under names with this prefix."""
    arrays = {
        f"{prefix}_{name}": np.concatenate([getattr(frame, name) for frame in frames] or [np.zeros(0, np.int32)])
        for name in _COLUMNS
    }
    index = np.array([(frame.generation, len(frame)) for frame in frames], np.int64).reshape(-1, 2)
    return arrays | {f"{prefix}_frames": index}


def unpacked(prefix: str, arrays: Mapping[str, Array]) -> list[Census]:
    """Rebuild the censuses that `packed` stored in `arrays` under this prefix."""
    generations, lengths = arrays[f"{prefix}_frames"].T
    columns = [np.split(arrays[f"{prefix}_{name}"], np.cumsum(lengths))[:-1] for name in _COLUMNS]
    return [Census(int(generation), *rows) for generation, *rows in zip(generations, *columns, strict=True)]
