"""Named alleles and genotype rules as the user gives them, and the checks that make a `Genome` of them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from abm.genetics.genome import Genome
from abm.parameters.calendar import Series
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, counted, suggestion
from abm.support.summaries import summary

PerDeme = float | Array | Series  # one value for all demes, or one for each; or those by year
ALLELE_RATES = ("selection", "homozygote_selection", "mutation")
_SHARED_LOCUS = "default"  # of the alleles that name none


@dataclass(frozen=True, eq=False, kw_only=True)
class Allele:
    """A named allele. A rate that it does not give is that of the `Parameters`.

    Attributes:
        selection: s, of a haploid or of a diploid with one derived copy at the locus.
        mutation: μ, the chance that an offspring's copy of the locus becomes a new origin of this allele.
        homozygote_selection: s_hom. On any allele it makes the model diploid. The others' is then (1 + s)² − 1.
        locus: The name of its locus. Alleles that give none share one. An epoch cannot change it.
    """

    selection: PerDeme | None = None
    mutation: PerDeme | None = None
    homozygote_selection: PerDeme | None = None
    locus: str | None = None

    __repr__ = summary


@dataclass(frozen=True, eq=False, kw_only=True)
class Genotype:
    """A genotype rule. The last rule that an individual meets gives its fitness, in place of the product over loci.

    Attributes:
        has: The least copies of each allele, by name. An epoch cannot change them.
        selection: s. Such an individual's fitness is 1 + s.
    """

    has: Mapping[str, int] | None = None
    selection: PerDeme | None = None

    __repr__ = summary


def named_rates(alleles: Mapping[str, Allele], genotypes: Mapping[str, Genotype]) -> dict[str, Any]:
    """Return each rate of these alleles and rules under its dotted key, such as "allele.A.selection", or None."""
    rates = {f"allele.{name}.{rate}": getattr(one, rate) for name, one in alleles.items() for rate in ALLELE_RATES}
    return rates | {f"genotype.{name}.selection": rule.selection for name, rule in genotypes.items()}


def genome_of(given: Mapping[str, Any]) -> Genome | None:
    """Check every use of a name in the fields of a `Parameters`, and return their genome, if they name alleles."""
    tables = [given, *map(vars, given["epochs"])]
    for table in tables:
        _check_kinds(table)
    alleles, genotypes = given["alleles"], given["genotypes"]
    for number, epoch in enumerate(given["epochs"]):
        _check_epoch(f"epoch.{number}", epoch, alleles, genotypes)
    for number, introduction in enumerate(given["introduce"]):
        check_introduction(f"introduce.{number}", introduction, alleles)
    if isinstance(given["until"], Mapping):
        _check_known("until", given["until"], [*alleles, *genotypes], "allele or genotype")
    if not alleles:
        if genotypes:
            raise InputError(f"genotype.{next(iter(genotypes))} is a rule for named alleles, but there are none.")
        if given["recombination"] is not None:
            raise InputError("recombination is between the loci of named alleles, but there are none. Leave it out.")
        return None
    if given["life_cycle"] != "wright-fisher":
        raise InputError(f'named alleles need life_cycle = "wright-fisher", and this is "{given["life_cycle"]}".')
    if given["effects"] is not None:
        raise InputError("effects do not apply to named alleles. Name an allele for each strength of selection.")
    _check_names(alleles, genotypes)
    loci = tuple(dict.fromkeys(map(_locus, alleles.values())))
    limits.check(len(alleles), limits.ALLELES, "named alleles", "Join those that are alike, and add up their mutation.")
    limits.check(len(loci), limits.LOCI, "loci", "Put some alleles at the same locus.")
    diploid = any(
        table["homozygote_selection"] is not None
        or any(allele.homozygote_selection is not None for allele in table["alleles"].values())
        for table in tables
    )
    return Genome(
        alleles=tuple(alleles),
        loci=loci,
        locus=tuple(loci.index(_locus(allele)) for allele in alleles.values()),
        rules={name: _rule(f"genotype.{name}", rule.has, alleles, diploid) for name, rule in genotypes.items()},
        recombination=_gaps(given["recombination"], loci),
        diploid=diploid,
    )


def _locus(allele: Allele) -> str:
    return _SHARED_LOCUS if allele.locus is None else allele.locus


def _check_kinds(table: Mapping[str, Any]) -> None:
    for key, kind in (("alleles", Allele), ("genotypes", Genotype)):
        if not (isinstance(table[key], Mapping) and all(isinstance(one, kind) for one in table[key].values())):
            raise InputError(f'{key} must be a dictionary by name, such as {{"A": {kind.__name__}(…)}}.')


def _check_known(where: str, names: Iterable[str], known: Iterable[str], kind: str = "allele") -> None:
    for name in names:
        if name not in known:
            advice = suggestion(str(name), known) if known else "None is named."
            raise InputError(f"{where} names '{name}', but there is no such {kind}. {advice}")


def _check_names(alleles: Mapping[str, Allele], genotypes: Mapping[str, Genotype]) -> None:
    for name in (*alleles, *genotypes):
        if not (isinstance(name, str) and re.fullmatch(r"[^\s.+]([^.+]*[^\s.+])?", name)) or name == "ancestral":
            raise InputError(
                f"{name!r} cannot name an allele or genotype. A name is text other than 'ancestral', with no '.' or "
                "'+', and no space at either end."
            )
        if name in alleles and name in genotypes:
            raise InputError(f"'{name}' names both an allele and a genotype. Rename one.")
    for name, allele in alleles.items():
        if not (isinstance(_locus(allele), str) and _locus(allele)):
            raise InputError(f"allele.{name}.locus is {allele.locus!r}, but it must be a name, in quotes.")


def _check_epoch(key: str, epoch: Any, alleles: Mapping[str, Allele], genotypes: Mapping[str, Genotype]) -> None:
    _check_known(key, epoch.alleles, alleles)
    _check_known(key, epoch.genotypes, genotypes, "genotype")
    if any(one.locus is not None for one in epoch.alleles.values()):
        raise InputError(f"{key} gives an allele's locus, but an epoch can only change rates.")
    if any(one.has is not None for one in epoch.genotypes.values()):
        raise InputError(f"{key} gives what a genotype has, but an epoch can only change its selection.")


def check_introduction(key: str, introduction: Any, alleles: Mapping[str, Allele]) -> None:
    """Refuse an introduction whose alleles are unknown or cannot share a haplotype. The message calls it `key`."""
    if isinstance(introduction.alleles, str):
        raise InputError(f'{key}.alleles must be a list, such as ["{introduction.alleles}"].')
    _check_known(key, introduction.alleles, alleles)
    if len(alleles) > 1 and not introduction.alleles:
        raise InputError(f'{key} must say which alleles it brings, such as alleles = ["{next(iter(alleles))}"].')
    if alleles and introduction.effect != 1:
        raise InputError(f"{key}.effect does not apply to named alleles. Name an allele with that selection.")
    loci = [_locus(alleles[name]) for name in introduction.alleles]
    if len(set(loci)) < len(loci):
        raise InputError(f"{key} puts two alleles of one locus on one haplotype. Introduce them separately.")


def _rule(key: str, has: Any, alleles: Mapping[str, Allele], diploid: bool) -> dict[str, int]:
    """Return the copies that a genotype rule needs, unless no individual could have them."""
    if not (isinstance(has, Mapping) and has):
        raise InputError(f"{key}.has must give the least copies of some alleles, such as {{ A = 1, B = 1 }}.")
    _check_known(f"{key}.has", has, alleles)
    for name, copies in has.items():
        if isinstance(copies, bool) or not (isinstance(copies, Real) and copies % 1 == 0 and float(copies) >= 1):
            raise InputError(f"{key}.has.{name} is {copies!r}, but it must be the least number of copies: 1 or 2.")
    for locus in {_locus(alleles[name]): None for name in has}:
        here = [name for name in has if _locus(alleles[name]) == locus]
        if (copies := sum(has[name] for name in here)) > 1 + diploid:
            advice = "Put the alleles at different loci" if len(here) > 1 else "Ask for fewer"
            raise InputError(
                f"{key} can never be met: it needs {copies:g} copies at the locus of {' and '.join(here)}, and a "
                + (
                    f"diploid has 2. {advice}."
                    if diploid
                    else f"haploid has 1. {advice}, or give homozygote_selection."
                )
            )
    return {name: int(copies) for name, copies in has.items()}


def _gaps(recombination: Any, loci: Sequence[str]) -> tuple[float, ...]:
    """Return the chance of recombination between each locus and the next. By default loci are unlinked."""
    single = not isinstance(recombination, Iterable) or isinstance(recombination, str)
    chances = [0.5 if recombination is None else recombination] if single else list(recombination)
    if not all(isinstance(c, Real) and not isinstance(c, bool) and 0 <= float(c) <= 0.5 for c in chances):
        raise InputError(f"recombination is {recombination!r}, but it must be from 0 (fully linked) to 0.5 (unlinked).")
    if not single and len(chances) != len(loci) - 1:
        raise InputError(
            f"recombination lists {counted(len(chances), 'value')}, but it needs one for each gap between loci: "
            f"{len(loci) - 1} for {', '.join(loci)}."
        )
    return tuple(map(float, chances * (len(loci) - 1) if single else chances))
