"""Many generations in one compiled call, for runs in which Python would cost more than the work."""

from abm.demes.overlapping.active_demes import choose_mutants, find_active, find_active_ahead, update_cohorts
from abm.demes.overlapping.births import mutate, reproduce
from abm.demes.overlapping.dispersal.disperse import Dispersal, disperse
from abm.demes.overlapping.epoch import EpochArrays
from abm.demes.overlapping.population import ACROSS, WITHIN, Population
from abm.demes.overlapping.resampling import resample
from abm.samplers.streams import Key, stage_key
from abm.support.arrays import NEVER
from abm.support.compiling import compiled

CHOOSE_MUTANTS, REPRODUCE, MUTATE, DISPERSE, RESAMPLE, RESIZE = range(6)
FINISHED = -1
_WORK = 200_000  # cohorts in one call, so that Ctrl-C is soon heard


@compiled
def advance(
    seed: Key, population: Population, epoch: EpochArrays, dispersal: Dispersal, last: int, fewest: float, most: float
) -> int:
    """Run until generation `last`, or until the derived copies are at most `fewest` or at least `most`.

    Returns:
        FINISHED, perhaps before either is reached; or the stage that needs more room: CHOOSE_MUTANTS or DISPERSE.
    """
    totals, work = population.totals[0], 0
    while True:
        generation, derived = totals["generation"] + 1, 0
        if not choose_mutants(stage_key(seed, generation, CHOOSE_MUTANTS), population, epoch):
            return CHOOSE_MUTANTS
        find_active(population, epoch)
        for part in range(len(population.parts)):
            update_cohorts(population, part)
            reproduce(stage_key(seed, generation, REPRODUCE), population, epoch, part)
        mutate(stage_key(seed, generation, MUTATE), population, epoch)
        dispersed = 0
        for part in range(len(population.parts)):
            if not disperse(stage_key(seed, generation, DISPERSE), population, dispersal, epoch.tables, part):
                return DISPERSE
            lengths = population.parts[part]["dispersed"]
            dispersed += lengths[WITHIN] + lengths[ACROSS]
        if dispersed > population.cohorts.shape[1]:
            return DISPERSE
        for part in range(len(population.parts)):
            arrival = generation if generation > 0 else NEVER
            resample(stage_key(seed, generation, RESAMPLE), population, part, arrival, epoch.draw)
            find_active_ahead(population, epoch, part)
            derived += population.parts[part]["derived"]
        work += 1 + dispersed
        if generation >= last or work > _WORK or not fewest < derived < most:
            return FINISHED
