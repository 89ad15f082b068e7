"""How quantities and numbers are written for people."""

import math
from collections.abc import Mapping
from typing import Any

TITLES = {
    "established_types": "Established types",
    "standing_types": "Types from standing variation",
    "patches": "Types with a patch",
    "several_patches": "Chance of several patches",
    "homozygosity": "Homozygosity",
    "largest_share": "Largest share",
    "mean_arrival": "Mean arrival (generations)",
    "mean_patch_area": "Mean patch ({area})",
    "mean_distance_to_origin": "Distance to origin ({length})",
}


def title(quantity: str, length: str, area: str) -> str:
    """Return a quantity's name, with its unit."""
    return TITLES[quantity].format(length=length, area=area)


def assignments(values: Mapping[str, Any]) -> str:
    """Write a setting's swept values."""
    return ", ".join(f"{key} = {value}" for key, value in values.items())


def rounded(value: Any, digits: int = 3) -> str:
    """Write a number to a few significant digits, or a dash for none."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e10 else f"{value:.{digits}g}"


def with_error(mean: float, error: float) -> str:
    """Write a mean and, if it has one, its standard error."""
    return rounded(mean) + (f" ± {rounded(error, 2)}" if math.isfinite(error) else "")
