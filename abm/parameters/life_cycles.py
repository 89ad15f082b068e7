"""The life cycles. The checks, the engines and the theory ask these objects, and know no cycle by name."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from abm.genetics.fitness import single_copy_fitness
from abm.support.arrays import Array
from abm.support.errors import InputError, suggestion


class LifeCycle(ABC):
    """How one generation makes the next. Its formulas are for equal demes, given the birth rate r and selection s.

    Attributes:
        name: Its value of `life_cycle`.
        parents_stay: Whether parents live on beside their offspring, so that `birth` is needed.
        parents_mutate: Whether they mutate too.
        draws_with_replacement: Whether a deme may draw one individual several times.
    """

    name: str
    parents_stay: bool
    parents_mutate = False
    draws_with_replacement = False

    def __repr__(self) -> str:
        return f"<life cycle {self.name}>"

    @abstractmethod
    def birth(self, given: Any) -> Any:
        """Return the birth rate r, given the user's `birth` or None. Refuse one that is missing or has no meaning."""

    @abstractmethod
    def check_selection(self, name: str, birth: Array, selection: Array, effects: Array) -> None:
        """Refuse a selection coefficient that, times any of these `effects`, gives an impossible fitness."""

    @abstractmethod
    def growth(self, birth: Any, selection: Any, against: Any = 0.0) -> Any:
        """Return ln R, the growth rate of a rare type among others whose s is `against`."""

    @abstractmethod
    def establishment(self, birth: Any, selection: Any) -> Any:
        """Return the chance that one copy, present as a generation begins, escapes drift."""

    @abstractmethod
    def mutants(self, birth: Any) -> Any:
        """Return the expected new mutants in a deme as a generation ends, divided by Nμ."""

    @abstractmethod
    def theta(self, birth: Any, selection: Any) -> Any:
        """Return θ ÷ Nμ for a sample from a well-mixed population, as its sweep ends."""

    @abstractmethod
    def survival(self, birth: Any, selection: Any, each: Any) -> Any:
        """Return the chance that a copy's lineage escapes drift, given that chance for `each` of its dispersers."""

    def once_drawn(self, expected: Any) -> Any:
        """Return a disperser's chance of escaping drift, given the `expected` successful copies of it in resampling."""
        return expected

    def present(self, birth: Any) -> Any:
        """Return the expected dispersers from one ancestral individual: its offspring, and itself if it survives."""
        return self.parents_stay + birth

    def successes(self, birth: Any, selection: Any) -> Any:
        """Return λ ÷ Nμ, where λ is the mutations in a deme and generation that escape drift."""
        return self.mutants(birth) * self.establishment(birth, selection)


class _Overlapping(LifeCycle):
    """Overlapping generations: each individual may have one offspring, all disperse, and each deme resamples N."""

    parents_stay = True

    def birth(self, given: Any) -> Any:
        if given is None:
            raise InputError(f'birth is missing. The {self.name} life cycle needs it; "wright-fisher" does not.')
        return given

    def check_selection(self, name: str, birth: Array, selection: Array, effects: Array) -> None:
        for effect in (effects.max(), effects.min()):
            fitness, term = single_copy_fitness(selection, effect), _term(name, effect)
            worst = np.argmax(birth * fitness)
            if (births := birth[worst] * fitness[worst]) > 1 + 1e-12:
                raise InputError(
                    f"birth × (1 + {term}) is {births:.6g}, but it is a probability. "
                    f"Lower birth to {math.floor(100 / fitness[worst]) / 100 or 1 / fitness[worst]:g} or less."
                )
            if fitness.min() < 0:
                raise InputError(f"1 + {term} is {fitness.min():.6g}, but a fitness cannot be negative.")

    def growth(self, birth: Any, selection: Any, against: Any = 0.0) -> Any:
        return np.log((1 + birth * (1 + selection)) / (1 + birth * (1 + against)))

    def survival(self, birth: Any, selection: Any, each: Any) -> Any:
        return each * (1 + birth * (1 + selection) * (1 - each))


