"""A study's tables, written a block of runs at a time so that memory does not grow with the study."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from abm.census import Census
from abm.parameters.calendar import Calendar
from abm.record import Record
from analysis.alleles import allele_names
from analysis.measures import Measures
from scenarios.results.csv_files import ID_COLUMNS, csv_text
from scenarios.results.folder import replacing

_BLOCK_ROWS = 200_000
_BLOCK_PARTS = 500
_BY_LOCUS = ("types.csv", "demes.parquet", "history.parquet", "samples.csv")


class _Table:
    """One table being written. Rows are gathered into blocks, since each call to pandas has a large fixed cost."""

    def __init__(self, path: Path, named_demes: bool, stack: contextlib.ExitStack) -> None:
        self._is_csv, self._named_demes, self._stack = path.suffix == ".csv", named_demes, stack
        self._path = stack.enter_context(replacing(path))
        self._labels: list[dict[str, Any]] = []
        self._parts: list[Any] = []
        self._rows = 0
        self._text: TextIO | None = None
        self._parquet: pq.ParquetWriter | None = None

    def add(self, labels: dict[str, Any], rows: pd.DataFrame | dict[str, Any]) -> None:
        """Append a table or a single row, with the `labels` as the first columns."""
        self._labels.append(labels)
        self._parts.append(rows)
        self._rows += len(rows)
        if self._rows >= _BLOCK_ROWS or len(self._parts) >= _BLOCK_PARTS:
            self.flush()

    def flush(self) -> None:
        """Write the rows gathered so far to the file."""
        if self._parts:
            (self._write_csv if self._is_csv else self._write_parquet)(self._block())
            self._labels, self._parts, self._rows = [], [], 0

    def _block(self) -> pd.DataFrame:
        if isinstance(self._parts[0], dict):
            rows, lengths = pd.DataFrame(self._parts), [1] * len(self._parts)
        else:
            filled = [part for part in self._parts if len(part)] or self._parts[:1]
            rows, lengths = pd.concat(filled, ignore_index=True), list(map(len, self._parts))
        if self._named_demes:
            rows = rows.astype({name: str for name in ID_COLUMNS if name in rows})
        labels = pd.DataFrame(self._labels).rename(columns=lambda key: f"swept_{key}" if key in rows else key)
        return pd.concat([labels.loc[labels.index.repeat(lengths)].reset_index(drop=True), rows], axis=1)

    def _write_csv(self, block: pd.DataFrame) -> None:
        is_first = self._text is None
        self._text = self._text or self._stack.enter_context(self._path.open("w", encoding="utf-8", newline=""))
        self._text.write(csv_text(block, header=is_first))

    def _write_parquet(self, block: pd.DataFrame) -> None:
        table = pa.Table.from_pandas(block, preserve_index=False)
        if self._parquet is None:
            file = self._stack.enter_context(self._path.open("wb"))  # Arrow takes some paths for URIs
            self._parquet = self._stack.enter_context(pq.ParquetWriter(file, table.schema, compression="zstd"))
        self._parquet.write_table(table.cast(self._parquet.schema))


class Tables:
    """The open tables of a study, whose columns are the same for all its settings.

    With `named_demes`, some landscape has names for ids, and so all ids are text. `loci` is the most that the named
    alleles of any setting have, or 0.
    """

    def __init__(self, folder: Path, named_demes: bool, loci: int, stack: contextlib.ExitStack) -> None:
        self._folder, self._named_demes, self._loci, self._stack = folder, named_demes, loci, stack
        self._open: dict[str, _Table] = {}

    def add_run(self, labels: dict[str, Any], record: Record, measures: Measures) -> None:
        """Append a run to the tables of its measures and its history."""
        self.add("summary.csv", labels, measures.summary)
        self.add("types.csv", labels, measures.types)
        self.add("demes.parquet", labels, measures.demes)
        for name in ("alleles", "haplotypes", "loci"):
            if (rows := getattr(measures, name)) is not None:
                self.add(f"{name}.csv", labels, rows)
        for locus, own in record.by_locus().items():
            for frames in _in_blocks(own.history):
                rows = with_years(with_alleles(_history(own, frames), record), record.parameters.calendar)
                self.add("history.parquet", labels, rows.assign(locus=locus) if own is not record else rows)

    def add(self, name: str, labels: dict[str, Any], rows: pd.DataFrame | dict[str, Any]) -> None:
        """Append rows to a table, with the `labels` as their first columns."""
        if name not in self._open:
            self._open[name] = _Table(self._folder / name, self._named_demes, self._stack)
        self._open[name].add(labels, self._with_names(rows) if self._loci and name in _BY_LOCUS else rows)

    def flush(self) -> None:
        """Write every table's gathered rows to its file."""
        for table in self._open.values():
            table.flush()

    def _with_names(self, rows: Any) -> pd.DataFrame:
        """End a table with the study's columns `allele` and `locus`, which are empty in a setting that has none."""
        names = ["allele"] * ("type" in rows) + ["locus"] * (self._loci > 1)
        columns = [*rows.columns.difference(names, sort=False), *names]
        return rows.reindex(columns=columns).astype(dict.fromkeys(names, "string"))


@contextlib.contextmanager
def open_tables(folder: Path, named_demes: bool, loci: int) -> Iterator[Tables]:
    """Yield tables that replace the folder's own when the block ends without an error."""
    with contextlib.ExitStack() as stack:
        yield (tables := Tables(folder, named_demes, loci, stack))
        tables.flush()


def with_years(table: pd.DataFrame, calendar: Calendar | None) -> pd.DataFrame:
    """Add a `year` column that matches a table's `generation`, if the run has a calendar."""
    return table if calendar is None else table.assign(year=calendar.year(table["generation"].to_numpy(float)))


def with_alleles(table: pd.DataFrame, record: Record) -> pd.DataFrame:
    """Add an `allele` column that matches a table's `type`, if the run has named alleles."""
    return table.assign(allele=allele_names(record, table["type"].to_numpy(int))) if record.parameters.genome else table


def _in_blocks(history: Sequence[Census]) -> Iterator[Sequence[Census]]:
    first, rows = 0, 0
    for end, frame in enumerate(history, 1):
        rows += len(frame)
        if rows >= _BLOCK_ROWS or end == len(history):
            yield history[first:end]
            first, rows = end, 0


def _history(record: Record, frames: Sequence[Census]) -> pd.DataFrame:
    columns = {name: np.concatenate([getattr(frame, name) for frame in frames]) for name in ("deme", "type", "count")}
    generation = np.repeat([frame.generation for frame in frames], [len(frame) for frame in frames])
    return pd.DataFrame({"generation": generation, **columns, "deme": record.landscape.ids[columns["deme"]]})
