"""A fit in plain words, for the terminal."""

import textwrap

from analysis.estimates.diagnostics import EstimateWarning
from analysis.estimates.model_choice import READING, choice_in_words, confusion_in_words, models_in_words
from analysis.estimates.summary import (
    PER_YEAR,
    diagnosis_in_words,
    estimate_titles,
    estimates_in_words,
    extras_in_words,
)
from scenarios.command.printing import table
from scenarios.fitting.choice import Choice
from scenarios.fitting.results import Fit

_MEANINGS = (
    "Coverage is how often the interval held the true value in held-out simulations. Narrowing is its mean width there "
    "beside the prior's."
)


def fit_in_words(fit: Fit) -> str:
    """Format a fit for the terminal: whether the model fits, the estimates with warnings, and its report's path."""
    if isinstance(fit, Choice):
        parts = [
            textwrap.fill(choice_in_words(fit.models), 100),
            table(models_in_words(fit.models)),
            table(confusion_in_words(fit.confusion)),
            textwrap.fill(READING, 100),
            *(f"If {name} is true:\n" + "\n".join(_estimates(own)) for name, own in fit.alternatives.items()),
        ]
    else:
        meanings = _MEANINGS + f" {PER_YEAR}" * bool(fit.info["selection_per_year"])
        notes = (textwrap.fill(text, 100) for text in (extras_in_words(fit.info), fit.info["outlook"], meanings))
        parts = [*_estimates(fit), *notes]
    return "\n\n".join([*parts, f"Results: {fit.folder / 'report.html'}"])


def _estimates(fit: Fit) -> tuple[str, str]:
    """Return whether one model fits, and the table of its estimates with their warnings."""
    titles, per_year = estimate_titles(fit.info["unit"]), fit.info["selection_per_year"]
    warnings = [EstimateWarning(**warning) for warning in fit.info["doubts"]]
    diagnosis = textwrap.fill(diagnosis_in_words(fit.info["misfit"], warnings, titles), 100)
    parameters, rows = zip(*estimates_in_words(fit.estimates, titles, per_year), strict=True)
    lines, plain = [], table(rows).splitlines()
    for parameter, line in zip(parameters, plain, strict=True):
        briefs = "; ".join(warning.brief for warning in warnings if warning.parameter == parameter)
        lines.append(f"{line:{len(plain[0])}}  ← {briefs}" if briefs else line)
    return diagnosis, "\n".join(lines)