class Culling(_Overlapping):
    """The life cycle of Ralph & Coop (2010): only offspring mutate, and a deme keeps N without replacement."""

    name = "culling"

    def establishment(self, birth: Any, selection: Any) -> Any:
        favoured = np.maximum(selection, 0) * (np.asarray(birth) > 0)
        return np.minimum(favoured * (1 + birth) / (1 + favoured), 1)

    def once_drawn(self, expected: Any) -> Any:
        return np.minimum(expected, 1)

    def mutants(self, birth: Any) -> Any:
        return birth / (1 + birth)

    def theta(self, birth: Any, selection: Any) -> Any:
        return (1 + birth) / (1 + np.maximum(selection, 0))


class Replacement(_Overlapping):
    """The life cycle of Ralph & Coop's own program: parents mutate too, and a deme draws N with replacement."""

    name = "replacement"
    parents_mutate = draws_with_replacement = True

    def establishment(self, birth: Any, selection: Any) -> Any:
        births, draws = birth * (1 + selection), 1 / (1 + birth)

        def lost(chance: Array) -> tuple[Array, Array]:
            one = np.exp(-draws * chance)  # each individual present is drawn a Poisson number of times
            return one * (1 - births + births * one), -draws * one * (1 - births + 2 * births * one)

        return _escape(lost, self.growth(birth, selection))

    def once_drawn(self, expected: Any) -> Any:
        return -np.expm1(-expected)

    def mutants(self, birth: Any) -> Any:
        return np.ones(np.shape(birth))[()]

    def theta(self, birth: Any, selection: Any) -> Any:
        return 2 / (1 + birth * (1 - birth) / (1 + birth) ** 2) + 0 * selection


class WrightFisher(LifeCycle):
    """Wright–Fisher generations: each offspring picks a source deme, and a parent there in proportion to fitness."""

    name = "wright-fisher"
    parents_stay = False
    draws_with_replacement = True

    def birth(self, given: Any) -> Any:
        if given is not None:
            raise InputError(
                'birth has no meaning under life_cycle = "wright-fisher", where no parent survives. Leave it out.'
            )
        return 1.0

    def check_selection(self, name: str, birth: Array, selection: Array, effects: Array) -> None:
        may_be_lethal = name.endswith("homozygote_selection")  # heterozygotes still carry the allele
        for effect in (effects.max(), effects.min()):
            if (least := single_copy_fitness(selection, effect).min()) < 0 or (least == 0 and not may_be_lethal):
                accepted = "cannot be negative" if may_be_lethal else "must be above 0 under wright-fisher"
                raise InputError(f"1 + {_term(name, effect)} is {least:.6g}, but a fitness {accepted}.")

    def growth(self, birth: Any, selection: Any, against: Any = 0.0) -> Any:
        return np.log1p(selection) - np.log1p(against)

    def survival(self, birth: Any, selection: Any, each: Any) -> Any:
        return -np.expm1(-(1 + selection) * each)

    def establishment(self, birth: Any, selection: Any) -> Any:
        def lost(chance: Array) -> tuple[Array, Array]:
            all_lost = np.exp(-(1 + selection) * chance)
            return all_lost, -(1 + selection) * all_lost

        return _escape(lost, self.growth(birth, selection))

    def mutants(self, birth: Any) -> Any:
        return np.ones(np.shape(birth))[()]

    def theta(self, birth: Any, selection: Any) -> Any:
        return np.full(np.broadcast(birth, selection).shape, 2.0)[()]


def _term(name: str, effect: float) -> str:
    return name if effect == 1 else f"{name} × the effect {effect:g}"


def _escape(lost: Any, growth: Any) -> Any:
    """Return a branching process's survival probability p, solving 1 − p = lost(p) by Newton's method from above.

    `lost` is the chance that all of a copy's offspring lineages die out, with its derivative. `growth` is ln R.
    """
    slight = growth < 1e-6  # where rounding would hide the root, and p is near 2 ln R
    chance = np.clip(2 * growth, 0, 1)
    for _ in range(6):
        value, slope = lost(chance)
        chance = chance - np.where(slight, 0, (chance + value - 1) / np.where(slight, 1, 1 + slope))
    return chance[()]


LIFE_CYCLES: dict[str, LifeCycle] = {cycle.name: cycle for cycle in (Culling(), WrightFisher(), Replacement())}


def life_cycle_named(name: Any) -> LifeCycle:
    """Return the life cycle with this name."""
    if not isinstance(name, str) or name not in LIFE_CYCLES:
        raise InputError(f"life_cycle is {name!r}. {suggestion(str(name), LIFE_CYCLES)}")
    return LIFE_CYCLES[name]
