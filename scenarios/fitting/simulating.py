"""What a worker does for a fit. It needs no file, and sends back only numbers."""

import contextlib
import itertools
import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from abm.engines import model_class
from abm.landscape.base import Landscape
from abm.parameters.parameters import Parameters
from abm.record import field_samples
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.mesa_memory import discard
from abm.support.notices import collect_warnings
from analysis.alleles import frequencies_by_deme
from analysis.estimates.inference import OUTCOMES
from analysis.measures import Tally
from analysis.predictions.scales import papers_scales
from analysis.surveys.distances import SiteCoordinates
from analysis.surveys.statistics import Statistics
from analysis.surveys.survey import Found
from scenarios.results.samples import samples_table
from scenarios.results.tables import with_alleles, with_years
from scenarios.running.packing import Packed

if TYPE_CHECKING:
    from abm.model import WaveModel
    from analysis.surveys.sampling import Sampler, Taken


class Simulation(NamedTuple):
    """One draw from the priors, ready to run: its landscape, parameters, survey sampler and seed."""

    landscape: Landscape
    parameters: Parameters
    sampler: "Sampler"
    seed: int

    @contextlib.contextmanager
    def surveyed(self, engine: str, threads: int) -> "Iterator[tuple[WaveModel, Taken]]":
        """Yield the model at the survey's last date, and what the survey found."""
        with collect_warnings(show=False):  # the fit warns about the cells of the best draw alone
            model = model_class(engine)(self.landscape, self.parameters, rng=self.seed, threads=threads)
        try:
            model.advance(int(self.sampler.generations.max()) - model.generation)
            yield model, self.sampler.take(model.sampled, self.seed, model.lineages)
        finally:
            discard(model)


@dataclass(frozen=True)
class Batch:
    """Several simulations, of which only the outcomes and the survey's statistics are kept."""

    packed: Packed[list[Simulation]]
    sites: tuple[Array, SiteCoordinates, bool, Mapping[str, str]]  # their dates and places, `typed` and `loci`
    engine: str
    threads: int

    def __call__(self, report: object = None) -> tuple[Array, list[str], float]:
        """Return a row of numbers and an error, empty if none, for each simulation; and the seconds that they took."""
        simulations, (dates, ground, typed, loci) = self.packed.open(), self.sites
        statistics = Statistics(dates, ground.distances(), typed, loci)
        rows = np.full((len(simulations), len(OUTCOMES) + len(statistics.names)), np.nan)
        errors, began = [""] * len(simulations), time.monotonic()
        for number, simulation in enumerate(simulations):
            try:
                with simulation.surveyed(self.engine, self.threads) as (model, taken):
                    rows[number] = [*_outcomes(model, taken), *statistics.of(*taken.found).tolist()]
            except InputError as error:  # anything else is no fault of the draw, so the batch is to be tried again
                errors[number] = str(error)
        return rows, errors, time.monotonic() - began


def _outcomes(model: "WaveModel", taken: "Taken") -> tuple[float, int, int, float]:
    """Return a run's `OUTCOMES`: χ, its established origins, those of them that the survey missed, and θ."""
    known = papers_scales(model.landscape, model.parameters, model.rates)
    chi = known.paper.characteristic_length if known.paper else math.nan
    tally = Tally.of(model.census())
    origins = set(tally.types[tally.established].tolist())
    return chi, len(origins), len(origins - taken.types), known.theta


@dataclass(frozen=True)
class Replay:
    """A worker's task: run one simulation again and, if `onward`, past the survey to the scenario's own end."""

    packed: Packed[Simulation]
    engine: str
    threads: int
    onward: bool

    def __call__(self, report: object = None) -> tuple[Found, Mapping[str, Array], pd.DataFrame]:
        """Return what the survey found, `frequencies_by_deme` at the end, and the rows of the scenario's samples."""
        simulation = self.packed.open()
        unstopped = simulation._replace(parameters=replace(simulation.parameters, until=False))
        own_samples = len(simulation.parameters.sample) - len(simulation.sampler.sizes)
        with unstopped.surveyed(self.engine, self.threads) as (model, taken):
            if self.onward:
                model.advance(math.inf)
            frequencies = frequencies_by_deme(model.record(), model.census())
            record = model.run()
        drawn = list(itertools.islice(field_samples(record, simulation.seed), own_samples))
        samples = with_alleles(samples_table(record.landscape, drawn, record.parameters.genome), record)
        return taken.found, frequencies, with_years(samples, record.parameters.calendar)
