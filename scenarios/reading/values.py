"""The kinds of value that a scenario's keys take."""

import math
import reprlib
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, PlainValidator

_BRIEF = reprlib.Repr()  # an array may have a value for each of a million demes
_BRIEF.maxlist, _BRIEF.maxstring, _BRIEF.maxother = 4, 100, 160


def is_number(value: Any) -> bool:
    """Say whether a value is a finite number."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _unquoted(value: Any) -> str:
    return ", without quotes" * isinstance(value, str)


def number(
    lowest: float = -math.inf, highest: float = math.inf, accepted: str = "it must be a number"
) -> PlainValidator:
    """Return a validator for a number from `lowest` to `highest`, whose error says what is `accepted`."""

    def check(value: Any) -> float:
        if not is_number(value):
            raise ValueError("it must be a number" + _unquoted(value))
        if not lowest <= value <= highest:
            raise ValueError(accepted)
        return float(value)

    return PlainValidator(check)


def whole(lowest: float = -(2**62)) -> PlainValidator:
    """Return a validator for a whole number from `lowest` up, which may be written as a float such as 1e3."""

    def check(value: Any) -> int:
        if not (is_number(value) and value % 1 == 0 and lowest <= value < 2**63):
            raise ValueError(
                "it must be a whole number" + f" from {lowest} up" * (lowest > -(2**62)) + _unquoted(value)
            )
        return int(value)

    return PlainValidator(check)


def numbers(lengths: tuple[int, ...], accepted: str) -> PlainValidator:
    """Return a validator for a list of numbers with one of these `lengths`."""

    def check(value: Any) -> list[float]:
        if not (isinstance(value, list) and len(value) in lengths and all(map(is_number, value))):
            raise ValueError(f"it must be {accepted}")
        return value

    return PlainValidator(check)


def _name_or_number(value: Any) -> int | str:
    if isinstance(value, str) or (is_number(value) and value % 1 == 0):
        return value if isinstance(value, str) else int(value)
    raise ValueError("it must be a name or a whole number")


def _until(value: Any) -> float | bool | dict[str, float]:
    if isinstance(value, dict):
        if len(value) == 1 and all(is_number(share) and 0 < share <= 1 for share in value.values()):
            return value
        raise ValueError("it must name one allele or genotype with a share above 0 and at most 1, as in { A = 0.5 }")
    if value is False or (is_number(value) and 0 < value <= 1):
        return value and float(value)
    raise ValueError("it must be a share above 0 and at most 1, or false")


def _recombination(value: Any) -> float | list[float]:
    if all(is_number(chance) and 0 <= chance <= 0.5 for chance in (value if isinstance(value, list) else [value])):
        return value
    raise ValueError("it must be from 0 (fully linked) to 0.5 (unlinked), or a list of those")


Number = Annotated[float, number()]
Positive = Annotated[float, number(1e-300, accepted="it must be above 0")]
Count = Annotated[int, whole(1)]
Natural = Annotated[int, whole(0)]
Generation = Annotated[int, whole()]
Label = Annotated[int | str, PlainValidator(_name_or_number)]
Span = Annotated[list[float], numbers((2,), "[lowest, highest]")]
Recombination = Annotated[Any, PlainValidator(_recombination)]
Until = Annotated[Any, PlainValidator(_until)]


class Keys(BaseModel):
    """A table of a scenario file."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)

    def __repr__(self) -> str:
        written = [f"{name}={_BRIEF.repr(value)}" for name, value in self if name in self.model_fields_set]
        return f"{type(self).__name__}({', '.join(written)})"

    __str__ = __repr__

    def given(self) -> dict[str, Any]:
        """Return the keys that have a value."""
        return {name: value for name, value in self if value is not None}
