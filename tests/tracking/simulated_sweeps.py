"""Sweeps simulated by the deme engine, with the surveys that they would give and their true frequencies."""

import numpy as np
import pandas as pd

import manywaves
from scenarios.tracking.reading import read_tracking

START, LAST, END = 2000, 2010, 2013


def scenario_of(side=24, **keys):
    return {
        "life_cycle": "wright-fisher",
        "landscape": {"grid": [side, side], "deme_size": 10_000, "edges": "reflecting"},
        "calendar": {"start": START, "generations_per_year": 10, "end": END},
    } | keys


def sweep(scenario, seed):
    """Return the true frequencies, with a row for each year and a column for each deme."""
    built = manywaves.load_scenario(scenario).settings[0].build()
    model, years = manywaves.DemeModel(built.landscape, built.parameters, rng=seed, threads=1), {}
    for year in range(START + 1, END + 1):
        model.advance(10)
        years[year] = model.census().derived / model.census().sizes
    return pd.DataFrame.from_dict(years, orient="index")


def surveyed(truth, demes, years, rng, tested=100):
    present = rng.binomial(tested, [truth.loc[year, deme] for deme, year in zip(demes, years, strict=True)])
    return pd.DataFrame({"deme": demes, "year": years, "tested": tested, "present": present})


def yearly_survey(truth, sites, rng, first=START + 3):
    """Sample so many demes at random in each year."""
    years = np.arange(first, LAST + 1)
    demes = np.concatenate([rng.choice(truth.shape[1], sites, replace=False) for _ in years])
    return surveyed(truth, demes, years.repeat(sites), rng)


def tracked(scenario, survey, folder, **track):
    """Track a survey, knowing only what the scenario says. No report is made."""
    survey.to_csv(folder / "survey.csv", index=False)
    keys = scenario | {"survey": {"file": folder / "survey.csv"}, "track": track}
    return read_tracking(keys, {}).forecaster.forecast("", 1)


def beside(truth, frequencies):
    return frequencies.assign(
        truth=truth.stack().loc[list(zip(frequencies.year, frequencies.deme, strict=True))].values
    )


def error(table):
    """Return the root mean square error of the mean."""
    return np.sqrt(((table["mean"] - table["truth"]) ** 2).mean())
