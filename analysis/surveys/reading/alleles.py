"""Which of a scenario's named alleles each label of a survey carries."""

from collections import Counter
from collections.abc import Iterable, Mapping

from abm.support.errors import InputError, suggestion
from analysis.surveys.reading.labels import matching
from analysis.surveys.reading.options import Options, listed, toml
from analysis.surveys.reading.rows import label_of

Carried = dict[str, dict[str, int]]  # for each label, its copies of each named allele


def check_names(options: Options) -> None:
    """Refuse a name in `alleles` or `genotypes` that is not one of the scenario's alleles."""
    tables = {f"genotypes.{label}": each for label, each in options.genotypes.items() if isinstance(each, Mapping)}
    if tables and any(each for each in options.genotypes.values() if isinstance(each, int)):
        raise InputError("once a genotype names its alleles, all that have any must, as in RS = { A = 1 }.")
    if options.genotypes and options.alleles:
        raise InputError("with genotypes, name the alleles there and not in alleles, as in RS = { A = 1 }.")
    for key, names in ({"alleles": options.alleles} | tables).items():
        for name in (name for name in names if name not in options.loci):
            mend = suggestion(name, list(options.loci)) if options.loci else f"Add [allele.{name}], or name none."
            raise InputError(f"{key} names '{name}', which is not one of the scenario's alleles. {mend}")


def carried_by(labels: Iterable[str], options: Options, are_markers: bool) -> Carried:
    """Return the alleles of each label that is a genotype, stands under `alleles`, or is an allele's own name."""
    labels, carried = list(labels), Carried()
    for name, copies in options.genotypes.items():
        if isinstance(copies, Mapping) or len(options.loci) == 1:
            own = dict(copies) if isinstance(copies, Mapping) else dict.fromkeys(options.loci, copies)
            carried |= dict.fromkeys(matching([name], labels), own)
    if options.genotypes:
        return carried
    for label in labels:
        if named := alleles_named(label, options):
            carried[label] = dict.fromkeys(named, 1)
    for allele, names in options.alleles.items():
        for label in matching(names, labels):
            carried.setdefault(label, {})[allele] = 1
    for label, alleles in carried.items():
        if most_at_a_locus(alleles, options.loci) > 1:
            raise InputError(f"'{label}' stands for {listed(alleles)}, but a copy carries one allele at each locus.")
        if len(alleles) > 1 and are_markers:
            raise InputError(
                f"the marker '{label}' stands for {listed(alleles)}, whose own rows may or may not include it. If each "
                'row counts one haplotype, name that column with columns = { count = "…" }. If not, ignore this label.'
            )
    return carried


def alleles_named(label: str, options: Options) -> list[str]:
    """Return the allele whose name a label is, or those of a haplotype such as A+B; or none."""
    names = {label_of(name): name for name in options.loci}
    parts = [part.strip() for part in label.split("+")]
    return [names[part] for part in parts] if all(part in names for part in parts) else []


def most_at_a_locus(copies: Mapping[str, int], loci: Mapping[str, str]) -> int:
    """Return the derived copies at the locus that has most, given the copies of each allele.

    Where phase is unknown, at least so many copies carry a derived allele.
    """
    by_locus = Counter[str]()
    for allele, count in copies.items():
        by_locus[loci[allele]] += count
    return max(by_locus.values(), default=0)


def derived_copies(options: Options, labels: Iterable[str]) -> dict[str, int]:
    """Return the derived copies in each of the file's genotypes, at the locus that has most."""
    labels, ploidy, found = list(labels), options.ploidy or 2, dict[str, int]()
    for name, given in options.genotypes.items():
        copies = most_at_a_locus(given, options.loci) if isinstance(given, Mapping) else given
        if copies not in range(ploidy + 1):
            what = f"has {copies} copies at one locus" if isinstance(given, Mapping) else f"is {copies!r}"
            mend = " Give each allele its own locus." * isinstance(given, Mapping)
            raise InputError(f"genotypes.{name} {what}, but it must be from 0 to the ploidy, {ploidy}.{mend}")
        found |= dict.fromkeys(matching([name], labels), copies)
    return found


def complete(carried: Carried, derived: list[str], options: Options, header: str) -> Carried:
    """Return the alleles of all the `derived` labels. With one allele they need not say so; with several they must."""
    if len(options.loci) == 1 and not carried and not any(options.alleles.values()):
        return {label: dict.fromkeys(options.loci, 1) for label in derived}
    if options.loci and (strays := [label for label in derived if label not in carried]):
        kept = f"where = {{ {toml(header)} = {toml(list(carried))} }}" if header and carried else "missing"
        raise InputError(
            f"it is not known which allele {listed(strays)} stands for, of {listed(options.loci)}. Put each label "
            f"under its allele, as in alleles = {{ {toml(next(iter(options.loci)))} = {toml(strays[:1])} }}, or leave "
            f"it out with {kept}."
        )
    return {label: carried[label] for label in derived if label in carried}


def surveyed_alleles(carried: Carried, options: Options, are_types: bool, notes: list[str]) -> list[str]:
    """Return the alleles that the survey looked for, in the scenario's order, and note the others.

    Where the labels `are_types`, every copy has one, so an allele that none names was absent from its locus.
    """
    named = {*options.alleles, *(allele for alleles in carried.values() for allele in alleles)}
    typed_loci = {options.loci[allele] for allele in (options.loci if options.may_lack_ancestral else named)}
    surveyed = [name for name, locus in options.loci.items() if name in named or (are_types and locus in typed_loci)]
    others = [name for name in options.loci if name not in surveyed]
    if others and not surveyed:
        notes.append(f"The survey names no allele, so a derived copy is one that carries any of {listed(others)}.")
    elif others:
        notes.append(
            f"The survey says nothing of {listed(others)}. If it was sought and not found, give it a count of 0."
        )
    if not are_types and len({options.loci[name] for name in surveyed}) > 1:
        notes.append("Phase is unknown, so a total of derived copies is the least that could carry these alleles.")
    if unseen := [name for name in surveyed if name not in named]:
        notes.append(f"No label stands for {listed(unseen)}, which was taken to be absent.")
    return surveyed
