"""Many generations in one compiled call, for runs in which Python would cost more than the work."""

from abm.demes.overlapping.births import mutate, reproduce
from abm.demes.overlapping.dispersal import disperse
from abm.demes.overlapping.population import ACROSS, WITHIN, Population
from abm.demes.overlapping.resampling import resample
from abm.demes.overlapping.rules import Rules
from abm.demes.overlapping.waking import mark, muster, wake, wake_ahead
from abm.demes.overlapping.ways.choosing import Ways
from abm.demes.streams import Key, stage_key
from abm.support.arrays import NEVER
from abm.support.compiling import compiled

MARK, REPRODUCE, MUTATE, DISPERSE, RESAMPLE, RESIZE = range(6)
FINISHED = -1
_WORK = 200_000  # cohorts in one call, so that Ctrl-C is soon heard


@compiled
def advance(seed: Key, population: Population, rules: Rules, ways: Ways, last: int, fewest: float, most: float) -> int:
    """Run until generation `last`, or until the derived copies are at most `fewest` or at least `most`.

    Returns:
        FINISHED, which it may also do early, or the stage that needs more room: MARK or DISPERSE.
    """
    totals, work = population.totals[0], 0
    while True:
        generation, derived = totals["generation"] + 1, 0
        if not mark(stage_key(seed, generation, MARK), population, rules):
            return MARK
        wake(population, rules)
        for part in range(len(population.parts)):
            muster(population, part)
            reproduce(stage_key(seed, generation, REPRODUCE), population, rules, part)
        mutate(stage_key(seed, generation, MUTATE), population, rules)
        travellers = 0
        for part in range(len(population.parts)):
            if not disperse(stage_key(seed, generation, DISPERSE), population, ways, rules.tables, part):
                return DISPERSE
            lengths = population.parts[part]["travellers"]
            travellers += lengths[WITHIN] + lengths[ACROSS]
        if travellers > population.cohorts.shape[1]:
            return DISPERSE
        for part in range(len(population.parts)):
            arrival = generation if generation > 0 else NEVER
            resample(stage_key(seed, generation, RESAMPLE), population, part, arrival, rules.draw)
            wake_ahead(population, rules, part)
            derived += population.parts[part]["derived"]
        work += 1 + travellers
        if generation >= last or work > _WORK or not fewest < derived < most:
            return FINISHED
