"""How much types differ in the strength of selection."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.support.arrays import Array
from abm.support.errors import InputError

_QUANTILES = 2**14


@dataclass(frozen=True, eq=False)
class Effects:
    """The distribution of a new origin's effect. An origin's selection coefficient is `selection` × its effect.

    Make one with `choice` or `distribution`. It is held as a quantile function: `values` at the probabilities
    `cumulative`, with straight lines between.
    """

    cumulative: Array
    values: Array

    def __repr__(self) -> str:
        mean = np.trapezoid(self.values, self.cumulative)
        return f"<Effects from {self.values.min():g} to {self.values.max():g}, with a mean of {mean:.3g}>"

    @classmethod
    def choice(cls, values: Sequence[float], weights: Sequence[float] | None = None) -> "Effects":
        """Return the distribution that draws an effect from `values`, in proportion to `weights` or evenly."""
        effects = np.asarray(values, float)
        shares = np.ones(effects.size) if weights is None else np.asarray(weights, float)
        if effects.ndim != 1 or not effects.size or not np.isfinite(effects).all():
            raise InputError(f"the effects are {values!r}, but they must be a list of numbers, such as [1, 2].")
        if shares.shape != effects.shape or not ((shares > 0) & np.isfinite(shares)).all():
            raise InputError(f"the effects' weights are {weights!r}. Give a positive number for each of the values.")
        borders = np.concatenate([[0], np.cumsum(shares)])
        return cls(np.repeat(borders / borders[-1], 2)[1:-1], np.repeat(effects, 2))

    @classmethod
    def distribution(cls, law: Any, largest: float) -> "Effects":
        """Return a frozen SciPy distribution `law`, truncated to effects between 0 and `largest`.

        The bound keeps birth × fitness a probability.
        """
        low, high = law.cdf([0, largest])
        if not (high > low and np.isfinite(largest)):
            raise InputError(f"the distribution of effects has no values from 0 to {largest}. Check its parameters.")
        cumulative = np.linspace(0, 1, _QUANTILES + 1)
        return cls(cumulative, np.clip(law.ppf(low + cumulative * (high - low)), 0, largest))

    def draw(self, rng: np.random.Generator) -> float:
        """Draw one origin's effect."""
        return float(np.interp(rng.random(), self.cumulative, self.values))


EQUAL_EFFECTS = Effects.choice([1.0])
