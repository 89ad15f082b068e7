"""The model that the page plays."""

import math
import threading
import time
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any

import mesa
import numpy as np

from abm.demes.model import DemeModel
from abm.engines import model_class
from abm.landscape.lattice import grid
from abm.parameters.epoch_rates import RateSchedule
from abm.parameters.timeline import Introduction
from abm.support.errors import InputError, counted
from analysis.plots.layers import Layer, background, layers
from analysis.predictions.forecast import Forecast
from analysis.predictions.scales import scales
from analysis.words import Clock, percent, rounded
from scenarios.app.busy import Activity
from scenarios.app.clicks import copies_to_establish
from scenarios.app.live import LivePicture, Shown, choices_to_show
from scenarios.app.sliders import in_force
from scenarios.reading.scenario import Setting

_FRAMES = 80  # in a sweep, at the default speed
_GROWTH_TIMES = 60  # in a typical sweep
_AGENT_STEPS = 50_000  # in a frame, at the default speed
_HANDOVER_SECONDS = 0.15
_FEW = 50  # the copies that a click puts in where the allele is never favoured
_COMPILING = "Starting the run. The first with each life cycle and kind of kernel compiles, for about half a minute."


def warm_up() -> None:
    """Compile the engine, if need be, before a page waits for it."""
    DemeModel(grid(2, deme_size=2), birth=0.5, selection=0.1, mutation=0.1, migration=0.1, generations=2, rng=0).run()


