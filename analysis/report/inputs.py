"""What a setting was run with, drawn so that a wrong map or date is seen at once."""

import hashlib
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import rate_schedule
from abm.record import Record
from analysis.plots.canvas import draw_values, map_panels
from analysis.plots.curves import time_axis
from analysis.plots.layers import Layer, layers, spans_decades
from analysis.plots.style import COLOURS, panel_grid
from analysis.report.pages import Picture
from analysis.words import Clock

_MOST_EPOCHS = 100  # each may read a map


class Inputs(NamedTuple):
    """The densities and rates of a run that vary in space or in time.

    Attributes:
        maps: The first map of each input that varies in space, by title, and its last if that differs.
        starts: The generations in which epochs begin, and then the run's last.
        time_series: The mean in each of those epochs, for each input that varies in time.
    """

    maps: dict[str, Layer]
    starts: list[int]
    time_series: dict[str, list[float]]

    @classmethod
    def of(cls, record: Record, last: int) -> "Inputs":
        """Collect the varying inputs of a run up to generation `last`, from at most 100 evenly chosen epochs."""
        landscape, clock = record.landscape, Clock(record.parameters.calendar)
        schedule, starts = rate_schedule(landscape, record.parameters), []
        time_series: dict[str, list[float]] = {}
        earliest: dict[str, tuple[int, Layer]] = {}
        latest: dict[str, tuple[int, Layer]] = {}
        varying: Counter[str] = Counter()  # the number of epochs in which each input varies in space
        for number in np.unique(np.linspace(0, len(schedule) - 1, _MOST_EPOCHS).round().astype(int)).tolist():
            if schedule.starts[number] > last:
                break
            rates = schedule[number]
            starts.append(rates.start - 1)
            time_series.setdefault("Population", []).append(float(rates.sizes.sum()))
            for layer in layers(landscape, rates):
                if layer.name != "Density":
                    time_series.setdefault(layer.label, []).append(float(np.average(layer.values, weights=rates.sizes)))
                varying[layer.name] += layer.varies
                if layer.varies and not (layer.name in latest and _alike(layer, latest[layer.name][1])):
                    earliest.setdefault(layer.name, (rates.start, layer))
                    latest[layer.name] = rates.start, layer
        maps = {}
        for name, (first, _) in earliest.items():
            for start, layer in (earliest[name], latest[name]):
                throughout = first == latest[name][0] == schedule.starts[0] and varying[name] == len(starts)
                since = clock.name(start if clock.calendar is None else start - 1).lower()
                maps[name if throughout else f"{name} from {since}"] = layer
        changing = {
            label: means
            for label, means in time_series.items()
            if len(means) == len(starts) and not math.isclose(min(means), max(means))
        }
        return cls(maps, [*starts, last], changing)

    def fingerprint(self) -> str:
        """Return a hash of the inputs, so that settings that share them are drawn once."""
        digest = hashlib.sha256(repr((list(self.maps), self.starts[:-1], self.time_series)).encode())
        for layer in self.maps.values():
            digest.update(layer.values.tobytes())
        return digest.hexdigest()

    def pictures(self, landscape: Landscape, clock: Clock) -> list[Picture]:
        """Draw the maps and the time courses, if there are any."""
        return [
            *([self._in_space(landscape)] if self.maps else []),
            *([self._in_time(clock)] if self.time_series else []),
        ]

    def _in_space(self, landscape: Landscape) -> Picture:
        figure, each_axes = map_panels(landscape, len(self.maps))
        for axes, (title, layer) in zip(each_axes, self.maps.items(), strict=True):
            draw_values(axes, landscape, layer.values, _plain(layer.label), layer.scale)
            axes.set_title(_plain(title), loc="left")
            if landscape.dimensions == 1 and spans_decades(layer.values):
                axes.set_yscale("log")
        return Picture("inputs", figure, "The inputs that vary in space, as the model read them.")

    def _in_time(self, clock: Clock) -> Picture:
        count, columns = len(self.time_series), min(len(self.time_series), 3)
        figure, grid = panel_grid(count, columns, (max(3.7 * columns, 7), 2.6 * math.ceil(count / columns)))
        for axes, (label, means) in zip(grid, self.time_series.items(), strict=True):
            axes.stairs(means, clock.at(np.array(self.starts)), baseline=None, color=COLOURS["simulated"], linewidth=2)
            axes.set(ylabel=_plain(label), yscale="log" if spans_decades(np.array(means)) else "linear")
            time_axis(axes, clock, self.starts[0], self.starts[-1])
        return Picture("inputs-in-time", figure, "The inputs that change with time. Rates are means over individuals.")


def _plain(label: str) -> str:
    """Keep Matplotlib from reading the allele's name in a label as mathematics."""
    return label.replace("$", r"\$")


def _alike(first: Layer, second: Layer) -> bool:
    return bool(np.array_equal(first.values, second.values))
