"""One run's tables of named alleles and of their combinations on haplotypes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from abm.census import Census
from abm.genetics.frequencies import MILESTONES, combination_counts, range_frequencies
from abm.record import Record
from abm.support.arrays import NEVER, Array

DERIVED = "Derived alleles"


def allele_names(record: Record, types: Array) -> Array:
    """Return the name of each type's allele, or "ancestral", in a run that has named alleles."""
    assert record.parameters.genome is not None
    return np.array([*record.parameters.genome.alleles, "ancestral"], object)[record.lineages["allele"][types]]


def frequencies_by_deme(record: Record, census: Census) -> Mapping[str, Array]:
    """Return the frequency in each deme of each named allele and genotype or, with none, of all derived copies."""
    return record.frequencies(census) or {DERIVED: census.derived / census.sizes}


def frequencies_in_range(record: Record, census: Census) -> dict[str, float]:
    """Return each of `frequencies_by_deme` for the whole range."""
    by_deme = frequencies_by_deme(record, census)
    return {name: float(np.average(values, weights=census.sizes)) for name, values in by_deme.items()}


def frequency_history(record: Record) -> pd.DataFrame:
    """Return `frequencies_in_range` with a row for each recorded generation, which is the index."""
    generations = [frame.generation for frame in record.history]
    return pd.DataFrame([frequencies_in_range(record, frame) for frame in record.history], generations)


def alleles_table(record: Record, types: pd.DataFrame) -> pd.DataFrame:
    """Return a run's rows of `alleles.csv`, given those of `types.csv`. A genotype rule has no locus and no origins."""
    genome, calendar = record.parameters.genome, record.parameters.calendar
    assert genome is not None and record.milestones is not None
    rules = [None] * len(genome.rules)

    def origins(counted: pd.DataFrame) -> pd.arrays.IntegerArray:
        return pd.array([*((counted["allele"] == name).sum() for name in genome.alleles), *rules], "Int64")

    table = {
        "name": genome.names,
        "kind": ["allele"] * len(genome.alleles) + ["genotype"] * len(rules),
        "locus": [*(genome.loci[locus] for locus in genome.locus), *rules],
        "frequency": range_frequencies(genome, record.lineages, record.census),
        "origins": origins(types),
        "established_origins": origins(types[types["established"]]),
    }
    times = {f"{100 * share:.0f}": when for share, when in zip(MILESTONES, record.milestones.T, strict=True)}
    table |= {f"generation_{share}": pd.arrays.IntegerArray(when, when == NEVER) for share, when in times.items()}
    if calendar is not None:
        table |= {
            f"year_{share}": np.where(when == NEVER, np.nan, calendar.year(when)) for share, when in times.items()
        }
    return pd.DataFrame(table)


def haplotypes_table(record: Record) -> pd.DataFrame:
    """Return a run's rows of `haplotypes.csv`: the frequency of each combination of alleles that has living copies."""
    assert record.parameters.genome is not None
    combinations, counts = combination_counts(record.lineages, record.census)
    labels = [record.parameters.genome.label(alleles) for alleles in combinations.tolist()]
    return pd.DataFrame({"haplotype": labels, "frequency": counts.sum(axis=1) / counts.sum()})
