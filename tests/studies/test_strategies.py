"""The example `strategies`, in one huge population, beside the textbook's recursion for two haploid loci."""

import numpy as np
import pytest

import manywaves

SIZE, FIRST_SHARE = 10**10, 1e-4
# The fitnesses of the haplotypes: neither resistance, A alone, B alone, and both.
DRUG_A, DRUG_B = np.array([[1, 1.089, 0.98, 1.089 * 0.98], [1, 0.98, 1.089, 1.089 * 0.98]])
FITNESSES = {  # in the generation after so many, for each equal part of the population
    "continuous": lambda past: [DRUG_A],
    "switch": lambda past: [DRUG_A if past < 15 * 6 else DRUG_B],
    "rotation": lambda past: [DRUG_B if past // (2 * 6) % 2 else DRUG_A],
    "mosaic": lambda past: [DRUG_A, DRUG_B],
    "mixture": lambda past: [np.array([1, 1.038, 1.038, 1.13])],
}


def recursion(fitnesses):
    """Return the generation in which half the copies first resist a drug."""
    shares, generation = np.array([1 - 2 * FIRST_SHARE, FIRST_SHARE, FIRST_SHARE, 0]), 0
    while shares[0] > 0.5:
        parts = [shares * fitness / (shares @ fitness) for fitness in fitnesses(generation)]
        shares = np.mean([x - 0.5 * (x[0] * x[3] - x[1] * x[2]) * np.array([1, -1, -1, 1]) for x in parts], axis=0)
        generation += 1
    return generation


@pytest.mark.parametrize("name", FITNESSES)
def test_times_in_one_huge_population_are_those_of_the_recursion(name, tmp_path):
    demes = 12 if name == "mosaic" else 1  # a mosaic needs two parts, here wholly mixed in each generation
    changes = {f"alternative.{other}": None for other in FITNESSES if other != name} | {
        "landscape": {"grid": [demes], "deme_size": SIZE},
        "kernel": {"name": "island"},
        "migration": 1,
        "mutation": 0,
        "introduce": [
            {"deme": deme, "copies": round(SIZE * FIRST_SHARE), "alleles": [allele]}
            for deme in range(demes)
            for allele in "AB"
        ],
    }
    results = manywaves.run("strategies", tmp_path, set=changes, replicates=1, workers=1, analysis=False)
    # Drift among the first 10⁶ copies shifts a time by a standard deviation of 0.2 generations at most.
    assert results.summary["until_generation"].item() == pytest.approx(recursion(FITNESSES[name]), abs=1)
