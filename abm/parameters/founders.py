"""The population as a run begins, and the individuals that an introduction replaces."""

import numpy as np

from abm.census import Census, draw_without_replacement
from abm.genetics.lineages import ANCESTOR, LINEAGE
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.parameters import Parameters
from abm.parameters.sampling_events import demes_of
from abm.support.arrays import ANCESTRAL, Array


def founders(landscape: Landscape, parameters: Parameters, rates: EpochRates) -> tuple[Census, Array]:
    """Return the first census, ancestral but for the types introduced by then, and the table of those types."""
    generation, ancestral = rates.start - 1, rates.sizes.copy()
    lineages: list[tuple[int, int, int, float]] = [ANCESTOR]
    rows = [(np.arange(len(landscape)), np.full(len(landscape), ANCESTRAL), ancestral)]
    for introduction in parameters.timeline.introductions if parameters.introduce else ():
        if introduction.generation == generation:
            demes = demes_of(introduction, landscape, ancestral)
            ancestral[demes] -= int(introduction.copies)
            rows.append((demes, np.full(len(demes), len(lineages)), np.full(len(demes), int(introduction.copies))))
            lineages.append((ANCESTRAL, demes[0], generation, introduction.effect))
    return Census.of(generation, *map(np.concatenate, zip(*rows, strict=True))), np.array(lineages, LINEAGE)


def replaced_by(copies: int, demes: Array, census: Census, rng: np.random.Generator) -> Census:
    """Choose the `copies` individuals in each deme that an introduction replaces: ancestral first, then at random."""
    present = census.within(demes)
    leaving = np.minimum(present.count, copies) * (present.type == ANCESTRAL)
    for deme in demes:
        rows = slice(*np.searchsorted(present.deme, [deme, deme + 1]))
        if short := copies - int(leaving[rows].sum()):
            leaving[rows] += draw_without_replacement(present.count[rows] - leaving[rows], short, rng)
    return Census.of(census.generation, present.deme, present.type, leaving)
