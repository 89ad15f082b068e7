"""The keys of [track]."""

from typing import Annotated, Any

from pydantic import PlainValidator

from scenarios.reading.values import Count, Keys, Natural, is_number, number


def _regions(value: Any) -> str | dict[str, list[float]]:
    boxes = list(value.values()) if isinstance(value, dict) else []
    are_boxes = boxes and all(isinstance(box, list) and len(box) == 4 and all(map(is_number, box)) for box in boxes)
    if not (are_boxes or isinstance(value, str)):
        raise ValueError("it must be a file of polygons, or boxes by name: { Uganda = [west, south, east, north] }")
    return value


def _hindcast(value: Any) -> bool | list[int]:
    if isinstance(value, bool):
        return value
    years = value if isinstance(value, list) else [value]
    if not all(is_number(year) and year % 1 == 0 for year in years):
        raise ValueError("it must be true, false, or whole years to cut off at, such as [2017, 2019]")
    return sorted(set(map(int, years)))


class TrackKeys(Keys):
    """The [track] table of a scenario."""

    threshold: Annotated[float, number(1e-300, 1 - 1e-15, "it must be a frequency between 0 and 1, such as 0.05")] = (
        0.05
    )
    regions: Annotated[Any, PlainValidator(_regions)] = None
    region_name: str | None = None
    next_sites: Natural = 10
    sample_size: Count = 100
    candidates: str | None = None
    hindcast: Annotated[Any, PlainValidator(_hindcast)] = True
