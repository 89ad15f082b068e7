"""The colours of types."""

from collections.abc import Iterable

import numpy as np
from matplotlib.colors import to_rgba_array

from abm.census import Census
from abm.record import Record
from abm.support.arrays import ANCESTRAL, Array
from analysis.measures import Tally
from analysis.plots.geometry import places
from analysis.plots.style import SERIES

_COLOURS = to_rgba_array(SERIES)[:, :3]
_CHOSEN = 100  # the largest types, whose colours are chosen with care; any others are too small to see
_UNSEEN = -1


def peaks(tallies: Iterable[Tally]) -> tuple[Array, Array]:
    """Return the types in any of these generations, and the most copies that each had, from the largest down."""
    most = np.zeros(0, np.int64)
    for tally in tallies:
        most = _reaching(most, tally.types, 0)
        most[tally.types] = np.maximum(most[tally.types], tally.copies)
    types = np.flatnonzero(most)
    types = types[np.argsort(-most[types], kind="stable")]
    return types, most[types]


def _reaching(by_type: Array, types: Array, filler: int) -> Array:
    """Return an array by type, padded with `filler` if that is needed to index it by all these `types`."""
    needed = int(types.max(initial=0)) + 1
    return by_type if needed <= len(by_type) else np.pad(by_type, (0, needed), constant_values=filler)


class Palette:
    """A lasting colour for each type: when the type is first seen, it gets the colour least used near its origin."""

    def __init__(self) -> None:
        self._shade = np.full(1, _UNSEEN, np.int8)

    @classmethod
    def of(cls, record: Record) -> "Palette":
        """Return a palette for a run, in which the types that survive to its end have the most distinct colours."""
        palette = cls()
        palette.see(record, [Tally.of(record.census)])
        palette.see(record, map(Tally.of, record.history))
        return palette

    def see(self, record: Record, tallies: Iterable[Tally]) -> None:
        """Assign a colour to each type in these tallies of a run that does not yet have one."""
        types, copies = peaks(tallies)
        self._shade = _reaching(self._shade, types, _UNSEEN)
        large, copies = types[:_CHOSEN], copies[:_CHOSEN]
        x, y = (values[record.lineages["deme"][large]] for values in places(record.landscape))
        near = 0.05 * (np.ptp(x) + np.ptp(y)) + 1e-9 if len(large) else 0
        for rank in np.flatnonzero(self._shade[large] == _UNSEEN):
            shades = self._shade[large]
            clash = copies / (np.hypot(x - x[rank], y - y[rank]) + near) ** 3
            clashes = np.bincount(shades[shades != _UNSEEN], clash[shades != _UNSEEN], len(_COLOURS))
            self._shade[large[rank]] = np.argmin(clashes)
        small = types[self._shade[types] == _UNSEEN]
        self._shade[small] = small % len(_COLOURS)

    def colours(self, types: Array) -> Array:
        """Return the RGB colour of each type, which `see` must have assigned. The ancestral type is white."""
        return np.where((types == ANCESTRAL)[:, None], 1.0, _COLOURS[self._shade[types]])

    def mixed(self, record: Record, census: Census) -> Array:
        """Return each deme's colour: its types' colours mixed by frequency, at full strength at the equilibrium."""
        derived = census.type[census.type != ANCESTRAL]
        if derived.max(initial=0) >= len(self._shade) or (self._shade[derived] == _UNSEEN).any():
            self.see(record, [Tally.of(census)])
        full = np.maximum(census.sizes * record.equilibrium, census.derived)
        ink = (1 - self.colours(census.type)) * (census.count / full[census.deme])[:, None]
        return np.clip(1 - np.column_stack([np.bincount(census.deme, channel) for channel in ink.T]), 0, 1)
