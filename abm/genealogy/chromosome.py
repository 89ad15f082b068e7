"""The chromosome that a genealogy covers, and the checks that a run can be traced."""

import importlib
from dataclasses import dataclass
from numbers import Real
from typing import Any

from abm.parameters.parameters import Parameters
from abm.support import limits
from abm.support.errors import InputError, log
from abm.support.extras import require

_LONGEST = 10**12  # base pairs; a crossover's place is a float, and needs digits to spare
_EXACT_UP_TO = 5_000  # ancestral_size × Morgans. The exact coalescent takes seconds here, and grows as the square


@dataclass(frozen=True)
class Chromosome:
    """The stretch of chromosome around the selected site, and its recapitation. `Record.genealogy` has the units."""

    length: int
    recombination: float
    site: int
    ancestral_size: float | None
    neutral_mutation: float | None

    @property
    def ancestral_model(self) -> str | None:
        """The model for recapitation: Hudson's coalescent, the SMC′ where that would be slow, or None."""
        if self.ancestral_size is None:
            return None
        return "hudson" if self.ancestral_size * self.recombination * (self.length - 1) <= _EXACT_UP_TO else "smc_prime"


def chromosome_of(
    length: int,
    recombination: float,
    site: int | None = None,
    ancestral_size: float | None = None,
    neutral_mutation: float | None = None,
) -> Chromosome:
    """Check the arguments of `Record.genealogy`, and return them as a `Chromosome`."""
    length = int(_within("length", length, 1, _LONGEST, whole=True))
    site = length // 2 if site is None else int(_within("site", site, 0, length - 1, whole=True))
    recombination = _within("recombination", recombination, 0, limits.MORGANS)
    morgans = recombination * (length - 1)
    advice = "The genealogy's recombination is for each base pair, such as 1e-8. Lower it, or the length."
    limits.check(morgans, limits.MORGANS, "Morgans", advice)
    if ancestral_size is not None:
        ancestral_size = _within("ancestral_size", ancestral_size, 1, 1e15)
        advice = "Finishing would make millions of trees. Lower the genealogy's length or ancestral_size."
        limits.check(ancestral_size * morgans, limits.RECAPITATION, "for ancestral_size × Morgans", advice)
    if neutral_mutation is not None:
        neutral_mutation = _within("neutral_mutation", neutral_mutation, 0, 1)
        if ancestral_size is None:
            raise InputError(
                "neutral_mutation needs ancestral_size, since most variants are older than the run. Give both."
            )
        advice = "neutral_mutation is for each base pair, such as 3e-9. Lower it, or the length or ancestral_size."
        variants = 2 * ancestral_size * neutral_mutation * length
        limits.check(variants, limits.ANCESTRY // 10, "neutral mutations between two copies", advice)
    return Chromosome(length, recombination, site, ancestral_size, neutral_mutation)


def check_traceable(parameters: Parameters) -> None:
    """Raise `InputError` unless the run is Wright–Fisher, with one locus and some samples, as a genealogy needs."""
    if parameters.cycle.parents_stay:
        raise InputError(
            f'a genealogy cannot be traced under "{parameters.life_cycle}", in which parents outlive their generation. '
            'Use life_cycle = "wright-fisher", with no birth.'
        )
    if parameters.genome is not None and len(loci := parameters.genome.loci) > 1:
        raise InputError(
            f"a genealogy is traced around one selected site, and this run has {len(loci)} loci: {', '.join(loci)}. "
            "Put the alleles at one locus, or leave out the genealogy."
        )
    if not parameters.sample:
        raise InputError(
            "a genealogy is of the copies that are sampled, and there are none. Add a [[sample]] or a [survey]; "
            "in Python, give the model sample=[Sample(deme, n)]."
        )


def check_recapitation(chromosome: Chromosome) -> None:
    """Raise `InputError` if recapitation needs an msprime that is not installed. Warn if it will use the SMC′."""
    if chromosome.ancestral_size is not None:
        require("msprime", "finish", "ancestral_size")
    if chromosome.ancestral_model == "smc_prime":
        if not hasattr(importlib.import_module("msprime"), "SMCK"):
            raise InputError("so large an ancestral_size needs msprime 1.4. Upgrade it with: pip install -U msprime")
        log.warning(
            "ancestral_size × Morgans is above %s, so the trees are finished under the SMC′, a close approximation "
            "to the coalescent. For each run that takes a few seconds at 10,000, and several minutes at a million.",
            f"{_EXACT_UP_TO:,}",
        )


def _within(name: str, value: Any, lowest: float, highest: float, whole: bool = False) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and lowest <= value <= highest and not (whole and value % 1)):
        accepted = "a whole number" if whole else "a number"
        raise InputError(
            f"the genealogy's {name} is {value!r}, but it must be {accepted} from {lowest} to {highest:,.0f}."
        )
    return float(value)
