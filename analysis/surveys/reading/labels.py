"""What each label of a survey stands for. A label becomes an origin only if nothing suggests that it is not one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from enum import StrEnum
from itertools import chain

from abm.files.numbers import is_missing
from abm.support.errors import InputError
from analysis.surveys.reading.options import Labels, Options, listed, toml
from analysis.surveys.reading.rows import label_of


class Role(StrEnum):
    """What a label stands for."""

    ANCESTRAL = "ancestral"
    ORIGIN = "origin"
    UNASSIGNED = "unassigned"
    GENOTYPE = "genotype"
    MISSING = "missing"
    IGNORED = "ignored"


_USUAL_ANCESTRAL = ("wt", "wildtype", "ancestral", "0")
_NO_RESULT = re.compile(
    r"unknown|unassigned|undetermined|others?|n[dfrst]|unk|miss(ing)?|fail\w*|no(t|call|data|result|amp)\w*|",
)
_TOTAL = re.compile(r"(grand|sub)?totals?|sum|all|any|overall")
_MIXED = re.compile(r"mix(ed)?(infections?)?|het(ero\w*)?|hom(o\w*)?")
_LOOKALIKES = str.maketrans("аевкмнорстхαβεκμνορτχ–—−", "aebkmhopctxabekmnoptx---")


def _bare(label: str) -> str:
    """Return a label without case, spaces, and the stops and hyphens that people add or drop."""
    return re.sub(r"[\s._-]", "", label.casefold()) or label


def _letters(label: str) -> str:
    return re.sub(r"[\W_]", "", label.casefold())


def is_usually_ancestral(label: str) -> bool:
    """Say whether a label is a usual name of the ancestral allele, such as WT."""
    return _bare(label) in _USUAL_ANCESTRAL and (label == "0" or _bare(label) != "0")


def is_total(label: str) -> bool:
    """Say whether a label is a word for a sum, such as Total."""
    return _TOTAL.fullmatch(_letters(label)) is not None


def label_roles(labels: Iterable[str], options: Options, notes: list[str]) -> dict[str, Role]:
    """Return the role of each label: the one that the user gives it, or else ancestral for WT and origin for others."""
    labels = sorted(set(labels))
    roles: dict[str, Role] = {}
    ancestral = options.ancestral
    if ancestral is None and not options.genotypes:
        spoken_for = {*matching(options.missing, labels), *matching(options.ignore, labels)}
        ancestral = [label for label in labels if is_usually_ancestral(label) and label not in spoken_for]
        notes += [f"The type {label} was taken as ancestral." for label in ancestral]
    given: dict[Role, Labels] = {Role.GENOTYPE: list(options.genotypes)}
    if not options.genotypes:
        given = {Role.ANCESTRAL: ancestral or (), Role.UNASSIGNED: options.unassigned}
    given |= {Role.MISSING: options.missing, Role.IGNORED: [name for name in options.ignore if isinstance(name, str)]}
    for role, names in given.items():
        for label in matching(names, labels):
            if roles.setdefault(label, role) != role:
                raise InputError(f"'{label}' is given as both {roles[label]} and {role}. Keep one.")
        for name in names if role in (Role.ANCESTRAL, Role.UNASSIGNED) else ():
            if matching([name], labels):
                continue
            if role == Role.ANCESTRAL and not options.may_lack_ancestral:
                raise InputError(
                    f"the ancestral label '{name}' never occurs. If no copy is ancestral, give []. "
                    f"Its labels are {listed(labels)}."
                )
            notes.append(f"The label '{name}' never occurs.")
    gaps = Role.MISSING if options.missing else Role.ORIGIN
    return {label: roles.get(label, gaps if is_missing(label) else Role.ORIGIN) for label in labels}


def matching(names: Labels, labels: list[str]) -> list[str]:
    """Return the file's labels that the user's names stand for. Only single letters, as in A and a, differ by case."""
    found = []
    for name in (re.sub(r"\s*\((%|no?\.?)\)$", "", label_of(name)) for name in names):
        spelled = [label for label in labels if len(label) > 1 and _bare(label) == _bare(name)]
        is_distinct = name in labels and not is_usually_ancestral(name)
        found += [name] if is_distinct or (name in labels and not spelled) else spelled
    return found


def check_origins(roles: Mapping[str, Role], lines: Mapping[str, int], options: Options, header: str) -> None:
    """Stop at a label that would become an origin, but may be something else.

    Args:
        roles: Each label's role so far.
        lines: The first line on which each label has copies.
        options: The labels under `types` are origins whatever they look like.
        header: That of the column of labels, if there is one.
    """
    vouched = matching([*options.types, *chain(*options.alleles.values())], list(roles))
    origins = [label for label, role in roles.items() if role == Role.ORIGIN and label in lines]
    doubtful = [label for label in origins if label not in vouched]
    if options.genotypes and origins:
        raise InputError(
            f"line {lines[origins[0]]}: {listed(origins)} is not among the genotypes. Add it there or, if it is no "
            f"result, give missing = {toml([*options.missing, *origins])}."
        )
    typed = [label for label, role in roles.items() if role in (Role.ORIGIN, Role.ANCESTRAL)]
    _check_not_genotypes(typed, bool(doubtful), header)
    # In a wide table `types` only picks the columns, so it cannot show that "failed" or "mixed" is an origin.
    unsure, as_origin = (doubtful, " If it is an origin, list it under types.") if header else (origins, "")
    if gaps := [label for label in unsure if _is_no_result(label)]:
        raise InputError(
            f"line {lines[gaps[0]]}: the type is missing, as {listed(gaps)}. If that is no result, give missing = "
            f"{toml([*options.missing, *gaps])}. If such copies are derived but of unknown origin, add "
            f"{toml(gaps[0])} to unassigned.{as_origin}"
        )
    for label in (label for label in unsure if _is_mixture(label, roles)):
        raise InputError(
            f"line {lines[label]}: '{label}' may be a mixed infection or a genotype. To count each such infection "
            f"once, as derived, add {toml(label)} to unassigned; to leave them out, add it to missing. For diploids "
            f"give genotypes.{as_origin}"
        )
    _check_spelling(doubtful, roles, options)
    coded = [label for label in origins if re.search(r"\d", label)]
    words = [label for label in doubtful if label not in coded and len(_letters(label)) > 3]
    if words and 2 * len(coded) >= len(origins):
        raise InputError(
            f"line {lines[words[0]]}: '{words[0]}' is not named as the other origins are, such as '{coded[0]}'. "
            f"If it is one, list it under types. Otherwise add {toml(words[0])} to ancestral, unassigned, missing or "
            "ignore."
        )


def _is_no_result(label: str) -> bool:
    return is_missing(label) or bool(_NO_RESULT.fullmatch(_letters(label)) or re.fullmatch("-9+", label))


def _check_not_genotypes(labels: list[str], in_doubt: bool, header: str) -> None:
    """Stop if the labels are pairs of alleles, as SS, RS and RR are, or dosages under a header that says so.

    Two homozygotes with their heterozygote stop the reading even if the user lists them as types.
    """
    pairs = {label: alleles for label in labels if (alleles := _allele_pairs(label))}
    first_loci = {frozenset(loci[0]) for loci in pairs.values()}
    homozygotes = {alleles for alleles in first_loci if len(alleles) == 1}
    kin = [sum(each < alleles for each in homozygotes) for alleles in first_loci - homozygotes]
    is_likely = (len(homozygotes) > 1 or any(kin)) and 2 * len(pairs) > len(labels)
    is_dosage = re.search("genotype|dosage", header, re.IGNORECASE) and set(labels) <= {"0", "1", "2"}
    if 2 in kin or (in_doubt and (is_dosage or is_likely)):
        example = ", ".join(f"{toml(label)} = …" for label in pairs or labels)
        raise InputError(
            f"{listed(pairs or labels)} look like genotypes. Give the derived copies in each, from 0 to 2, with "
            f"genotypes = {{ {example} }}." + " If they are origins, list them under types." * (2 not in kin)
        )


def _allele_pairs(label: str) -> list[tuple[str, str]]:
    """Return a genotype's two alleles at each locus, from L/F, LF or VIFC; or nothing if it is not written so."""
    if len(parts := re.split(r"\s*[/|]\s*", label)) == 2 and all(parts):
        return [(parts[0], parts[1])]
    if re.fullmatch(r"[A-Za-z]{2}|([A-Z]{2}){2,3}", label) and not is_usually_ancestral(label):
        return list(zip(label[::2], label[1::2], strict=True))
    return []


