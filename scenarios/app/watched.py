"""The model that the page plays."""

import math
import threading
import time
from collections.abc import Collection
from typing import Any

import mesa
import numpy as np

from abm.demes.model import DemeModel
from abm.landscape.lattice import grid
from abm.rules.cells import wide_cell_warning
from abm.rules.parameters import Introduction
from abm.support.errors import InputError, counted
from analysis.forecasts.forecast import Forecast
from analysis.forecasts.scales import scales
from analysis.plots.layers import SHADINGS, Layer, ground, layers
from analysis.words import rounded
from scenarios.app.live import LivePicture
from scenarios.reading.scenario import Setting
from scenarios.running.work import model_class

_FRAMES = 80  # in a sweep, at the default speed
_AGENT_STEPS = 50_000  # in a frame, at the default speed
_HANDOVER_SECONDS = 0.15
_SURE = 5  # copies × growth rate, at which drift loses a type about once in 20,000 tries


def warm_up() -> None:
    """Compile the engine, if need be, before a page waits for it."""
    DemeModel(grid(2, deme_size=2), birth=0.5, selection=0.1, mutation=0.1, migration=0.1, generations=2, rng=0).run()


class Watched(mesa.Model):
    """Replicate 0 of a setting, exactly as `manywaves run` makes it, with what the page shows of it.

    Attributes:
        clicks: The types that clicks have put in, as a scenario's [[introduce]] tables.
        news: What became of the last click, or why the run cannot go on.
        retired: Whether the page has moved on to another run.
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(rng=0)
        built = setting.build()
        seed, frames = setting.run_seed(setting.keys.seed or 0, 0), 200 * (built.landscape.dimensions == 1)
        self.waves = model_class(setting.keys.engine)(built.landscape, built.parameters, rng=seed, history=frames)
        self.scales = scales(built.landscape, built.parameters)
        self.clicks: list[dict[str, Any]] = []
        self.news = ""
        self.retired = False
        self._drawn_by: int | None = None
        self._lock = threading.Lock()  # playing waits for the page, which may redraw in another thread
        self._picture = LivePicture(self.scales.chi)

    def step(self) -> None:
        """Advance one generation."""
        with self._lock:
            if self._drawn_by not in (None, threading.get_ident()):
                # That thread may be the one that hears clicks. Given a new frame at once, it would never get to them.
                self._drawn_by = None
                time.sleep(_HANDOVER_SECONDS)
            try:
                self.waves.advance(1)
            except InputError as error:  # such as a limit that only a long run meets
                self.news, self.waves.running = f"The run cannot go on: {error}", False
        self.running = self.waves.running and not self.retired

    def click(self, across: float, down: float) -> None:
        """Put in a new type at a point of the picture, given as shares of its width and height."""
        with self._lock:
            waves = self.waves
            if (deme := self._picture.deme_at(waves.landscape, across, down)) is None:
                self.news = "That is outside the range."
            elif not waves.running and waves.stopped != "settled":
                self.news = "The run has ended. Reset it to put in a mutant."
            else:
                lasting = math.ceil(_SURE / self.scales.growth) if self.scales.growth > 0 else math.inf
                name, copies = waves.landscape.ids[deme].item(), int(min(lasting, waves.regime.sizes[deme]))
                waves.introduce(Introduction(name, copies))
                self.clicks.append({"deme": name, "copies": copies, "generation": int(waves.generation)})
                self.news = f"Put {counted(copies, 'copy', 'copies')} of a new type in deme {name}."
                self.running = waves.running

    @property
    def generations_per_frame(self) -> int:
        """A speed at which the sweep is easy to follow, and a frame is not long in coming."""
        known, timeline = self.scales, self.waves.parameters.timeline
        duration = 2 * known.demes.mean_arrival + 15 / known.growth if known.demes else 20 * _FRAMES
        most = 100 if isinstance(self.waves, DemeModel) else _AGENT_STEPS / self.waves.regime.sizes.sum()
        return int(np.clip(min(min(duration, timeline.last - timeline.first) / _FRAMES, most), 1, 100))

    @property
    def layers(self) -> list[Layer]:
        """The inputs that can be drawn beneath the types, if they now vary in space."""
        found = layers(self.waves.landscape, self.waves.regime)
        return [layer for layer in found if layer.name in SHADINGS and layer.varies]

    def notes(self, predicted: Forecast | None) -> list[str]:
        """Return the warnings about the run and its prediction."""
        coarse = wide_cell_warning(self.waves.regime, self.waves.landscape)
        return [*([coarse] if coarse else ()), *(predicted.notes if predicted else ())]

    def theory(self, predicted: Forecast | None) -> dict[str, str]:
        """Return χ and the expected origins: by formula at first, and calibrated once that is ready."""
        unbounded, calibrated = self.scales.demes, predicted and predicted.calibrated
        origins = max(unbounded.type_density * self.scales.area, 1) if unbounded and predicted is None else math.nan
        if predicted and (values := calibrated.values if calibrated else predicted.panmictic):
            origins = values.get("established_types", math.nan)
        return {
            f"χ ({self.waves.landscape.unit})": rounded(self.scales.chi),
            "Expected origins": "≈ " * (predicted is None and unbounded is not None) + rounded(origins, 2),
        }

    def frame(self, predicted: Forecast | None, hidden: Collection[str]) -> tuple[dict[str, str], bytes]:
        """Return the run's numbers, and its picture over the layers that are not hidden."""
        with self._lock:
            self._drawn_by = threading.get_ident()
            record, beneath = self.waves.record(), ground([each for each in self.layers if each.name not in hidden])
            return self._picture.frame(record, predicted.expectations if predicted else {}, beneath)
