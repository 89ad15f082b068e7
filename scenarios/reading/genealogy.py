"""The [genealogy] table of a scenario."""

from abm.genealogy.chromosome import Chromosome, check_traceable, chromosome_of
from abm.parameters.parameters import Parameters
from scenarios.reading.values import Count, Keys, Natural, Number, Positive


class GenealogyKeys(Keys):
    """[genealogy]."""

    length: Count
    recombination: Number
    site: Natural | None = None
    ancestral_size: Positive | None = None
    neutral_mutation: Number | None = None


def chromosome_for(keys: GenealogyKeys, parameters: Parameters) -> Chromosome:
    """Return the chromosome to trace, having checked that a run with these parameters can be traced."""
    check_traceable(parameters)
    return chromosome_of(**keys.given())