class AppModel(mesa.Model):
    """Replicate 0 of a setting, exactly as `manywaves run` makes it, with what the page shows of it.

    Attributes:
        clicks: The types that clicks have put in, as a scenario's [[introduce]] tables.
        alleles: The names of those that a click can put in, if the setting names any.
        choices: What the map can show, by title.
        retired: Whether the page has moved on to another run.
    """

    def __init__(self, setting: Setting, activity: Activity) -> None:
        super().__init__(rng=0)
        self.setting, self.activity = setting, activity
        with activity.doing("Setting up the range and its population."):
            built = setting.build()
            seed, frames = setting.run_seed(setting.keys.seed or 0, 0), 200 * (built.landscape.dimensions == 1)
            self.waves = model_class(setting.keys.engine)(built.landscape, built.parameters, rng=seed, history=frames)
            self.scales = scales(built.landscape, built.parameters)
        self.clicks: list[dict[str, Any]] = []
        self.alleles = list(built.parameters.genome.alleles) if built.parameters.genome else []
        self.choices = choices_to_show(built.parameters.genome)
        self.retired = False
        self._schedule = RateSchedule(built.landscape, built.parameters)
        self._clicked_types: list[int] = []
        self._favoured_from: int | None = None  # for the last of those
        self._refusal = ""  # of the last click
        self._failure = ""
        self._drawn_by: int | None = None
        self._lock = threading.Lock()  # playing waits for the page, which may redraw in another thread
        self._picture = LivePicture(self.scales.chi, self._schedule.starts[1:])

    def step(self) -> None:
        """Advance one generation."""
        may_compile = isinstance(self.waves, DemeModel) and self.waves.generation == self._schedule.timeline.first
        task = _COMPILING if may_compile else f"Working on generation {self.waves.generation + 1:,}."
        with self.activity.doing(task), self._lock:
            if self._drawn_by not in (None, threading.get_ident()):
                # That thread may be the one that hears clicks. Given a new frame at once, it would never get to them.
                self._drawn_by = None
                time.sleep(_HANDOVER_SECONDS)
            try:
                self.waves.advance(1)
            except InputError as error:  # such as a limit that only a long run meets
                self._failure, self.waves.running = str(error), False
        self.running = self.waves.running and not self.retired

    def click(self, across: float, down: float, allele: str | None = None) -> None:
        """Introduce a new type at a point of the picture, given as shares of its width and height.

        Where alleles are named, it is an origin of this `allele`, or else of the first.
        """
        alleles = [allele] if allele else self.alleles[:1]
        with self.activity.doing("Putting in a mutant."), self._lock:
            deme = self._picture.deme_at(self.waves.landscape, across, down)
            self._refusal = "That is outside the range." if deme is None else self._put_in(deme, alleles)
            self.running = self.waves.running

    def _put_in(self, deme: int, alleles: list[str]) -> str:
        """Introduce a type in the deme at this position. Return why that cannot be done, or "" if it was."""
        waves = self.waves
        if not waves.running and waves.stopped != "settled":
            return "The run has ended. Reset it to put in a mutant."
        name, room = waves.landscape.ids[deme].item(), waves.rates.sizes[deme]
        if waves.generation == self._schedule.timeline.first:  # a scenario's founders replace only ancestral copies
            room -= waves.census().derived[deme]
        if not room:
            return f"Deme {name} is already full of mutants. Choose another."
        lasting, self._favoured_from = copies_to_establish(
            self._schedule, waves.generation, deme, *map(self.alleles.index, alleles)
        )
        copies = math.ceil(min(lasting if self._favoured_from is not None else _FEW, room))
        waves.introduce(Introduction(name, copies, alleles=alleles))
        click = {"deme": name, "copies": copies, "generation": int(waves.generation)}
        self.clicks.append(click | ({"alleles": alleles} if alleles else {}))
        self._clicked_types.append(len(waves.lineages) - 1)
        return ""

    def click_message(self, in_years: bool) -> str:
        """Say what has become of the type that the last click introduced, or why the click was refused."""
        if self._refusal or not self.clicks:
            return self._refusal or "Click the range to put in a mutant there."
        click, clock = self.clicks[-1], self._clock(in_years)
        what = f"a new origin of {click['alleles'][0]}" if self.alleles else "a new type"
        said = f"Put {counted(click['copies'], 'copy', 'copies')} of {what} in deme {click['deme']}"
        with self._lock:
            generation, census = self.waves.generation, self.waves.census()
        if not (copies := int(census.count[(census.haplotypes == self._clicked_types[-1]).any(axis=1)].sum())):
            said += ", at the cross. It has died out."
        else:
            said += ", in the ring." + f" It now has {copies:,}." * (generation > click["generation"])
        if self._favoured_from is None:
            return f"{said} Selection does not favour it there{' on its own' * (len(self.alleles) > 1)}."
        if self._favoured_from > generation + 1:
            return f"{said} Selection favours it only after {clock.name(self._favoured_from - 1).lower()}."
        return said

    def status(self, in_years: bool) -> str:
        """Say why the run has ended or, while it goes on, which epoch's values are in force."""
        waves = self.waves
        if waves.running:
            values = in_force(self.setting.data, waves.generation + 1, in_years)
            return f"In force: {'; '.join(values)}" if values else ""
        if self._failure:
            return f"The run cannot go on: {self._failure}"
        why = {
            "until": f"it has met its goal, and the population is {percent(min(waves.adapted_share, 1))} adapted",
            "generations": "that is the scenario's time limit",
            "settled": "no mutant is left, and μ is 0. Click the range to put one in",
        }
        return f"The run ended in {self._clock(in_years).name(waves.generation).lower()}: {why[str(waves.stopped)]}."

    def _clock(self, in_years: bool) -> Clock:
        return Clock(self.waves.parameters.calendar if in_years else None)

    @cached_property
    def generations_per_frame(self) -> int:
        """The default generations between frames, so that the sweep is easy to follow and frames come promptly."""
        known, timeline = self.scales, self.waves.parameters.timeline
        duration = 2 * known.demes.mean_arrival + 15 / known.growth if known.demes else 20 * _FRAMES
        if self.alleles and not known.demes and known.growth > 0:  # the theory does not cover unequal alleles
            duration = _GROWTH_TIMES / known.growth
        duration += self._schedule.starts[-1] - timeline.first  # the sweep may wait for the last epoch
        most = 100 if isinstance(self.waves, DemeModel) else _AGENT_STEPS / self.waves.rates.sizes.sum()
        return int(np.clip(min(min(duration, timeline.last - timeline.first) / _FRAMES + 0.5, most), 1, 100))

    @property
    def layers(self) -> list[Layer]:
        """The inputs that can be drawn beneath the types, if they now vary in space."""
        found = layers(self.waves.landscape, self.waves.rates)
        return [layer for layer in found if layer.shading and layer.varies]

    def notes(self, predicted: Forecast | None) -> list[str]:
        """Return the warnings about the run and its prediction."""
        return [*filter(None, [self._schedule.wide_cell_warning()]), *(predicted.notes if predicted else ())]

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

    def frame(
        self, predicted: Forecast | None, hidden: Collection[str], in_years: bool, shown: Shown | None = None
    ) -> tuple[dict[str, str], bytes]:
        """Return the run's numbers, and its picture over the layers that are not hidden."""
        with self.activity.doing("Drawing the range."), self._lock:
            self._drawn_by = threading.get_ident()
            record, beneath = self.waves.record(), background([each for each in self.layers if each.name not in hidden])
            if not in_years:
                undated = replace(record.parameters, calendar=None)
                vars(undated)["genome"] = record.parameters.genome  # working it out anew would check the dates in years
                record = replace(record, parameters=undated)
            expected = predicted.expectations if predicted else {}
            drawn = self._picture.frame(record, expected, beneath, self._clicked_types, shown)
            self.activity.frames += 1
            return drawn
