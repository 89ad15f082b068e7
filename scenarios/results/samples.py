"""The field samples of a run."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from abm.census import Drawn
from abm.genetics.genome import Genome
from abm.landscape.base import Landscape
from abm.record import Record, field_samples
from analysis.surveys.design import SamplingDesign
from scenarios.reading.building import Built

if TYPE_CHECKING:
    from analysis.surveys.sampling import Taken


def draw_samples(record: Record, built: Built, seed: int) -> Iterator[Drawn]:
    """Yield each `[[sample]]` of the run with this seed, and then each site of its survey.

    Each `[[sample]]` has its own stream, so that none changes another. The sites share no individual.
    """
    sites = [] if built.design is None else take_survey(record, built.design, seed).copies
    first_site = len(built.samples) - len(sites)
    yield from itertools.islice(field_samples(record, seed), first_site)
    dates = [sample.generation for sample in built.parameters.timeline.samples[first_site:]]
    for (name, deme, _), date, copies in zip(built.samples[first_site:], dates, sites, strict=True):
        types = np.repeat(list(copies), list(copies.values()), axis=0)
        yield Drawn(name, deme, record.generation if date is None else date, types)


def take_survey(record: Record, design: SamplingDesign, seed: int) -> "Taken":
    """Sample a run at the survey's sites, dates and sizes, with the run's own seed."""
    return design.sampler(record.parameters.calendar, record.parameters.genome).take(
        record.sampled, seed, record.lineages
    )


def samples_table(landscape: Landscape, samples: list[Drawn], genome: Genome | None) -> pd.DataFrame:
    """Return a run's rows of `samples.csv`. With several loci, each locus has rows for all of a sample's copies."""
    loci = genome.loci if genome else [""]
    rows = [
        (sample.name, landscape.ids[sample.deme], kind, count, sample.generation, locus)
        for sample in samples
        for locus, types in zip(loci, np.atleast_2d(sample.types.T), strict=True)
        for kind, count in zip(*np.unique(types, return_counts=True), strict=True)
    ]
    table = pd.DataFrame(rows, columns=["sample", "deme", "type", "count", "generation", "locus"])
    return table if len(loci) > 1 else table.drop(columns="locus")
