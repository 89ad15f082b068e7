"""A study's tables, written a run at a time so that memory does not grow with the study."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from abm.record import Census, Record
from analysis.measures import Measures
from scenarios.results.folder import replacing

# A spreadsheet runs a cell that starts like this, unless an apostrophe stands before it.
_FORMULA = r"('*[=+\-@\t\r])"
_ROW_GROUP = 200_000


def csv_text(table: pd.DataFrame, header: bool = True) -> str:
    """Return a table as CSV in which text stays text."""
    texts = [name for name, kind in table.dtypes.items() if not pd.api.types.is_numeric_dtype(kind)]
    guarded = {
        name: table[name].map(lambda cell: re.sub(f"^{_FORMULA}", r"'\1", cell) if isinstance(cell, str) else cell)
        for name in texts
    }
    return table.assign(**guarded).to_csv(index=False, header=header, lineterminator="\n", float_format="%.12g")


def read_csv(path: Path) -> pd.DataFrame:
    """Read what `csv_text` wrote."""
    table = pd.read_csv(path, keep_default_na=False, na_values=[""])
    return table.replace(f"^'{_FORMULA}", r"\1", regex=True)


class _Parquet:
    """Gathers small tables into row groups."""

    def __init__(self, path: Path) -> None:
        self._path, self._waiting = path, list[pa.Table]()
        self._writer: pq.ParquetWriter | None = None

    def add(self, table: pd.DataFrame) -> None:
        self._waiting.append(pa.Table.from_pandas(table, preserve_index=False))
        if sum(map(len, self._waiting)) > _ROW_GROUP or len(self._waiting) > 200:
            self._flush()

    def _flush(self) -> None:
        if self._waiting:
            self._writer = self._writer or pq.ParquetWriter(self._path, self._waiting[0].schema, compression="zstd")
            self._writer.write_table(pa.concat_tables([table.cast(self._writer.schema) for table in self._waiting]))
            self._waiting.clear()

    def close(self) -> None:
        try:
            self._flush()
        finally:
            if self._writer is not None:
                self._writer.close()


class Tables:
    """The open tables of a study."""

    def __init__(self, folder: Path, stack: contextlib.ExitStack) -> None:
        self._folder, self._stack = folder, stack
        self._texts: dict[str, TextIO] = {}
        self._parquets: dict[str, _Parquet] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._texts or name in self._parquets

    def add(self, labels: dict[str, Any], record: Record, measures: Measures, samples: pd.DataFrame | None) -> None:
        """Append one run to each table, with its `labels` as the first columns."""
        self._add("summary.csv", labels, pd.DataFrame([measures.summary]))
        self._add("types.csv", labels, measures.types)
        self._add("demes.parquet", labels, measures.demes)
        if samples is not None:
            self._add("samples.csv", labels, samples)
        together = max(1, _ROW_GROUP // len(record.census))
        for first in range(0, len(record.history), together):
            self._add("history.parquet", labels, _history(record, record.history[first : first + together]))

    def _add(self, name: str, labels: dict[str, Any], rows: pd.DataFrame) -> None:
        # A swept `generations` is a limit, and the column of that name is the length of the run.
        first = {f"swept_{key}" if key in rows else key: value for key, value in labels.items()}
        table = pd.concat([pd.DataFrame(first, index=rows.index), rows], axis=1)
        is_new = name not in self
        path = self._stack.enter_context(replacing(self._folder / name)) if is_new else Path()
        if name.endswith(".csv"):
            if is_new:
                self._texts[name] = self._stack.enter_context(path.open("w", encoding="utf-8", newline=""))
            self._texts[name].write(csv_text(table, header=is_new))
        else:
            if is_new:
                self._parquets[name] = self._stack.enter_context(contextlib.closing(_Parquet(path)))
            self._parquets[name].add(table)


@contextlib.contextmanager
def open_tables(folder: Path) -> Iterator[Tables]:
    """Yield tables that replace the folder's own when the block ends without an error."""
    with contextlib.ExitStack() as stack:
        yield (tables := Tables(folder, stack))
    if "samples.csv" not in tables:  # the scenario no longer asks for samples
        (folder / "samples.csv").unlink(missing_ok=True)


def _history(record: Record, frames: tuple[Census, ...]) -> pd.DataFrame:
    columns = {name: np.concatenate([getattr(frame, name) for frame in frames]) for name in ("deme", "type", "count")}
    generation = np.repeat([frame.generation for frame in frames], [len(frame) for frame in frames])
    return pd.DataFrame({"generation": generation, **columns, "deme": record.landscape.ids[columns["deme"]]})
