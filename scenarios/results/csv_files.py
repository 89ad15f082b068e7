"""CSV that gives back what was put in: every digit of a number, and text as text."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from abm.support.errors import InputError

ID_COLUMNS = ("deme", "origin_deme")
# A spreadsheet runs a cell that starts like this, unless an apostrophe stands before it.
_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
# Any of these may end a cell, by the program and the locale. Python's own writer lets a lone \r through.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def csv_text(table: pd.DataFrame, header: bool = True) -> str:
    """Return a table as CSV."""
    columns = [list(map(_written, column.tolist())) for _, column in table.items()]
    rows = [*[map(_written, table.columns)] * header, *zip(*columns, strict=True)]
    return "".join(",".join(row) + "\n" for row in rows)


def _written(cell: Any) -> str:
    if isinstance(cell, str):
        text = f"'{cell}" if _FORMULA.match(cell) else cell
        return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    return str(cell) if isinstance(cell, int | float) else _written(str(cell))


def read_csv(path: Path, **types: pa.DataType) -> pd.DataFrame:
    """Read a table of a result folder, given the types of any columns that CSV would lose.

    Arrow does so because pandas 2 gets the last digit of some numbers wrong.
    """
    kinds = pyarrow.csv.ConvertOptions(
        column_types=_kinds(path.parent) | types, null_values=[""], strings_can_be_null=True
    )
    try:
        with path.open("rb") as file:
            read = pyarrow.csv.read_csv(file, None, pyarrow.csv.ParseOptions(newlines_in_values=True), kinds)
    except pa.ArrowInvalid:
        raise InputError(f"{path} is damaged. Run the study again, without --overwrite, to write it anew.") from None
    table = read.to_pandas().astype({column.name: float for column in read.schema if column.type == pa.null()})
    if "sample" in table and set(names := table["sample"].unique()) == set(map(str, range(len(names)))):
        table["sample"] = table["sample"].astype(int)  # samples with no names are known by their positions
    return table.replace(f"^'({_FORMULA.pattern})", r"\1", regex=True)


def read_parquet(path: Path) -> pd.DataFrame:
    """Read a Parquet table of a result folder. Arrow gets the open file, since it takes some paths for URIs."""
    with path.open("rb") as file:
        return pd.read_parquet(file)


def _kinds(folder: Path) -> dict[str, pa.DataType]:
    """Return the column types that CSV would lose, such as a name "1.10" being text, mostly from `demes.parquet`."""
    kinds = dict.fromkeys(("sample", "alternative", "chosen", "name", "allele", "locus", "haplotype"), pa.string())
    kinds["year"] = pa.float64()
    if (folder / "demes.parquet").exists():
        with (folder / "demes.parquet").open("rb") as file:
            schema = pq.read_schema(file)
        kinds |= {name: schema.field(name).type for name in schema.names[: schema.names.index("replicate")]}
        kinds |= dict.fromkeys(ID_COLUMNS, schema.field("deme").type)
    return kinds
