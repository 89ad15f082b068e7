"""A Mesa model that behaves alike on every Mesa from 3.3 to 3.5."""

from typing import Any

import mesa
import numpy as np

from abm.support.errors import InputError, whole_number


class SeededModel(mesa.Model):
    """A Mesa model that keeps its `seed`, drawn if none is given, and can go on after a step that raised.

    `seed` and `scenario` are for Mesa's tools. From 3.4, `batch_run` replaces a swept `rng` by None unless the model
    also takes `seed`. From 3.5, the app's Reset passes an empty `scenario` of Mesa's own.
    """

    def __init__(self, rng: int | None, seed: int | None, scenario: Any) -> None:
        if not (scenario is None or type(scenario).__module__.startswith("mesa.")):
            raise InputError("a model takes a landscape and parameters. A scenario's settings[0].build() has both.")
        if None not in (rng, seed) and rng != seed:
            raise InputError("rng and seed are both given, but they are the same thing. Keep one.")
        given = seed if rng is None else rng
        self.seed = int(np.random.default_rng().integers(2**53)) if given is None else whole_number("rng", given, 0)
        super().__init__(rng=self.seed)

    def _advance_time(self, until: float) -> None:
        """Schedule the next step if this one raises, which Mesa 3.5 leaves undone."""
        try:
            super()._advance_time(until)
        except BaseException:
            schedule = self._default_schedule
            if schedule.next_scheduled_time is not None and schedule.next_scheduled_time <= self.time:
                schedule._schedule_next(self.time + 1)
            raise
