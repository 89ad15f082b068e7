"""Scaling a map's values, or a network's node sizes, to numbers of individuals."""

from numbers import Real

from abm.support.arrays import Array
from abm.support.errors import InputError


def check_scaling(scale: float, population: float | None, deme_size: float | None) -> None:
    """Refuse a `scale`, `population` or `deme_size` that is not above 0, or both of the first two."""
    for name, value in (("scale", scale), ("population", population), ("deme_size", deme_size)):
        if value is not None and not (isinstance(value, Real) and 0 < value < 1e100):
            raise InputError(f"{name} is {value!r}, but it must be a number above 0.")
    if population is not None and scale != 1:
        raise InputError("scale and population are both given, but population takes the place of scale. Keep one.")


def scaled_to(population: float | None, amounts: Array) -> Array:
    """Return the amounts in the same proportions, adding up to the population if there is one."""
    return amounts * (population / total) if population is not None and (total := amounts.sum()) > 0 else amounts


def rounding_notes(exact: Array, sizes: Array, population: float | None, mend: str) -> list[str]:
    """Say what the sizes were scaled to, and whether rounding them has moved the total far."""
    if population is None:
        return []
    error = sizes.sum() / exact.sum() - 1
    moved = f" Rounding then changed it by {error:+.0%}. {mend} to lessen that." * bool(abs(error) > 0.01)
    return [f"Sizes were scaled to a total of {population:,.0f}.{moved}"]
