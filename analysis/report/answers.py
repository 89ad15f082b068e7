"""The answer in a few plain lines, with which both the report and the terminal open."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
from scipy.special import stdtrit

from abm.genetics.frequencies import MILESTONES
from abm.support.errors import counted
from analysis.report.outcomes import Outcome, Spread
from analysis.words import (
    PREDICTIONS,
    assignments,
    listed,
    mean_and_span,
    percent,
    rounded,
    span,
    swept_value,
    theory_name,
    title,
    whole,
    with_error,
    writer,
    year,
)

Line = tuple[str, str]  # a heading and its text
Settings = Sequence[tuple[Mapping[str, Any], Outcome]]  # each setting's swept values, and its outcome

_HEADS = ("Established origins", "How soon", "Adapted", "How far to trust it")
_FEW_DEMES = 20
_ENOUGH_RUNS = 10
_NEARLY_ALL = 0.97  # of the demes
_STOPS = {
    "until": "on reaching the share set by until",
    "generations": "at the time limit",
    "settled": "with the allele lost",
}


def answer(outcome: Outcome) -> list[Line]:
    """Summarize one setting in four headed lines: established origins, arrival, adapted share and reliability."""
    return list(
        zip(_HEADS, (_origins(outcome), _how_soon(outcome), _adapted(outcome), _reliability(outcome)), strict=True)
    )


def sweep_answer(settings: Settings) -> list[Line]:
    """Summarize a sweep by the settings at each extreme of the origins, the arrival and the adapted share."""
    outcomes = [outcome for _, outcome in settings]
    chances = _range([outcome.several / outcome.runs for outcome in outcomes], percent)
    origins = _extremes(settings, lambda each: each.origins.mean, lambda each: rounded(each.origins.mean))
    soon = _extremes(settings, lambda each: each.arrival.mean, _arrival_in_words)
    adapted = _extremes(settings, lambda each: each.adapted.mean, lambda each: percent(each.adapted.mean))
    bounded = " Where the runs ended before every deme was reached, it is only a lower bound (≥)."
    texts = (
        f"On average {origins}. The chance of more than one is {chances}.",
        f"The mean arrival is {soon}." + bounded * any(outcome.at_least for outcome in outcomes),
        f"When the runs end, the adapted share is {adapted}.",
        _sweep_reliability(outcomes),
    )
    return list(zip(_HEADS, texts, strict=True))


def sweep_table(settings: Settings) -> list[list[str]]:
    """Return a sweep's table as text: a header, and a row of each setting's origins, arrival and adapted share."""
    predicted = any(outcome.theory for _, outcome in settings)
    arrival = f"Arrival ({'year' if settings[0][1].in_years else 'generation'})"
    rows = [[*settings[0][0], "Established origins", *["Predicted"] * predicted, "More than one", arrival, "Adapted"]]
    for values, outcome in settings:
        rows.append(
            [
                *map(swept_value, values.values()),
                with_error(outcome.origins.mean, outcome.origins.error),
                *[_prediction(outcome)] * predicted,
                percent(outcome.several / outcome.runs),
                _arrival(outcome),
                percent(outcome.adapted.mean),
            ]
        )
    return rows


def comparison_table(compared: pd.DataFrame, length: str = "", area: str = "") -> list[list[str]]:
    """Return a header, and each of a setting's quantities beside its predictions, given the landscape's units."""
    columns = [name for name in PREDICTIONS if compared[name].notna().any()]
    rows = [["", "Simulated", *map(str.capitalize, columns)]]
    for row in compared.to_dict("records"):
        write = writer(row["quantity"])
        simulated = with_error(row["simulated"], row["standard_error"], write)
        rows.append([title(row["quantity"], length, area), simulated, *(write(row[name]) for name in columns)])
    return rows


def alleles_table(runs: pd.DataFrame, milestones: Sequence[float] = MILESTONES) -> list[list[str]]:
    """Return a header, and a row of text for each allele and genotype, given one setting's rows of `alleles.csv`."""
    unit, write = ("year", year) if "year_50" in runs else ("generation", whole)

    def when(times: pd.Series) -> str:
        if not (reached := int(times.count())):
            return "not reached"
        in_some = f", in {reached:,} of {len(times):,} runs" * (reached < len(times))
        return with_range(Spread.of(times.dropna()), write) + in_some

    shares = [f"{100 * share:.0f}" for share in milestones]
    rows = [["", "Frequency", "Established origins", *(f"{unit.capitalize()} at {share}%" for share in shares)]]
    for name, own in runs.groupby("name", sort=False):
        origins = with_range(Spread.of(own["established_origins"].dropna()), rounded)
        times = (when(own[f"{unit}_{share}"]) for share in shares)
        rows.append([str(name), with_range(Spread.of(own["frequency"]), percent), origins, *times])
    return rows


