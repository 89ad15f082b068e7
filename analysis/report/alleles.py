"""The part of a report that shows named alleles, genotypes and haplotypes."""

import pandas as pd

from abm.support.errors import counted
from analysis.plots.alleles import curves_figure, maps_figure
from analysis.report.answers import alleles_table, with_range
from analysis.report.outcomes import Spread
from analysis.report.pages import Picture, Section
from analysis.report.replicates import Replicates
from analysis.words import percent

_MOST_HAPLOTYPES = 16


def alleles_sections(runs: Replicates, drawn: bool) -> list[Section]:
    """Return a table of the alleles, with figures if the setting is `drawn`; and with several loci, of haplotypes."""
    if runs.alleles is None or runs.haplotypes is None or (genome := runs.first.parameters.genome) is None:
        return []
    count, has_rules = len(runs.summary), bool(genome.rules)
    opening = "Each one's frequency in the range as the run ended, and when it first reached 10%, 50% and 90%."
    opening += " A genotype's frequency is the share of individuals that meet its rule." * has_rules
    opening += f" These are means over {counted(count, 'run')}, with the least and the most in brackets." * (count > 1)
    sections = [Section("Alleles" + " and genotypes" * has_rules, [opening], table=alleles_table(runs.alleles))]
    if drawn:
        curves = "The first run, through time." + " Genotypes are dashed." * has_rules
        sections[0].pictures = [
            Picture("alleles-in-time", curves_figure(runs.first), curves),
            Picture("alleles-in-space", maps_figure(runs.first), "The first run's frequencies in each deme."),
        ]
    return sections + [_haplotypes(runs.haplotypes)] * (len(genome.loci) > 1)


def _haplotypes(frequencies: pd.DataFrame) -> Section:
    commonest = frequencies.mean().sort_values(ascending=False, kind="stable").index
    rows = [[name, with_range(Spread.of(frequencies[name]), percent)] for name in commonest[:_MOST_HAPLOTYPES]]
    opening = "The combinations of alleles on one gene copy, as the run ended."
    opening += f" These are the {len(rows)} commonest, and haplotypes.csv has all." * (len(commonest) > len(rows))
    return Section("Haplotypes", [opening], table=[["", "Frequency"], *rows])
