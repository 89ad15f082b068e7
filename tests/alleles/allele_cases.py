"""Settings with named alleles, and what an independent program that handles one copy at a time gives for them."""

import numpy as np

from abm import Allele, Genotype, grid
from abm.genetics.frequencies import alleles_carried

BOTH = {"A": 1, "B": 1}
FIXED_LENGTH = {"life_cycle": "wright-fisher", "until": False}


def two_loci(first, second, both):
    """Alleles A and B at two loci, given each one's s and μ, and the s of carrying both."""
    pairs = zip("AB", (first, second), strict=True)
    return {
        "alleles": {name: Allele(selection=s, mutation=mu, locus=name.lower()) for name, (s, mu) in pairs},
        "genotypes": {"both": Genotype(has=BOTH, selection=both)},
    }


def diploid_allele(s, s_hom, mu, locus):
    return Allele(selection=s, homozygote_selection=s_hom, mutation=mu, locus=locus)


# The mean and standard deviation of each of the `outcomes` over 10,000 runs.
EITHER = (
    grid(10, deme_size=20),
    FIXED_LENGTH | two_loci((0.3, 1e-3), (0.3, 1e-3), 0.3) | {"migration": 0.1, "generations": 50},
    [(0.5210, 0.313), (0.5173, 0.317), (3.019, 1.594), (2.987, 1.592), (0.1373, 0.122)],
)
TWO_STEPS = (
    grid(6, deme_size=30, edges="reflecting"),
    FIXED_LENGTH | two_loci((0.2, 2e-3), (-0.2, 1e-3), 0.6) | {"migration": 0.2, "generations": 60, "recombination": 0},
    [(0.9584, 0.128), (0.5804, 0.403), (4.165, 1.750), (2.112, 1.341), (0.5801, 0.404)],
)
DIPLOID = (
    grid(4, deme_size=[10, 40, 20, 30], edges="reflecting"),
    FIXED_LENGTH
    | {
        "alleles": {
            "A": diploid_allele(0.3, 0.1, 3e-3, "a"),
            "A2": diploid_allele(0.1, 0.4, 2e-3, "a"),
            "B": diploid_allele(0.1, 0.5, 4e-3, "b"),
        },
        "genotypes": {"clash": Genotype(has={"A": 1, "B": 2}, selection=-0.4)},
        "migration": 0.3,
        "generations": 40,
        "recombination": 0.1,
    },
    [
        (0.2429, 0.226),
        (0.2999, 0.340),
        (0.5208, 0.353),
        (2.191, 1.589),
        (1.743, 1.315),
        (3.435, 1.695),
        (0.0338, 0.042),
    ],
)


def outcomes(record):
    """Each allele's frequency, then each one's living origins, then the frequency of haplotypes with A and B."""
    genome, census = record.parameters.genome, record.census
    copies, total, count = census.copies[1:], census.count.sum(), len(genome.alleles)
    alleles, both = record.lineages["allele"][1 : len(copies) + 1], genome.bits(BOTH)
    together = census.count[alleles_carried(record.lineages, census.haplotypes) & both == both].sum()
    return [*np.bincount(alleles, copies, count) / total, *np.bincount(alleles, copies > 0, count), together / total]
