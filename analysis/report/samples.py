"""The part of a report that shows what each `[[sample]]` found."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from abm.census import Drawn
from abm.genetics.frequencies import alleles_carried
from abm.record import Record
from abm.support.arrays import ANCESTRAL
from abm.support.errors import counted
from analysis.plots.samples import samples_figure
from analysis.report.answers import with_range
from analysis.report.outcomes import Spread
from analysis.report.pages import Picture, Section
from analysis.words import Clock, percent, rounded

_MOST_LISTED, _MOST_DRAWN = 100, 20  # samples


class Samples:
    """Collects a setting's field samples: each one's frequency and origins seen, and the first run's in full."""

    def __init__(self) -> None:
        self._first: tuple[Record, Sequence[Drawn]] | None = None
        self._rows: list[dict[Any, Any]] = []
        self._runs = 0

    def __len__(self) -> int:
        return self._runs

    def add(self, record: Record, samples: Sequence[Drawn]) -> None:
        """Add the field samples of one run."""
        self._first, self._runs = self._first or (record, samples), self._runs + 1
        for number, sample in enumerate(samples[:_MOST_LISTED]):
            haplotypes = sample.types.reshape(len(sample.types), -1)
            derived, carried = haplotypes != ANCESTRAL, alleles_carried(record.lineages, haplotypes)
            row = {"sample": number, "generation": sample.generation, "origins": len(np.unique(haplotypes[derived]))}
            shares = {at: np.mean(carried >> at & 1) for at in range(len(_alleles(record)))}
            self._rows.append(row | {"frequency": derived.any(axis=1).mean()} | shares)

    def section(self, drawn: bool) -> Section:
        """Return a table of the samples over the runs and, if the setting is `drawn`, a figure of the first run's."""
        assert self._first is not None
        record, samples = self._first
        clock = Clock(record.parameters.calendar)
        names = [f"Sample {sample.name}" if sample.name.isdigit() else sample.name for sample in samples]
        opening = "A sample's frequency is the share of its copies that are derived."
        if self._runs > 1:
            opening += f" These are means over {counted(self._runs, 'run')}, with the least and the most in brackets."
        if len(samples) > _MOST_LISTED:
            opening += f" Only the first {_MOST_LISTED} of {len(samples):,} samples are listed."
        section = Section("The samples", [f"{opening} samples.csv has each one's types."])
        section.table = [["", "Deme", clock.label, "Copies", "Frequency", *_alleles(record), "Origins seen"]]
        totals = pd.DataFrame(self._rows)
        for name, sample, (_, runs) in zip(names, samples, totals.groupby("sample"), strict=False):
            section.table.append(
                [
                    name,
                    str(record.landscape.ids[sample.deme]),
                    with_range(Spread.of(runs["generation"]), clock.written),
                    f"{len(sample.types):,}",
                    with_range(Spread.of(runs["frequency"]), percent),
                    *(with_range(Spread.of(runs[at]), percent) for at in range(len(_alleles(record)))),
                    with_range(Spread.of(runs["origins"]), rounded),
                ]
            )
        if drawn:
            which = f"first {_MOST_DRAWN} samples" if len(samples) > _MOST_DRAWN else "samples"
            caption = (
                f"The {which} of the first run: where each was taken, on the patchwork, and what it held. An origin "
                "has one colour in both, and the ancestral type is white."
            )
            figure = samples_figure(record, samples[:_MOST_DRAWN], names[:_MOST_DRAWN])
            section.pictures = [Picture("samples", figure, caption)]
        return section


def _alleles(record: Record) -> tuple[str, ...]:
    return record.parameters.genome.alleles if record.parameters.genome else ()
