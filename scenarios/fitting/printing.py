"""A fit in plain words, for the terminal."""

import textwrap

from analysis.estimates.findings import PER_YEAR, asides_in_words, estimate_titles, estimates_in_words, verdict_in_words
from analysis.estimates.verdicts import Doubt
from scenarios.command.printing import table
from scenarios.fitting.results import Fit

_MEANINGS = (
    "Coverage is how often the interval held the true value in held-out simulations. Narrowing is its mean width there "
    "beside the prior's."
)


def fit_in_words(fit: Fit) -> str:
    """Return the verdict on the fit, the estimates with their doubts, and where to find the rest."""
    titles, per_year = estimate_titles(fit.info["unit"]), fit.info["selection_per_year"]
    doubts = [Doubt(**doubt) for doubt in fit.info["doubts"]]
    verdict = textwrap.fill(verdict_in_words(fit.info["misfit"], doubts, titles), 100)
    parameters, rows = zip(*estimates_in_words(fit.estimates, titles, per_year), strict=True)
    lines, plain = [], table(rows).splitlines()
    for parameter, line in zip(parameters, plain, strict=True):
        briefs = "; ".join(doubt.brief for doubt in doubts if doubt.parameter == parameter)
        lines.append(f"{line:{len(plain[0])}}  ← {briefs}" if briefs else line)
    meanings = _MEANINGS + f" {PER_YEAR}" * bool(per_year)
    notes = (textwrap.fill(text, 100) for text in (asides_in_words(fit.info), fit.info["outlook"], meanings))
    return "\n\n".join([verdict, "\n".join(lines), *notes, f"Results: {fit.folder / 'report.html'}"])
