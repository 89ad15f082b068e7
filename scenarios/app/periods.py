"""When each of a scenario's values holds, given its epochs."""

import itertools
from typing import Any, NamedTuple

from abm.parameters.calendar import Calendar
from abm.parameters.parameters import Parameters
from abm.parameters.timeline import BY_EPOCH, GENERATIONS, Epoch
from abm.support.errors import InputError
from analysis.words import Clock

_DATES = ("start", "end", "start_year", "end_year", "every", "every_years")


class Period(NamedTuple):
    """The generations in which a rate comes from one key of the scenario.

    Attributes:
        key: The dotted key, such as "epoch.0.selection"; None while the rate is not given.
        start: The first generation.
        when: The period in words, or "" if it is the whole run.
    """

    key: str | None
    start: int
    when: str


def value_of(keys: Any, key: str) -> Any:
    """Return a dotted key's value, or None if it is not given."""
    try:
        for part in key.split("."):
            keys = keys[int(part) if isinstance(keys, list) else part]
    except LookupError:
        return None
    return keys


def periods(keys: dict[str, Any], name: str, in_years: bool) -> list[Period]:
    """Return the periods of a run in which one rate comes from each key, in order. A key never in force has none."""
    tables = {name: keys} | {f"epoch.{number}.{name}": epoch for number, epoch in enumerate(keys.get("epoch", ()))}
    is_named = name.startswith(("allele.", "genotype."))
    if not (is_named or name in BY_EPOCH) or len(tables) == 1:
        return [Period(name, 1, "")]
    rate = "selection" if is_named else name  # an allele's own rate changes with the epochs as any other does

    def key_names(table: dict[str, Any], prefix: str) -> dict[str, Any]:
        if is_named:
            return {} if value_of(table, name) is None else {rate: prefix + name}
        return {each: prefix + each for each in BY_EPOCH if each in table}

    try:
        # With each key's name in place of its value, the timeline says which key is in force.
        epochs = [
            Epoch(**{date: epoch[date] for date in _DATES if date in epoch}, **key_names(epoch, f"epoch.{number}."))
            for number, epoch in enumerate(keys["epoch"])
        ]
        calendar = Calendar(**keys["calendar"]) if "calendar" in keys else None
        span = {"calendar": calendar, "generations": keys.get("generations", GENERATIONS)}
        timeline = Parameters(**key_names(keys, ""), **span, epochs=epochs).timeline
    except (InputError, TypeError):  # the page says what is wrong with the dates, and the sliders stay
        return [Period(key, 1, f"epoch {number}" if number else "") for number, key in enumerate(tables)]
    in_force = itertools.groupby(timeline.starts, lambda start: timeline.rates_at(start)[rate])
    starts = [(key, start) for key, (start, *_) in in_force if start <= timeline.last]
    changes = [None, *(start for _, start in starts[1:]), None]
    clock = Clock(calendar if in_years else None)
    return [
        Period(key, start, _in_words(clock, *ends))
        for (key, start), ends in zip(starts, itertools.pairwise(changes), strict=True)
    ]


def _in_words(clock: Clock, start: int | None, following: int | None) -> str:
    """Describe the generations from `start` to before `following`. None stands for an end of the run."""
    unit = "generation " * (clock.calendar is None)
    since = start is not None and f"from {unit}{clock.written(start - (clock.calendar is not None))}"
    until = following is not None and f"until {unit * (not since)}{clock.written(following - 1)}"
    return " ".join(part for part in (since, until) if part)
