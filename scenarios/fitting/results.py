"""A fit's folder, opened again."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from abm.files.text import PathLike, about
from abm.support.errors import InputError, counted, log
from analysis.estimates.inference import Inference
from analysis.estimates.priors import Prior
from analysis.estimates.summary import FitSummary
from analysis.surveys.design import SamplingDesign
from analysis.surveys.distances import SiteCoordinates
from analysis.surveys.reading import read_survey
from analysis.surveys.statistics import Statistics
from analysis.surveys.survey import ANCESTRAL_COPIES, Site, Survey
from scenarios.reading.documents import plain
from scenarios.reading.survey_keys import SurveyKeys
from scenarios.results.csv_files import read_csv, read_parquet

ESTIMATES, EXPECTED, SIMULATIONS = "estimates.csv", "expected.csv", "simulations.parquet"
SAMPLES = "samples.csv"
_DIGITS = 4  # decimals to which two surveys' places and dates must agree
_UNASSIGNED_GAP = 0.1  # in the share of derived copies, beyond which two surveys are not alike


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fit's tables, each read when first asked for. `info` is its `run.json`."""

    folder: Path
    info: dict[str, Any]

    def __repr__(self) -> str:
        simulations = counted(self.info["simulations"], "simulation")
        return f"<Fit in {self.folder}: {', '.join(self.info['priors'])} from {simulations}>"

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The median and 90% interval of each key with a prior, then of χ and of the range's established origins."""
        table = read_csv(self.folder / ESTIMATES)
        return table.astype(dict.fromkeys(table.columns[1:], float))

    @cached_property
    def simulations(self) -> pd.DataFrame:
        """A row for each simulation: its keys, its outcomes and its survey's statistics."""
        return read_parquet(self.folder / SIMULATIONS)

    @cached_property
    def expected(self) -> pd.DataFrame:
        """Each deme's frequency at the last date, over the best-fitting simulations; by `name` if alleles have one."""
        if EXPECTED not in self.info.get("analysis_files", ()) or not (self.folder / EXPECTED).exists():
            raise InputError(f"the fit in {self.folder} has not finished. Run it again, without --overwrite.")
        return read_csv(self.folder / EXPECTED)

    @cached_property
    def samples(self) -> pd.DataFrame | None:
        """The types in each `[[sample]]` of each best-fitting simulation, if the scenario asks for any."""
        return read_csv(self.folder / SAMPLES) if (self.folder / SAMPLES).exists() else None

    @property
    def warnings(self) -> list[str]:
        """The fit's warnings, such as of misfit, of uninformed keys or of draws that could not run."""
        return self.info.get("warnings", [])

    def estimate(self, survey_file: PathLike, **keys: Any) -> pd.DataFrame:
        """Return the `estimates` for another survey with the same places, dates and sizes, with no new simulations.

        Args:
            survey_file: A table, read as the fit's own was. Warnings are logged, and in the table's `attrs`.
            **keys: Keys of [survey] that differ for this file, such as `columns` or `ancestral`.
        """
        survey, notes = self.read_another(survey_file, keys)
        summary = FitSummary.of(self._inference, self.statistics, survey)
        others = [each.text for each in summary.warnings]
        summary.estimates.attrs["warnings"] = [*summary.misfit, *notes, *others]
        for warning in summary.estimates.attrs["warnings"]:
            log.warning("%s: %s", survey_file, warning)
        return summary.estimates

    def choose(self, survey_file: PathLike, **keys: Any) -> pd.DataFrame:
        """Return each rival model's probability for another survey. That needs a scenario with alternatives."""
        raise InputError(f"the fit in {self.folder} has one model. To choose, fit a scenario with [alternative.NAME].")

    def read_another(self, survey_file: PathLike, keys: dict[str, Any]) -> tuple[Survey, list[str]]:
        """Read a survey that must have this fit's design. Return it, with notes on any way in which it is unlike."""
        given = self.info["scenario"]["survey"] | keys
        try:
            options = SurveyKeys.model_validate(
                plain({key: value for key, value in given.items() if value is not None})
            ).options()
        except ValidationError as error:
            key = error.errors()[0]["loc"][0]
            raise InputError(f"{key} = {keys.get(str(key))!r} is not valid under [survey].") from None
        loci, in_years = self.info["sites"].get("loci"), self.info["sites"]["in_years"]
        survey = read_survey(survey_file, loci=loci, prefer_years=in_years, may_lack_ancestral=True, **options)
        with about(survey_file):
            self._check_sites(survey)
        return survey, self._unlike(survey)

    @cached_property
    def statistics(self) -> Statistics:
        """The statistics by which the fit sums up a survey of its design."""
        sites = self.info["sites"]
        x, y = np.array(sites["ground"][:2], float)
        distances = SiteCoordinates(x.tolist(), y.tolist(), *sites["ground"][2:]).distances()
        return Statistics(np.array(sites["dates"]), distances, sites["typed"], sites.get("loci"))

    @cached_property
    def _inference(self) -> Inference:
        if lacking := set(self.statistics.names) - set(self.simulations):
            raise InputError(f"{self.folder} is from a version without {min(lacking)}. Fit it again, with --overwrite.")
        priors = {key: Prior(**prior) for key, prior in self.info["priors"].items()}
        return Inference(self.simulations, priors, self.statistics.names)

    def _check_sites(self, survey: Survey) -> None:
        sites = self.info["sites"]
        if sites["typed"] and not survey.typed:
            raise InputError("it gives only frequencies, but the fit learned from origins too. Fit it afresh.")
        if lacking := [name for name in sites.get("loci", ()) if name not in survey.alleles]:
            raise InputError(f"it says nothing of {', '.join(lacking)}, as the fit's own survey does. Fit it afresh.")
        own = [_rounded(Site(date, tuple(place))) for date, place in zip(sites["dates"], sites["places"], strict=True)]
        same = "It needs the places, dates and sizes of the fit's own survey; or else fit it afresh."
        if len(survey.sites) != len(own):
            raise InputError(f"it has {counted(len(survey.sites), 'site')}, where the fit has {len(own):,}. {same}")
        for at, site in enumerate(survey.sites):
            if _rounded(site) != own[at] or survey.in_years != sites["in_years"]:
                first = next((each for each in survey.sites if _rounded(each) not in own), site)
                line = survey.lines[survey.sites.index(first)]
                raise InputError(f"line {line}: the fit has no site at {survey.title(first)}. {same}")
            if survey.sizes[at] != sites["sizes"][at]:
                sizes = f"{survey.sizes[at]:,} copies, where the fit has {sites['sizes'][at]:,}"
                raise InputError(f"line {survey.lines[at]}: {survey.title(site)} has {sizes}. {same}")

    def _unlike(self, survey: Survey) -> list[str]:
        notes = []
        if survey.typed and not survey.counts[:, ANCESTRAL_COPIES].any():
            notes.append("No copy was read as ancestral. If some are, name their label with ancestral=[…].")
        own, theirs = self.info["sites"]["unassigned"], survey.unassigned_share
        if self.info["sites"]["typed"] and abs(own - theirs) > _UNASSIGNED_GAP:
            notes.append(f"{theirs:.0%} of its derived copies are unassigned, but {own:.0%} were in the simulations.")
        return notes


def sites_entry(design: SamplingDesign) -> dict[str, Any]:
    """Return what `run.json` keeps of the survey, so that `estimate` needs none of the input files."""
    survey, (x, y, *rest) = design.survey, design.placing.coordinates
    known = [[value if np.isfinite(value) else None for value in values] for values in (x, y)]  # JSON has no NaN
    return {
        "places": [list(site.place) for site in survey.sites],
        "dates": survey.site_dates.tolist(),
        "in_years": survey.in_years,
        "sizes": survey.sizes.tolist(),
        "typed": survey.typed,
        "loci": dict(survey.loci),
        "unassigned": survey.unassigned_share,
        "ground": [*known, *rest],
    }


def open_fit(folder: Path, info: dict[str, Any]) -> Fit:
    """Open a fit's folder, given its `run.json`."""
    if not (folder / ESTIMATES).exists():
        raise InputError(f"the fit in {folder} has not finished. Run it again, without --overwrite, to continue it.")
    if not info["complete"]:
        log.warning("The fit in %s was interrupted before it had written everything. Run it again.", folder)
    return Fit(folder, info)


def _rounded(site: Site) -> tuple[Any, ...]:
    return tuple(round(value, _DIGITS) if isinstance(value, float) else value for value in (site.date, *site.place))
