"""The choice in the example `parallel-or-local`, judged on fresh surveys that the fit's own code did not draw."""

import numpy as np
import pandas as pd
import pytest

import manywaves

pytestmark = pytest.mark.verify

LANDSCAPE = manywaves.grid(16, 6, deme_size=10_000, edges="reflecting")
SITES = [(x, y) for y in (1, 4) for x in range(0, 16, 3)]


def survey_of(selection, migration, mutation, rng):
    """Return 50 copies from each site in 2008 and 2014, given the s of A and of B."""
    alleles = {name: manywaves.Allele(selection=own) for name, own in zip("AB", selection, strict=True)}
    rates = {"migration": migration, "mutation": mutation, "life_cycle": "wright-fisher", "until": False}
    model, rows = manywaves.DemeModel(LANDSCAPE, alleles=alleles, **rates, rng=int(rng.integers(2**40))), []
    for year in (2008, 2014):
        model.advance(10 * (year - 2000) - model.generation)
        record = model.record()
        for x, y in SITES:
            types = record.sample(x + 16 * y, 50, rng)
            found = np.where(types == 0, 0, 1 + record.lineages["allele"][types])
            rows.append((x, y, year, *np.bincount(found, minlength=3)))
    return pd.DataFrame(rows, columns=["x", "y", "year", "WT", "A", "B"])


def fresh_survey(model, rng):
    lowest, highest = np.log([[0.08, 0.08, 0.005, 1e-7], [0.3, 0.3, 0.2, 2e-6]])
    a, b, migration, mutation = np.exp(rng.uniform(lowest, highest)).tolist()
    west = np.arange(96) % 16 < 8
    selection = (a, a) if model == "parallel" else (a * np.where(west, 1, 0.7), b * np.where(west, 0.7, 1))
    return survey_of(selection, migration, mutation, rng)


def test_the_choice_is_mostly_right_and_as_often_as_it_claims(tmp_path):
    fit, rng, rows = manywaves.fit("parallel-or-local", tmp_path / "out", workers=1), np.random.default_rng(2), []
    for model in ("parallel", "local") * 300:
        fresh_survey(model, rng).to_csv(tmp_path / "fresh.csv", index=False)
        found = fit.choose(tmp_path / "fresh.csv").set_index("alternative")["probability"]
        rows.append((model, found.max(), found.idxmax() == model))
    table = pd.DataFrame(rows, columns=["model", "claimed", "right"])
    by_model = table.groupby("model")[["claimed", "right"]].mean()
    by_claim = table.groupby(table["claimed"] > 0.8)[["claimed", "right"]].mean()
    print(fit.models, by_model, by_claim, sep="\n")
    assert (by_model["right"] >= 0.8).all()
    for means in (by_model, by_claim):
        assert (abs(means["claimed"] - means["right"]) <= 0.1).all()


def test_two_identical_models_get_about_a_half_each_and_a_warning(tmp_path):
    twin = {"alternative.local": None, "alternative.twin.priors.selection": {"log_uniform": [0.08, 0.3]}}
    fit = manywaves.fit("parallel-or-local", tmp_path, set=twin, workers=1)
    print(fit.models)
    assert fit.models["probability"].tolist() == pytest.approx([0.5, 0.5], abs=0.1)
    assert "cannot separate parallel from twin" in fit.warnings[0]
