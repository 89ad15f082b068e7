"""A fit gives each named allele its own estimate."""

import numpy as np
import pandas as pd
import pytest
from checks import assert_mean

import manywaves

SPAN = (0.05, 0.5)
RATES = {"life_cycle": "wright-fisher", "mutation": 4e-6, "migration": 0.1}
DEMES, DATES = [x + 6 * y for y in (0, 2, 4) for x in (0, 2, 4)], (30, 60, 100)
LOCI = {"one locus": {"A": "one", "B": "one"}, "two loci": {"A": "one", "B": "two"}}


def fresh_survey(path, loci, selection, rng, labels="AB"):
    """Write a survey with a row for each marker, made without the fit's own drawing or sampling."""
    alleles = {name: manywaves.Allele(locus=loci[name], selection=s) for name, s in zip("AB", selection, strict=True)}
    landscape = manywaves.grid(6, 6, deme_size=20_000, edges="periodic")
    model = manywaves.DemeModel(landscape, **RATES, alleles=alleles, until=False, rng=int(rng.integers(2**40)))
    rows = []
    for date in DATES:
        model.advance(date - model.generation)
        record = model.record()
        for deme in DEMES:
            carried = record.lineages["allele"][record.sample(deme, 50, rng)]
            rows += [(deme, date, label, 50, (carried == number).sum()) for number, label in enumerate(labels)]
    pd.DataFrame(rows, columns=["deme", "generation", "marker", "tested", "present"]).to_csv(path, index=False)
    return path


def fitted(folder, loci, simulations, **keys):
    scenario = RATES | {
        "landscape": {"grid": [6, 6], "deme_size": 20_000, "edges": "periodic"},
        "allele": {name: {"locus": locus} for name, locus in loci.items()},
        "survey": {"file": fresh_survey(folder / "survey.csv", loci, (0.1, 0.3), np.random.default_rng(0))},
        "priors": {f"allele.{name}.selection": {"log_uniform": list(SPAN)} for name in loci},
    }
    return manywaves.fit(scenario | keys, folder / "out", simulations=simulations, seed=1, workers=1)


def test_swapping_two_labels_swaps_their_estimates(tmp_path):
    loci = LOCI["two loci"]
    fit = fitted(tmp_path, loci, 300, sample=[{"name": "town", "deme": 1, "n": 40}])
    weak, strong = fit.estimates["median"][:2]
    assert (weak, strong) == pytest.approx((0.1, 0.3), rel=0.25)
    swapped = fresh_survey(tmp_path / "swapped.csv", loci, (0.1, 0.3), np.random.default_rng(0), labels="BA")
    assert fit.estimate(swapped)["median"][:2].tolist() == pytest.approx([strong, weak], rel=0.15)

    last = pd.read_csv(tmp_path / "survey.csv").query("generation == 100").groupby("marker")["present"].mean() / 50
    assert fit.expected.groupby("name")["frequency"].mean().to_dict() == pytest.approx(last.to_dict(), abs=0.15)
    assert len(fit.expected) == 2 * 36 and "have A at" in fit.info["outlook"]
    assert set(fit.samples["allele"]) <= {"ancestral", "A", "B"}
    assert "town: B" in (fit.folder / "report.html").read_text(encoding="utf-8")


def test_alleles_of_one_locus_share_a_map_of_the_survey(tmp_path):
    fit = fitted(tmp_path, LOCI["one locus"], 10)
    assert (fit.folder / "figures" / "survey-alleles.png").exists() and fit.samples is None
    assert fit.expected.groupby("deme")["frequency"].sum().max() <= 1 + 1e-6


@pytest.mark.verify
@pytest.mark.parametrize("layout", LOCI)
def test_intervals_cover_two_values_of_selection(tmp_path, layout, surveys=400):
    """The coverage of 400 surveys has a standard error of 1.5%, so 85 to 95% is 3.3 of those each way."""
    loci, rng = LOCI[layout], np.random.default_rng(2)
    fit = fitted(tmp_path, loci, 1500)

    def estimated(truths):
        tables = [fit.estimate(fresh_survey(tmp_path / "s.csv", loci, truth, rng))[:2] for truth in truths]
        return (np.array([table[column] for table in tables]) for column in ("lower", "median", "upper"))

    truths = np.exp(rng.uniform(*np.log(SPAN), (surveys, 2)))
    lower, _, upper = estimated(truths)
    coverage = ((lower <= truths) & (truths <= upper)).mean(axis=0)
    narrowing = np.log(upper / lower).mean(axis=0) / (0.9 * np.log(SPAN[1] / SPAN[0]))
    _, medians, _ = estimated([(0.1, 0.2)] * 40)
    print(f"{layout}: coverage {coverage}, narrowing {narrowing}; 0.1 and 0.2 as {medians.mean(axis=0)}")
    assert ((coverage >= 0.85) & (coverage <= 0.95)).all() and (narrowing < 0.5).all()
    assert (medians[:, 0] < medians[:, 1]).all()
    for column, truth in enumerate((0.1, 0.2)):
        assert_mean(medians[:, column], truth, allowance=0.05 * truth)
