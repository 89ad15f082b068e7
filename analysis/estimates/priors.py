"""The prior distribution of one estimated number."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Prior:
    """A uniform prior, or a log-uniform one if `logarithmic`. Draws are rounded if its key takes `whole` numbers."""

    lowest: float
    highest: float
    logarithmic: bool = False
    whole: bool = False

    def quantile(self, share: float) -> float:
        """Return the value that this share of the prior lies below."""
        margin = 0.5 * self.whole  # so that each end gets all that rounds to it
        lowest, highest = self.lowest - margin, self.highest + margin
        value = lowest * (highest / lowest) ** share if self.logarithmic else lowest + (highest - lowest) * share
        value = min(max(value, self.lowest), self.highest)
        return round(value) if self.whole else value