def _is_mixture(label: str, roles: Mapping[str, Role]) -> bool:
    """Say whether a label joins two others, as WT/K1 does, or is a word such as "mixed"."""
    parts = [part for part in re.split(r"\s*[/|+&,;]\s*|\s+and\s+", label) if part]
    joins = len(parts) > 1 and (all(part in roles for part in parts) or any(map(is_usually_ancestral, parts)))
    return joins or _MIXED.fullmatch(_letters(label)) is not None


def _check_spelling(doubtful: list[str], roles: Mapping[str, Role], options: Options) -> None:
    """Stop at what would make two types of one. Single letters, as in the alleles A and a, may differ by case."""
    spellings = defaultdict(list)
    for label in roles:
        spellings[_skeleton(label)].append(label)
    for label in doubtful:
        twins = [other for other in spellings[_skeleton(label)] if other != label]
        if twins and (len(label) > 1 or label.casefold() != twins[0].casefold()):
            how = "case" if label.casefold() == twins[0].casefold() else "how they are typed"
            raise InputError(
                f"the labels '{label}' and '{twins[0]}' differ only in {how}. Spell them alike or, if they are "
                "different origins, list them under types."
            )
        words = [_letters(label), *re.findall(r"[^\W_]+", label.casefold())]
        if options.ancestral != [] and any(word in ("wt", "wild", "wildtype", "ancestral") for word in words):
            raise InputError(
                f"'{label}' may be ancestral. Add it to ancestral or to unassigned or, if it is an origin, list it "
                "under types."
            )


def _skeleton(label: str) -> str:
    """Return what is left of a label without case, lookalike letters or punctuation, but for that between digits."""
    return re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", label.casefold().translate(_LOOKALIKES)) or label
