"""The fitness formulas, against sums over genotypes."""

import numpy as np
import pytest

from abm.genetics.fitness import equilibrium_frequency, frequency_after_selection

P = np.linspace(0, 1, 11)[:, None]
S = np.array([-0.5, 0.0, 0.15, 2.0])


def test_haploid_selection_multiplies_the_odds():
    after = frequency_after_selection(P[:-1], S)
    np.testing.assert_allclose(after / (1 - after), (1 + S) * P[:-1] / (1 - P[:-1]))


@pytest.mark.parametrize("s_hom", [-0.9, 0.0, 0.4])
def test_diploid_selection_counts_the_copies_in_surviving_genotypes(s_hom):
    ancestral, heterozygous, derived = (1 - P) ** 2, 2 * P * (1 - P) * (1 + S), P**2 * (1 + s_hom)
    expected = (derived + heterozygous / 2) / (ancestral + heterozygous + derived)
    np.testing.assert_allclose(frequency_after_selection(P, S, s_hom), expected)


def test_a_fixed_lethal_allele_stays_fixed():
    assert frequency_after_selection(1.0, 0.2, -1.0) == 1


def test_selection_leads_to_the_equilibrium():
    s, s_hom, frequency = np.array([0.15, 0.2, 0.1]), np.array([-1, 0.1, 0.3]), 0.01
    for _ in range(1000):
        frequency = frequency_after_selection(frequency, s, s_hom)
    np.testing.assert_allclose(frequency, equilibrium_frequency(s, s_hom))
