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
from analysis.measures import Measures
from scenarios.results.csv_files import ID_COLUMNS, csv_text
from scenarios.results.folder import replacing

_BLOCK_ROWS = 200_000
_BLOCK_PARTS = 500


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
    """The open tables of a study. With `named_demes`, some landscape has names for ids, and so all ids are text."""

    def __init__(self, folder: Path, named_demes: bool, stack: contextlib.ExitStack) -> None:
        self._folder, self._named_demes, self._stack = folder, named_demes, stack
        self._open: dict[str, _Table] = {}

    def add_run(self, labels: dict[str, Any], record: Record, measures: Measures) -> None:
        """Append a run to the tables that every study has."""
        self.add("summary.csv", labels, measures.summary)
        self.add("types.csv", labels, measures.types)
        self.add("demes.parquet", labels, measures.demes)
        for frames in _in_blocks(record.history):
            self.add("history.parquet", labels, with_years(_history(record, frames), record.parameters.calendar))

    def add(self, name: str, labels: dict[str, Any], rows: pd.DataFrame | dict[str, Any]) -> None:
        """Append rows to a table, with the `labels` as their first columns."""
        if name not in self._open:
            self._open[name] = _Table(self._folder / name, self._named_demes, self._stack)
        self._open[name].add(labels, rows)

    def flush(self) -> None:
        """Write every table's gathered rows to its file."""
        for table in self._open.values():
            table.flush()


@contextlib.contextmanager
def open_tables(folder: Path, named_demes: bool) -> Iterator[Tables]:
    """Yield tables that replace the folder's own when the block ends without an error."""
    with contextlib.ExitStack() as stack:
        yield (tables := Tables(folder, named_demes, stack))
        tables.flush()


def with_years(table: pd.DataFrame, calendar: Calendar | None) -> pd.DataFrame:
    """Add a `year` column that matches a table's `generation`, if the run has a calendar."""
    return table if calendar is None else table.assign(year=calendar.year(table["generation"].to_numpy(float)))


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