def definitions(scenario: Mapping[str, Any]) -> str:
    """Return the definitions of "established" and "reached" that follow an answer, to suit this scenario's keys."""
    keys = [scenario, scenario.get("sweep", {}), *scenario.get("epoch", ())]
    alleles = [allele for table in keys for allele in table.get("allele", {}).values()]
    diploid = any("homozygote_selection" in table for table in (*keys, *alleles))
    loci = {allele.get("locus") for allele in scenario.get("allele", {}).values()}
    named = " A copy is adapted if it has any derived allele" * bool(alleles)
    named += ", and origins and patches are added up over the loci" * (len(loci) > 1) + "." * bool(alleles)
    return (
        "An origin is established if it ends with at least as many copies as the mean deme holds (established_types "
        "in the tables); the origins seen in a sample may include rarer ones. A deme is reached once it is half "
        "adapted." + " Where heterozygotes do best, fully adapted means at the allele's equilibrium." * diploid + named
    )


def _origins(outcome: Outcome) -> str:
    origins, runs = outcome.origins, outcome.runs
    if origins.most == 0 and outcome.types.most > 0:
        alive = with_range(outcome.types, rounded)
        return f"Not counted: no origin has as many copies as a whole deme. Rarer origins alive: {alive}."
    if runs == 1:
        return f"{whole(origins.mean)} in this run."
    if origins.least == origins.most:
        count = f"{whole(origins.mean)} in each of {runs:,} runs"
    else:
        count = (
            f"{rounded(origins.mean)} on average, from {whole(origins.least)} to {whole(origins.most)} in {runs:,} runs"
        )
    return (
        f"{count}. The chance of more than one is {percent(outcome.several / runs)} "
        f"(95% interval {_range(wilson_interval(outcome.several, runs), percent)})."
    )


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """Return Wilson's 95% score interval of a proportion, which holds even where every trial went the same way."""
    z = 1.959964
    centre = (successes + z**2 / 2) / (trials + z**2)
    half = z * math.sqrt(successes * (trials - successes) / trials + z**2 / 4) / (trials + z**2)
    return centre - half if successes else 0.0, centre + half if successes < trials else 1.0


def _how_soon(outcome: Outcome) -> str:
    lost, write = outcome.stops.get("settled", 0), _time(outcome)
    if lost == outcome.runs:
        return "Never: the allele was lost, and cannot arise again."
    if outcome.reached.most == 0:
        return f"No deme had been reached by {_unit(outcome)}{write(outcome.end.most)}."
    when = _unit(outcome) + with_range(outcome.arrival, write)
    losses = f"The allele was lost in {lost:,} of the runs. In the others, " * bool(lost)
    if not outcome.at_least:
        return _sentence(f"{losses}every deme is reached, on average in {when}.")
    reached = with_range(outcome.reached, percent)
    if outcome.reached.least >= _NEARLY_ALL:
        rest = f"Demes that a run left unreached ({percent(1 - outcome.reached.mean)}) count at its end"
        return _sentence(f"{losses}a deme is reached on average in {when}. {rest}, so that is a little early.")
    return (
        f"{_sentence(losses + reached)} of the demes are reached by the end. The rest come later or never, so the mean "
        f"arrival is no sooner than {when}."
    )


def _adapted(outcome: Outcome) -> str:
    if outcome.runs == 1:
        stops = f"when the run stopped {_STOPS[next(iter(outcome.stops))]}"
    elif len(outcome.stops) == 1:
        stops = f"when the runs stopped {_STOPS[next(iter(outcome.stops))]}"
    else:
        stops = "when the runs stopped: " + ", ".join(f"{runs:,} {_STOPS[why]}" for why, runs in outcome.stops.items())
    end = _unit(outcome) + with_range(outcome.end, _time(outcome))
    return f"{_sentence(with_range(outcome.adapted, percent))} of the population by {end}, {stops}."


def _reliability(outcome: Outcome) -> str:
    if outcome.runs == 1:
        chance = "This is one run, and another seed may differ widely: add --replicates 20 for a range."
    elif outcome.origins.error == 0:
        chance = f"All {outcome.runs:,} runs agree on the origins, but rarer outcomes may have been missed."
    else:
        low, high = outcome.origins.mean - _margin(outcome), outcome.origins.mean + _margin(outcome)
        chance = f"The mean number of origins is between {rounded(max(low, 0))} and {rounded(high)} (95% interval)."
        chance += " More replicates would narrow that." * (outcome.runs < _ENOUGH_RUNS)
    hidden = (
        f"With {counted(outcome.demes, 'deme')}, an origin needs {percent(1 / outcome.demes)} of the population to be "
        f"established, so that count leaves out some of the {rounded(outcome.types.mean)} that are alive."
    )
    coarse = outcome.demes < _FEW_DEMES and outcome.types.mean > outcome.origins.mean
    return " ".join([chance, *_beside_theory(outcome), *[hidden] * coarse])


