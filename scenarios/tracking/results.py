"""A track's folder, opened again."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.files.text import PathLike, naming
from abm.landscape.base import Landscape
from abm.parameters.calendar import Calendar
from abm.support.arrays import LOST
from abm.support.errors import InputError, counted
from analysis.surveys.survey import Survey
from analysis.tracking.observations import DERIVED, counts_of, leave_out, place_within, years_of
from analysis.tracking.scores import at_sites, scored
from scenarios.reading import problems
from scenarios.reading.survey import loci_of, survey_of
from scenarios.results.csv_files import read_csv, read_parquet
from scenarios.tracking.ranges import range_of

FILES = {"frequencies": "frequencies.parquet"} | {
    name: f"{name}.csv" for name in ("regions", "hindcast", "hindcast_sites", "next_sites", "alternatives")
}
_SCORES = ["predicted", "lower", "upper", "log_score", "quantile"]


@dataclass(frozen=True, eq=False, repr=False)
class Track:
    """A tracked survey's tables, each read when first asked for. `info` is its `run.json`."""

    folder: Path
    info: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Track in {self.folder}: {', '.join(each['allele'] for each in self.info['learned'])}>"

    @cached_property
    def frequencies(self) -> pd.DataFrame:
        """A row for each allele, year and deme, with the frequency, its 90% interval, and selection per year."""
        return read_parquet(self.folder / FILES["frequencies"])

    @cached_property
    def regions(self) -> pd.DataFrame:
        """The same for the whole range and for each region, whose demes count by their sizes."""
        return self._read("regions", year=pa.int64())

    @cached_property
    def hindcast(self) -> pd.DataFrame:
        """Each method's scores on the three years after each cut-off. It has no rows if nothing was tested."""
        return self._read("hindcast")

    @cached_property
    def next_sites(self) -> pd.DataFrame:
        """The places to sample next, in order, with the share of the variance that each is expected to remove."""
        names = {} if pd.api.types.is_integer_dtype(self.frequencies["deme"]) else {"deme": pa.string()}
        return self._read("next_sites", year=pa.int64(), **names)

    @cached_property
    def alternatives(self) -> pd.DataFrame | None:
        """Each alternative's difference from the first, by allele, region and year; None if there are not two."""
        return self._read("alternatives", year=pa.int64()) if (self.folder / FILES["alternatives"]).exists() else None

    def score(self, survey_file: PathLike, **keys: Any) -> pd.DataFrame:
        """Score the forecast on another survey, without learning from it. Of alternatives, the first is scored.

        Args:
            survey_file: A table. It is read with the tracked survey's keys, or with none if it lacks their columns.
            **keys: Keys of [survey], such as `where`, in place of those.

        Returns:
            A row for each allele and site, in the file's order: its `line`, `year`, `x`, `y`, `tested` and `present`;
            the `predicted` frequency, from `lower` to `upper` (90%); the `log_score` of the count; and its randomized
            `quantile`. Outside the tracked range and years these last are NaN.
        """
        survey, landscape, tables = self._survey(str(survey_file), keys), self._landscape(), []
        frequencies, given = self.frequencies, self.info["scenario"].get("calendar", {})
        if "alternative" in frequencies:
            frequencies = frequencies[frequencies["alternative"] == frequencies["alternative"].iloc[0]]
        with naming(survey_file):
            years = years_of(
                survey, Calendar(**given) if "start" in given and len(given.keys() - {"end"}) > 1 else None
            )
            placing = place_within(survey, landscape, self.info["landscape"].get("window"), any_off=True)
            inside = (
                (placing.demes != LOST) & (frequencies["year"].min() <= years) & (years <= frequencies["year"].max())
            )
            leave_out(survey, ~inside, "outside the tracked range or years, with no score")
            found = self._as_tracked(counts_of(survey, placing.demes, years, np.ones(len(years), bool)))
        for learned in (each for each in self.info["learned"] if each["allele"] in found):
            counts = found[name := learned["allele"]]
            within = counts[inside[counts.sites]]
            forecasts = at_sites(frequencies[frequencies["allele"] == name], within)
            scores = scored(forecasts, within, learned["overdispersion"])[_SCORES].set_axis(within.sites)
            sites = {"allele": name, "line": np.array(survey.lines)[counts.sites], "year": counts.years}
            sites |= {"x": placing.x[counts.sites], "y": placing.y[counts.sites]}
            sites |= {"tested": counts.tested, "present": counts.present}
            tables.append(pd.DataFrame(sites, index=counts.sites).join(scores.astype(float)))
        return pd.concat(tables).sort_values("line", kind="stable", ignore_index=True)

    def _read(self, name: str, **types: pa.DataType) -> pd.DataFrame:
        return read_csv(self.folder / FILES[name], region=pa.string(), **types)

    def _survey(self, file: str, keys: dict[str, Any]) -> Survey:
        def read(table: dict[str, Any]) -> Survey:
            checked = problems.table_keys("survey", table | keys | {"file": file})
            return survey_of(
                checked, True, loci_of(self.info["scenario"].get("allele", {})) or None, unequal_tested=True
            )

        try:
            return read(self.info["scenario"]["survey"])
        except InputError as error:
            if "no column" not in str(error):
                raise
        return read({})

    def _as_tracked(self, found: dict[str, Any]) -> dict[str, Any]:
        """Return a survey's counts under the tracked alleles' names. An allele with no name matches any one."""
        tracked = [each["allele"] for each in self.info["learned"]]
        if len(found) == len(tracked) == 1 and DERIVED in (*found, *tracked):
            return dict(zip(tracked, found.values(), strict=True))
        if not found.keys() & tracked:
            raise InputError(f"it has {', '.join(found)}, but this is the track of {', '.join(tracked)}.")
        return found

    def _landscape(self) -> Landscape:
        landscape = range_of(problems.table_keys("landscape", self.info["landscape"]))[0]
        stored = self.frequencies[: len(landscape)]
        is_same = self.frequencies["deme"].nunique() == len(landscape) and (stored["deme"] == landscape.ids).all()
        if not (is_same and np.allclose(stored[["x", "y"]].T, [landscape.x, landscape.y], equal_nan=True)):
            raise InputError(
                f"the landscape has changed since it was tracked: it now has {counted(len(landscape), 'deme')}."
            )
        return landscape


def open_track(folder: Path, info: dict[str, Any]) -> Track:
    """Return the track in a folder, given its `run.json`, or refuse one that has not finished."""
    if not info.get("complete"):
        raise InputError(f"the track in {folder} has not finished. Run it again, without --overwrite, to continue it.")
    return Track(folder, info)
