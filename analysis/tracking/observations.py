"""A survey's labels and sites become each allele's counts in the demes of a landscape."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from abm.landscape.base import Landscape
from abm.landscape.maps.regions import in_box
from abm.parameters.calendar import Calendar
from abm.support.arrays import LOST, Array
from abm.support.errors import InputError, counted, log
from analysis.surveys.placing import Placing, place
from analysis.surveys.reading.samples import PRESENT
from analysis.surveys.survey import Survey
from analysis.tracking.counts import Counts
from analysis.words import listed

DERIVED = "derived"
_MOST_OFF = 0.1  # the share of sites that cannot be used, beyond which a mistake is likelier than a few strays


def years_of(survey: Survey, calendar: Calendar | None) -> Array:
    """Return each site's date in years."""
    if survey.in_years:
        return survey.site_dates
    if calendar is None:
        raise InputError("the survey is dated in generations. Add [calendar], with start and generations_per_year.")
    return calendar.year(survey.site_dates)


def place_within(
    survey: Survey, landscape: Landscape, window: Sequence[float] | None, any_off: bool = False
) -> Placing:
    """Find each site's deme, with LOST for those outside the window or off the range.

    Without a window, more than a few such sites are refused, unless `any_off` allows them.
    """
    placing = place(survey, landscape, refuse_far=False)
    if window is not None and survey.place_kind != "deme":
        inside = in_box(window, placing.x, placing.y, landscape.geographic)
        placing = replace(placing, demes=np.where(inside, placing.demes, LOST), notes=())
    if not any_off and np.mean(placing.demes == LOST) > (_MOST_OFF if window is None else 1 - 1e-9):
        try:
            place(survey, landscape)  # which names a line, and notices swapped coordinates
        except InputError as error:
            remedy = " With a landscape.window, such sites are left out." * (window is None and landscape.geographic)
            raise InputError(f"{error}{remedy}") from None
        raise InputError(f"none of its sites is within landscape.window, {window}.")
    return placing


def leave_out(survey: Survey, which: Array, why: str) -> None:
    """Warn that some sites are not used, with their number and lines."""
    if which.any():
        lines = listed([str(line) for line in sorted(np.array(survey.lines)[which])], "line").replace(";", ",")
        log.warning(
            "Left out: %s %s (line%s %s).", counted(which.sum(), "site"), why, "s" * int(which.sum() > 1), lines
        )


def counts_of(survey: Survey, demes: Array, years: Array, used: Array) -> dict[str, Counts]:
    """Return each named allele's counts at the `used` sites that assayed it. With none, all derived labels are one."""
    if not survey.alleles:
        return _as_one_allele(survey, demes, years, used)
    named = survey.by_allele().items()
    counts = {name: Counts(np.arange(len(demes)), demes, years, tested, present) for name, (present, tested) in named}
    for name in (name for name, own in counts.items() if not own.tested[used].any()):
        raise InputError(f"no site tested for {name}. Leave it out of [allele], or give its labels in survey.alleles.")
    return {name: own[used & (own.tested > 0)] for name, own in counts.items()}


def by_locus(counts: dict[str, Counts], survey: Survey) -> list[dict[str, Counts]]:
    """Group the alleles' counts by their locus."""
    loci: dict[str, dict[str, Counts]] = {}
    for name, own in counts.items():
        loci.setdefault(survey.loci.get(name, ""), {})[name] = own
    return list(loci.values())


def _as_one_allele(survey: Survey, demes: Array, years: Array, used: Array) -> dict[str, Counts]:
    tested, present = survey.sizes, survey.derived
    if len(survey.labels) > 1:
        tested, shares = survey.tested.min(axis=1), (survey.present / np.maximum(survey.tested, 1)).sum(axis=1)
        present = np.round(shares * tested)
        if np.mean(tested[used] == 0) > _MOST_OFF:
            raise InputError(
                f"many sites tested for only some of {', '.join(survey.labels[:8])}, so these are not one allele. Keep "
                "one with survey.where, or name them under [allele]."
            )
        if (over := used & (shares > 1.05 + 1 / np.maximum(tested, 1))).any():
            raise InputError(
                f"line {survey.lines[over.argmax()]}: the markers add up to more than were tested, so they are not one "
                f"allele. Keep one of {', '.join(survey.labels[:8])} with survey.where, or name them under [allele]."
            )
        log.warning(
            "These are tracked together, as one allele: %s. To tell them apart, keep one with survey.where, or "
            "name them under [allele].",
            listed(survey.labels, "label", 12).replace(";", ","),
        )
        leave_out(survey, used & (tested == 0), "where not all of them were tested")
    name = survey.labels[0] if len(survey.labels) == 1 and survey.labels[0] != PRESENT else DERIVED
    counts = Counts(np.arange(len(demes)), demes, years, tested, np.minimum(present, tested).astype(np.int64))
    return {name: counts[used & (tested > 0)]}
