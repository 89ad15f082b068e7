"""The sampling design: a survey's sites as the dated samples of a run."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from abm.files.text import naming
from abm.genetics.genome import Genome
from abm.landscape.base import Landscape
from abm.parameters.calendar import Calendar
from abm.parameters.epoch_rates import RateSchedule, in_force
from abm.parameters.timeline import Sample
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, log
from analysis.surveys.placing import Placing, place
from analysis.surveys.statistics import Statistics
from analysis.surveys.survey import Survey

if TYPE_CHECKING:
    from analysis.surveys.sampling import Sampler

_MOST_SITES = 5_000  # in a simulated survey, whose statistics keep the distance between each pair


@dataclass(frozen=True, eq=False, repr=False)
class SamplingDesign:
    """A survey on a landscape, with a dated sample for each site. `source` names its file."""

    source: str
    survey: Survey
    placing: Placing
    samples: tuple[Sample, ...]

    @classmethod
    def of(cls, source: str, survey: Survey, landscape: Landscape) -> "SamplingDesign":
        """Place a survey on a landscape, and make a sample of each site. `source` names the survey's file."""
        placing = place(survey, landscape)
        samples = []
        for site, deme, size in zip(
            survey.sites, landscape.ids[placing.demes].tolist(), survey.sizes.tolist(), strict=True
        ):
            generation, year = (None, site.date) if survey.in_years else (int(site.date), None)
            samples.append(Sample(deme, size, f"survey at {survey.title(site)}", generation, year))
        return cls(source, survey, placing, tuple(samples))

    def __repr__(self) -> str:
        return f"<SamplingDesign: {self.survey.outline()}>"

    def describe(self) -> str:
        """Describe the survey for the user, with all that was assumed or left out in reading and placing it."""
        return " ".join([f"The survey has {self.survey.outline()}.", *self.survey.notes, *self.placing.notes])

    def statistics(self) -> Statistics:
        """Return the calculator of summary statistics for surveys that have these sites."""
        self._check_size()
        survey = self.survey
        return Statistics(survey.site_dates, self.placing.coordinates.distances(), survey.typed, survey.loci)

    def _check_size(self) -> None:
        with naming(self.source):
            limits.check(
                len(self.samples), _MOST_SITES, "sites", "To simulate it, pool places or keep some with where."
            )

    def generations(self, calendar: Calendar | None) -> Array:
        """Return each site's date as a generation."""
        if not self.survey.in_years:
            return self.survey.site_dates.astype(np.int64)
        if calendar is None:
            raise InputError(
                f"{self.source}: its dates are years, but there is no calendar. Add [calendar], with start and "
                "generations_per_year."
            )
        by_date = {date: calendar.generation(date) for date in self.survey.dates}
        return np.array([by_date[site.date] for site in self.survey.sites])

    def sampler(self, calendar: Calendar | None, genome: Genome | None = None) -> "Sampler":
        """Return a sampler that draws this survey's samples from a finished run, which has this `genome`."""
        # It is compiled, and a prediction should not wait for that.
        from analysis.surveys.sampling import SampledAllele, Sampler

        survey, names = self.survey, genome.alleles if genome else ()
        alleles = {
            name: SampledAllele(names.index(name), survey.loci[name], own.unassigned_shares)
            for name, own in survey.alleles.items()
        }
        return Sampler(self.placing.demes, self.generations(calendar), survey.sizes, survey.unassigned_shares, alleles)

    def check(self, periods: RateSchedule) -> None:
        """Refuse a site whose date is after the run's end, or whose deme is too small, and name its line."""
        self._check_size()
        timeline, survey = periods.timeline, self.survey
        calendar, taken = timeline.calendar, Counter[tuple[int, int]]()
        generations = self.generations(calendar)
        early = (generations <= timeline.first) & (survey.derived > 0)
        if early.any() and not timeline.introductions:
            line = survey.lines[int(early.argmax())]
            log.warning("%s: line %d has derived copies before the run begins, when it has none.", self.source, line)
        for site, generation in enumerate(generations.tolist()):
            row = f"{self.source}: line {survey.lines[site]}"
            if generation > timeline.last:
                end = f"generations, {timeline.last:,}"
                if calendar is not None and calendar.end is not None:
                    end = f"calendar.end, {calendar.end:g}"
                date = survey.when(survey.sites[site].date)
                raise InputError(f"{row}: its date, {date}, is after {end}. Raise that, or leave it out.")
            deme, sample = int(self.placing.demes[site]), self.samples[site]
            taken[deme, generation] += sample.n
            if taken[deme, generation] > (size := in_force(periods, generation).sizes[deme]):
                shared = f" ({taken[deme, generation]:,} with its deme's other sites)" * (
                    taken[deme, generation] > sample.n
                )
                raise InputError(
                    f"{row}: {sample.n:,} copies{shared} were taken at {survey.title(survey.sites[site])}, but deme "
                    f"{sample.deme} holds only {size:,}. Raise the population, or merge cells with coarsen."
                )
