"""What the report keeps of a setting's runs, in memory that does not grow with their number."""

import math
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from typing import IO

import numpy as np
import pandas as pd

from abm.record import Record
from abm.support.arrays import NEVER, Array
from analysis.measures import Measures

_POOLED = 50_000  # arrivals, and patches, kept for their distributions
_HELD = 2_000_000  # arrivals in memory at once; the others wait on the disk
_BYTES = np.dtype(float).itemsize


@dataclass(frozen=True, eq=False, repr=False)
class Replicates:
    """What the report's figures need of one setting's runs.

    Attributes:
        first: The first run, whole.
        summary: A row for each run.
        chance: The share of the runs that reached each deme.
        median: Each deme's median arrival. A run that never reached it counts as later than any time, so this is NaN
            unless over half of them did.
        arrivals: A sample of the arrivals in all runs and demes reached.
        areas: A sample of the patches' areas.
        alleles: All the runs' rows of `alleles.csv`, if alleles are named.
        haplotypes: Then also a row for each run, with a column for the frequency of each combination of alleles.
    """

    first: Record
    summary: pd.DataFrame
    chance: Array
    median: Array
    arrivals: Array
    areas: Array
    alleles: pd.DataFrame | None = None
    haplotypes: pd.DataFrame | None = None

    @classmethod
    def of(cls, runs: Iterable[tuple[Record, Measures]], expected: int) -> "Replicates | None":
        """Summarize a setting's runs in one pass, given how many are `expected`. Return None if there is none."""
        first, summaries, arrivals, areas = None, [], [], []
        alleles, haplotypes = [], []
        each = max(_POOLED // expected, 20)
        with tempfile.SpooledTemporaryFile(_HELD * _BYTES) as store:
            for record, measures in runs:
                first, reached = first or record, record.arrival != NEVER
                summaries.append(measures.summary)
                store.write(np.where(reached, record.arrival, np.inf).tobytes())
                arrivals.append(_thinned(record.arrival[reached], math.ceil(each * reached.mean())))
                areas.append(_thinned(measures.types.query("patch_demes > 0")["patch_area"].to_numpy(), each))
                if measures.alleles is not None and measures.haplotypes is not None:
                    alleles += measures.alleles.to_dict("records")
                    haplotypes.append(measures.haplotypes.set_index("haplotype")["frequency"].to_dict())
            if first is None:
                return None
            chance, median = _over_runs(store, len(summaries), len(first.landscape))
        named = (pd.DataFrame(alleles), pd.DataFrame(haplotypes).fillna(0)) if alleles else ()
        pooled = np.concatenate(arrivals), np.concatenate(areas)
        return cls(first, pd.DataFrame(summaries), chance, median, *pooled, *named)


def _over_runs(store: IO[bytes], runs: int, demes: int) -> tuple[Array, Array]:
    """Return each deme's chance of arrival and its median, reading the runs' rows a few columns at a time."""
    chance, median, together = np.empty(demes), np.empty(demes), max(_HELD // runs, 1)
    for start in range(0, demes, together):
        block = np.empty((runs, min(together, demes - start)))
        for run, row in enumerate(block):
            store.seek((run * demes + start) * _BYTES)
            row[:] = np.frombuffer(store.read(row.nbytes))
        chance[start : start + together] = np.isfinite(block).mean(axis=0)
        median[start : start + together] = np.median(block, axis=0)
    return chance, np.where(np.isfinite(median), median, np.nan)


def _thinned(values: Array, kept: int) -> Array:
    """Reduce values to `kept` evenly spaced quantiles, if there are more than that."""
    return values if len(values) <= kept else np.quantile(values, (np.arange(kept) + 0.5) / kept)
