"""Chooses among rival models from a survey's statistics, and tests that choice on simulations that were held out.

A random forest is given the statistics and their linear discriminants, as in Pudlo et al. (2016). Its share of votes
is no probability, so it is calibrated by Platt's (1999) method, on simulations that the forest did not learn from.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from analysis.estimates import diagnostics
from analysis.estimates.inference import held_out_rows
from analysis.estimates.scores import NormalScores, Similarity
from analysis.words import probability_in_words

_TREES, _LEAF, _FOLDS = 100, 3, 5
_SEPARABLE = 0.65  # how often the right one of two models must be preferred. Guessing gives a half
_DECISIVE = 0.8  # the probability from which a survey is said to favour a model
_CLAIMS = (0, 0.6, 0.8, 0.95, 1)  # the edges of the classes in which claimed probabilities are checked
READING = (
    "The models had equal weight before the survey. Recognized is how often a model was chosen for its own held-out "
    "simulations. The test of fit finds only a gross misfit, and the best of several models may still be wrong."
)
_NONE_FITS = (
    "None of the models fits: this survey lies outside what any can produce with its priors. The probabilities only "
    "say which is least unlike it, so do not trust them."
)


class ModelChoice:
    """Learns to tell models apart from four simulations in five, and tests itself on the fifth.

    Args:
        statistics: For each model by name, a row of the same statistics for each simulation. The first so many of each
            are used as the model with the fewest has, which gives all models equal prior weight.
    """

    def __init__(self, statistics: Mapping[str, Array]) -> None:
        self.names, each = list(statistics), min(map(len, statistics.values()))
        self._similarities = {name: Similarity(rows) for name, rows in statistics.items()}
        simulated = np.concatenate([rows[:each] for rows in statistics.values()])
        models, held_out = np.arange(len(self.names)).repeat(each), np.tile(held_out_rows(each), len(self.names))
        self._score = NormalScores(simulated[~held_out])
        self._classifier = _classifier().fit(self._score(simulated[~held_out]), models[~held_out])
        self._truth, self._held_out = models[held_out], self.probabilities(simulated[held_out])

    def probabilities(self, statistics: Array) -> Array:
        """Return each model's posterior probability, with a row for each row of statistics."""
        return self._classifier.predict_proba(self._score(statistics))

    def confusion(self) -> pd.DataFrame:
        """Return the share of each true `alternative`'s held-out simulations for which each model was `chosen`."""
        chosen = self._held_out.argmax(axis=1)
        rows = [
            (true, pick, int(np.sum(chosen[self._truth == row] == column)))
            for (row, true), (column, pick) in itertools.product(enumerate(self.names), repeat=2)
        ]
        table = pd.DataFrame(rows, columns=["alternative", "chosen", "simulations"])
        return table.assign(share=table["simulations"] * len(self.names) / len(chosen))

    def calibration(self) -> list[dict[str, float]]:
        """Group held-out choices by how sure they were. Return each group's mean `claimed` and share `right`."""
        claimed, right = self._held_out.max(axis=1), self._held_out.argmax(axis=1) == self._truth
        classes = np.digitize(claimed, _CLAIMS[1:-1])
        return [
            {"simulations": int(own.sum()), "claimed": float(claimed[own].mean()), "right": float(right[own].mean())}
            for own in (classes == each for each in np.unique(classes))
        ]

    def table(self, observed: Array, titles: Mapping[str, str]) -> pd.DataFrame:
        """Return `models.csv` for a survey's statistics, whose `titles` are by name. Its `attrs` hold the warnings."""
        confusion, tests = self.confusion(), self._similarities.values()
        table = pd.DataFrame(
            {
                "alternative": self.names,
                "probability": self.probabilities(observed[None])[0],
                "recognized": confusion["share"][confusion["alternative"] == confusion["chosen"]].to_numpy(),
                "fits": [not diagnostics.misfit(similarity, observed, titles) for similarity in tests],
                "p_value": [similarity.share_as_unusual(observed) for similarity in tests],
            }
        )
        table.attrs["warnings"] = [*_misfit(table), *self._inseparable()]
        return table

    def _inseparable(self) -> Iterator[str]:
        """Warn of each pair of models that surveys of this design hardly tell apart, or no better than by chance."""
        for first, second in itertools.combinations(range(len(self.names)), 2):
            rows = np.isin(self._truth, (first, second))
            prefers_first = self._held_out[rows, first] > self._held_out[rows, second]
            right = np.mean(prefers_first == (self._truth[rows] == first))
            by_chance = 0.5 + 3 * math.sqrt(0.25 / rows.sum())
            if right < max(_SEPARABLE, by_chance):
                remedy = "Other places, dates or sizes may do better." if by_chance < _SEPARABLE else "Simulate more."
                yield (
                    f"This survey cannot separate {self.names[first]} from {self.names[second]}: the right one was "
                    f"preferred in {right:.0%} of {rows.sum():,} held-out simulations, and guessing gives 50%. {remedy}"
                )


def _classifier() -> Any:
    from sklearn.calibration import CalibratedClassifierCV
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.pipeline import make_pipeline, make_union

    features = make_union("passthrough", LinearDiscriminantAnalysis(solver="eigen", shrinkage=0.05))
    forest = RandomForestClassifier(_TREES, min_samples_leaf=_LEAF, random_state=0)
    return CalibratedClassifierCV(make_pipeline(features, forest), method="sigmoid", cv=_FOLDS)


def _misfit(models: pd.DataFrame) -> Iterator[str]:
    best = models.loc[models["probability"].idxmax()]
    if not models["fits"].any():
        yield _NONE_FITS
    elif not best["fits"]:
        yield f"The most probable model, {best['alternative']}, does not fit this survey, so do not trust the choice."


def choice_in_words(models: pd.DataFrame) -> str:
    """Say which model a survey favours, if any, given `models.csv`."""
    best = models.loc[models["probability"].idxmax()]
    name, probability = best["alternative"], probability_in_words(best["probability"])
    if not best["fits"]:
        return f"No model is supported. The most probable is {name}, at {probability}, but it does not fit."
    if best["probability"] < _DECISIVE:
        return f"This survey does not decide between the models. The most probable is {name}, at only {probability}."
    return f"This survey favours {name}, with a probability of {probability} among these models and priors."


def models_in_words(models: pd.DataFrame) -> list[list[str]]:
    """Return `models.csv` as a table of text with its header, the most probable model first."""
    return [["Model", "Probability", "Recognized", "Test of fit"]] + [
        [name, probability_in_words(chance), f"{recognized:.0%}", f"{'passes' if fits else 'FAILS'} (p = {p:.2g})"]
        for name, chance, recognized, fits, p in models.sort_values("probability", ascending=False).to_numpy()
    ]


def confusion_in_words(confusion: pd.DataFrame) -> list[list[str]]:
    """Return `confusion.csv` as a square table of text with its header, and a row for each true model."""
    return [["True model", *(f"Taken for {name}" for name in confusion["chosen"].unique())]] + [
        [str(name), *(f"{share:.0%}" for share in rows["share"])]
        for name, rows in confusion.groupby("alternative", sort=False)
    ]
