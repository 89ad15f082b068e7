"""Where each prediction holds, and what is said or left out where it does not."""

import numpy as np

from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates, RateSchedule
from abm.parameters.kernels import Island
from abm.parameters.parameters import Parameters
from abm.support.errors import counted
from analysis.predictions.expectation import MAIN, Expectation
from analysis.predictions.named_alleles import why_not_one_allele
from analysis.predictions.scales import Scales, is_favoured, latest_first

_SMALL_DEME = 20
_MOST_REPEATS = 400
_OF_PATCHES = ("patches", "several_patches", "mean_patch_area", "mean_distance_to_origin")
_OF_SHARES = ("established_types", "standing_types", "largest_share", "homozygosity")


class CannotPredict(Exception):
    """The calibrated prediction cannot be made. The message says why, as the end of a sentence."""


def why_no_prediction(parameters: Parameters, schedule: RateSchedule, known: Scales) -> str | None:
    """Return why a scenario can have no prediction at all, or None if it can have one."""
    drawn = [] if parameters.effects is None else parameters.effects.values.tolist()
    if any(effect != 1 for effect in (*drawn, *(introduction.effect for introduction in parameters.introduce))):
        return "the theory does not cover types that differ in s, since the stronger overrun the weaker"
    if reason := why_not_one_allele(schedule):
        return reason
    if len(schedule) - len(schedule.distinct) > _MOST_REPEATS:
        return f"the epochs change {len(schedule):,} times before the run must end. Lower generations or calendar.end"
    if not known.growth > 0:
        return "the theory needs an allele that is favoured when rare, at some place and time"
    if not (parameters.introduce or any(rates.mutation.any() for rates in latest_first(schedule))):
        return "the theory needs mutation above 0, or an introduction"
    return None


def beyond_the_papers(parameters: Parameters, schedule: RateSchedule) -> str | None:
    """Name a feature of the scenario that Ralph & Coop's formulas do not cover, or return None."""
    epochs = latest_first(schedule)
    last = next(epochs)
    if last.start > 1:
        return "parameters that change after generation 1"
    if parameters.introduce:
        return "types that are introduced by hand"
    if not (is_favoured(last) * last.mutation).any():
        return "a range with no mutation where the allele is favoured"
    if any(is_favoured(rates).any() and rates.mutation.any() for rates in epochs):
        return "an allele that is favoured before generation 1"
    return None


def caveats(landscape: Landscape, parameters: Parameters, rates: EpochRates, known: Scales, classic: bool) -> list[str]:
    """Return warnings about wide waves, small demes and loci. A `classic` scenario is one that the 2010 paper has."""
    notes = []
    if classic and known.demes is None:
        mixed = "The island model has no waves" if isinstance(parameters.kernel, Island) else "No wave can travel"
        notes.append(f"{mixed}, so the panmictic prediction replaces the paper's. It needs migration well above ln R.")
    elif classic and not known.narrow:
        notes.append(
            f"The wave is {known.wave_width:.3g} {landscape.unit} wide, more than a tenth of χ = {known.chi:.3g}, "
            "so the paper's theory is only a rough guide here. The panmictic prediction is the opposite limit."
        )
    if np.average(rates.sizes, weights=rates.sizes) < _SMALL_DEME:
        notes.append(f"In demes of under {_SMALL_DEME} drift is strong, and the predictions are only a rough guide.")
    if parameters.genome is not None and len(parameters.genome.loci) > 1:
        notes.append(
            "The predictions take the loci as one, with their summed μ. Where patches meet, some copies come to carry "
            "two alleles, so expect somewhat larger shares and a higher homozygosity."
        )
    return notes


def notes_on_paper(rates: EpochRates, beyond: str | None, classic: bool, given: bool) -> list[str]:
    """Return the caveats on the prediction by Ralph & Coop's formulas if it is `given`, or else why it is absent."""
    if beyond or not (classic or given):
        return [f"The paper's formulas do not cover {beyond or 'this pattern of selection'}."]
    notes = []
    if not classic:
        notes.append(
            "The paper's prediction is that of Ralph & Coop (2015) for patchy selection. Its rates are good to a "
            "factor of about 2, and it leaves out the time that a patch takes to fill."
        )
    if given and rates.homozygote_selection is not None:
        notes.append("The paper's prediction takes s from the heterozygote, as holds while the allele is rare.")
    return notes


def check_circles(found: Expectation, parameters: Parameters, known: Scales) -> tuple[Expectation, list[str]]:
    """Drop the unreliable quantities from a prediction made with circular waves, and return it with its caveats."""
    notes = []
    if not known.narrow:
        found = found.without(*_OF_PATCHES)
        notes.append("The calibrated prediction is rough for so wide a wave, and leaves out the patches.")
    if parameters.run_on or parameters.timeline.until is False:
        notes.append("The predictions describe the patchwork as it forms, and leave out mixing and drift after that.")
    return found, notes


def check_competing_waves(found: Expectation, diagnostics: dict[str, float]) -> tuple[Expectation, list[str]]:
    """Drop the quantities that a competing-waves prediction's diagnostics rule out, and return it with its caveats."""
    notes = []
    if diagnostics["crowding"] > 0.01:
        found = found.without(*_OF_PATCHES, *_OF_SHARES)
        notes.append("Each deme holds too many types to follow, so the calibrated prediction leaves the types out.")
    elif diagnostics["drift"] > 0.2 * found.values["homozygosity"]:
        notes.append(
            "The run lasts long enough for drift to remove some types. The predictions leave that out, so expect "
            "fewer types and a higher homozygosity."
        )
    noise = np.nanmax([0, *(found.errors[name] / found.values[name] for name in MAIN if found.values[name])])
    if noise > 0.05:
        notes.append(
            f"The calibrated prediction is the mean of only {counted(found.draws, 'draw')}, so it has a sampling "
            f"error of up to {noise:.0%}."
        )
    return found, notes
