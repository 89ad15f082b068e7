"""The keys of [survey] that say how its table is to be read."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

Labels = Sequence[str | int]


@dataclass(frozen=True)
class Options:
    """How to read a survey's table. A column is given by its header, or by its position from 0.

    Attributes:
        sheet: The sheet of a workbook, by name or position. By default, the only one that holds a table.
        columns: The column for each role that its header does not show.
        where: Keep only the rows that have one of these values in each of these columns.
        types: The columns of a wide table that are types, or labels of a long one that are origins.
        ignore: Columns or labels to leave out.
        ancestral: The labels of the ancestral allele. By default a usual one, such as WT.
        unassigned: The labels of derived copies whose origin is unknown.
        missing: What stands for no result, in a cell or as a label. Such rows and copies are left out.
        alleles: The labels of each named allele. A label that is an allele's name needs no entry.
        genotypes: The derived copies in each genotype, by its label or header; or its copies of each named allele.
        ploidy: The gene copies in each of the individuals that `tested` counts.
        remainder: What the tested copies that no label accounts for are: "ancestral", "unassigned" or "missing".
        drop_unusable: Whether rows that cannot be used are left out, and do not stop the reading.
        date_format: How dates are written, in the codes of `strptime`, if that is in doubt.
        decimal: The decimal mark, if it is in doubt.
        header: Whether the first line is a header, if that is in doubt.
        separator: What stands between cells, if that is in doubt.
        loci: The locus of each of the scenario's named alleles.
        prefer_years: Whether to take the years, if the table has generations too.
        may_lack_ancestral: Whether an ancestral label that never occurs is only noted.
        unequal_tested: Whether the markers of a site may differ in the number tested, and lie in different genes.
    """

    sheet: str | int | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    where: Mapping[str, Labels | str | int] = field(default_factory=dict)
    types: Labels = ()
    ignore: Labels = ()
    ancestral: Labels | None = None
    unassigned: Labels = ()
    missing: Labels = ()
    alleles: Mapping[str, Labels] = field(default_factory=dict)
    genotypes: Mapping[str, int | Mapping[str, int]] = field(default_factory=dict)
    ploidy: int | None = None
    remainder: str | None = None
    drop_unusable: bool = False
    date_format: str | None = None
    decimal: str | None = None
    header: bool | None = None
    separator: str | None = None
    loci: Mapping[str, str] = field(default_factory=dict)
    prefer_years: bool = True
    may_lack_ancestral: bool = False
    unequal_tested: bool = False


def toml(value: str | int | Sequence[str | int]) -> str:
    """Write a value as a user would type it in a scenario."""
    return json.dumps(value, ensure_ascii=False)


def listed(values: Iterable[object], most: int = 15) -> str:
    """Write the first few of some values for a message, with text in quotes."""
    shown = [repr(value) for value in values]
    return ", ".join(shown[:most]) + f" and {len(shown) - most:,} more" * (len(shown) > most)
