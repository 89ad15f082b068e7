"""The well-mixed limit, where the types in a sample follow Ewens' distribution (Pennings & Hermisson 2006)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma

from abm.support.arrays import Array
from analysis.theory.profiles import require_positive


@dataclass(frozen=True)
class Panmictic:
    """A soft sweep in one well-mixed population. `theta` is the rate of successful mutations ÷ their growth rate."""

    theta: float

    def __post_init__(self) -> None:
        require_positive(theta=self.theta)

    @property
    def homozygosity(self) -> float:
        """The chance that two individuals have the same origin."""
        return 1 / (1 + self.theta)

    def mean_types(self, sample: int) -> float:
        """Return the expected number of origins seen in a sample of `sample` derived copies."""
        if self.theta > 1e6:  # the difference of digammas would lose its digits
            return float(self.theta * np.log1p(sample / (self.theta - 0.5)))
        return float(1 + self.theta * (digamma(self.theta + sample) - digamma(self.theta + 1)))

    def type_distribution(self, sample: int) -> Array:
        """Return the chances of seeing 0, 1, 2, … origins in a sample of `sample` derived copies."""
        chances = np.ones(1)
        for earlier in range(sample):
            novel = self.theta / (self.theta + earlier)
            chances = np.convolve(chances, [1 - novel, novel])
        return chances

    def types_above(self, share: float) -> float:
        """Return the expected number of origins above a frequency: θ ∫ (1−x)^(θ−1)/x dx from `share` to 1."""
        # With y = (1−x)^θ the integrand is 1/x, which has no pole.
        y = (np.arange(200_000) + 0.5) / 200_000
        top = (1 - share) ** self.theta
        return float(top * np.mean(-1 / np.expm1(np.log(y * top) / self.theta))) if top > 1e-300 else 0.0
