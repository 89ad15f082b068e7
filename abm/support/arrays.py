"""The array type used in annotations, and the marker values that arrays hold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Integer = Any  # Python's, or in compiled code one of a fixed width
Row = Any  # of a structured array

ANCESTRAL = 0  # the type that everyone has at first
LOST = -1  # the destination of a migrant who leaves the range
NEVER = -1  # the arrival of a deme that no wave has reached


def is_uniform(values: Array) -> bool:
    """Return whether all of an array's values are equal."""
    return bool(np.min(values) == np.max(values))
