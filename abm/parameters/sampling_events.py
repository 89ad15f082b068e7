"""Where and when a run's samples are taken, and its types introduced."""

import numpy as np

from abm.landscape.base import Landscape
from abm.parameters.timeline import Introduction, Timeline
from abm.support.arrays import Array
from abm.support.errors import InputError


def demes_of(introduction: Introduction, landscape: Landscape, room: Array) -> Array:
    """Return the positions of an introduction's demes, having checked that each has `room` for its copies."""
    demes, copies = np.unique(landscape.indices(np.atleast_1d(introduction.deme))), introduction.copies
    if not len(demes):
        raise InputError("an introduction has no deme. Name at least one.")
    fullest = demes[np.argmin(room[demes])]
    if not (1 <= copies <= room[fullest] and copies % 1 == 0):
        raise InputError(
            f"{copies} copies cannot be introduced in deme {landscape.ids[fullest]}. "
            f"Give a whole number from 1 to the {room[fullest]:,} that it has room for."
        )
    return demes


class SampleSchedule:
    """Where and when samples are taken. `demes` holds positions; `generations` is infinite for the run's end."""

    def __init__(self, landscape: Landscape, timeline: Timeline) -> None:
        self._landscape, self._timeline = landscape, timeline
        samples = timeline.samples
        self.demes = landscape.indices(np.array([sample.deme for sample in samples])) if samples else np.zeros(0, int)
        self.generations = np.array([np.inf if sample.generation is None else sample.generation for sample in samples])
        self._wanted = np.array([sample.n for sample in samples], float)

    def at(self, generation: int) -> Array:
        """Return the demes that are sampled at the end of a generation."""
        return self.demes[self.generations == generation]

    def check(self, sizes: Array, start: int, following: float) -> None:
        """Refuse a sample or introduction too large for the deme `sizes` of generations `start` to `following` − 1."""
        for introduction in self._timeline.introductions:
            if introduction.generation is not None and start <= introduction.generation < following:
                demes_of(introduction, self._landscape, sizes)
        date = np.maximum(self.generations, self._timeline.first + 1)  # founders have the first epoch's sizes
        taken = np.where(np.isinf(date), start >= 1, (date >= start) & (date < following))
        possible = (self._wanted >= 1) & (self._wanted <= sizes[self.demes]) & (self._wanted % 1 == 0)
        for number in np.flatnonzero(taken & ~possible):
            sample, deme = self._timeline.samples[number], self.demes[number]
            raise InputError(
                f"the sample '{sample.name or number}' has n = {sample.n:,}, but deme {self._landscape.ids[deme]} "
                f"holds only {sizes[deme]:,}. Give a whole number from 1 to that."
            )
