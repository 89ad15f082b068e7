"""How the package tells a user that something is wrong or worth knowing."""

import difflib
import logging
from collections.abc import Iterable
from numbers import Integral
from typing import SupportsFloat

log = logging.getLogger("manywaves")


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, and how to correct it."""


class RunsFailed(RuntimeError):
    """Runs of a study failed, for a reason other than its input."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the known word closest to a misspelt one, or else lists all the known words."""
    words = sorted(known)
    lowered = {one.lower(): one for one in words}
    close = difflib.get_close_matches(word.lower(), lowered, n=1, cutoff=0.7)
    return f"Did you mean '{lowered[close[0]]}'?" if close else f"Choose from: {', '.join(words)}."


def counted(count: SupportsFloat, noun: str, plural: str | None = None) -> str:
    """Return a number with its noun, such as "1 deme" or "1,200 demes"."""
    return f"{float(count):,.0f} {noun if count == 1 else plural or noun + 's'}"


def whole_number(name: str, value: object, least: int) -> int:
    """Return the argument called `name` as an int. Raise `InputError` unless it is a whole number from `least` up."""
    if not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{name} is {value!r}, but it must be a whole number from {least} up.")
    return int(value)