def _beside_theory(outcome: Outcome) -> list[str]:
    if outcome.theory is None:
        return []
    if not outcome.theory:
        return ["There is no prediction to check the runs against."]
    predicts = (
        f"The {theory_name(outcome.theory)} prediction, with nothing fitted, is {rounded(outcome.predicted)} "
        "established origins"
    )
    if outcome.theory == "paper" and not outcome.narrow:
        return [f"{predicts}, but the wave is too wide for that theory, so go by the runs."]
    if not outcome.origins.error > 0:
        return [f"{predicts} on average."]
    if _agrees(outcome):
        return [f"{predicts}, which agrees."]
    return [f"{predicts}. That is outside the interval, so go by the runs."]


def _agrees(outcome: Outcome) -> bool:
    return abs(outcome.predicted - outcome.origins.mean) <= _margin(outcome)


def _margin(outcome: Outcome) -> float:
    """Return half the width of the 95% interval of the mean origins, by Student's t."""
    return float(stdtrit(outcome.runs - 1, 0.975) * outcome.origins.error)


def _sweep_reliability(outcomes: list[Outcome]) -> str:
    if max(outcome.runs for outcome in outcomes) == 1:
        return "Each setting has one run, so differences may be chance: add --replicates 20."
    margin = max(_margin(outcome) for outcome in outcomes if outcome.runs > 1)
    runs = _range([outcome.runs for outcome in outcomes], whole)
    text = f"With {runs} runs a setting, the widest 95% interval of the mean origins is ± {rounded(margin, 2)}."
    checked = [outcome for outcome in outcomes if outcome.theory and outcome.origins.error > 0]
    unpredicted = sum(outcome.theory == "" for outcome in outcomes)
    constant = sum(bool(outcome.theory) for outcome in outcomes) - len(checked)
    if checked or constant or unpredicted:
        counts = {
            "is within the interval in": sum(map(_agrees, checked)),
            "is outside the interval in": len(checked) - sum(map(_agrees, checked)),
            "has no interval to meet, as the runs do not differ, in": constant,
            "could not be made in": unpredicted,
        }
        first, *others = (f"{result} {count:,}" for result, count in counts.items() if count)
        tests = "; ".join([f"{first} of {counted(len(outcomes), 'setting')}", *others])
        text += f" The prediction, with nothing fitted, {tests}."
    if wide := sum(outcome.theory == "paper" and not outcome.narrow for outcome in outcomes):
        text += f" In {counted(wide, 'setting')} the wave is too wide for that theory, so go by the runs."
    return text


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def _time(outcome: Outcome) -> Callable[[float], str]:
    return year if outcome.in_years else whole


def _unit(outcome: Outcome) -> str:
    return "the year " if outcome.in_years else "generation "


def _arrival(outcome: Outcome) -> str:
    return "–" if math.isnan(outcome.arrival.mean) else "≥ " * outcome.at_least + _time(outcome)(outcome.arrival.mean)


def _arrival_in_words(outcome: Outcome) -> str:
    return _unit(outcome) + _time(outcome)(outcome.arrival.mean) + " or later" * outcome.at_least


def _prediction(outcome: Outcome) -> str:
    return rounded(outcome.predicted) + f" ({outcome.theory})" * (outcome.theory in ("paper", "panmictic"))


def _range(values: Sequence[float], write: Callable[[float], str]) -> str:
    return span(min(values), max(values), write)


def with_range(spread: Spread, write: Callable[[float], str]) -> str:
    """Write a mean and, if the runs differ, their range."""
    return mean_and_span(spread.mean, spread.least, spread.most, write)


def _extremes(settings: Settings, measure: Callable[[Outcome], float], write: Callable[[Outcome], str]) -> str:
    """Describe the least and the most of a measure over a sweep, naming the settings that have each."""
    known = sorted((each for each in settings if not math.isnan(measure(each[1]))), key=lambda each: measure(each[1]))
    if not known:
        return "unknown, as the allele was always lost"
    low, high = write(known[0][1]), write(known[-1][1])
    if low == high:
        return low + (" throughout" if len(known) == len(settings) else " wherever the allele lasted")

    def holders(written: str) -> str:
        names = [assignments(values) for values, outcome in known if write(outcome) == written]
        return "a tie: " * (len(names) > 1) + listed(names, "setting")

    return f"from {low} ({holders(low)}) to {high} ({holders(high)})"
