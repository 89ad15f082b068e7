"""Recapitation and neutral mutations: the ancestry from before a run, simulated by msprime."""

import numpy as np
import tskit

from abm.genealogy.chromosome import Chromosome


def recapitate(
    tables: tskit.TableCollection, chromosome: Chromosome, rng: np.random.Generator
) -> tskit.TableCollection:
    """Coalesce the trees' roots in one well-mixed ancestral population, and add neutral variants if asked to."""
    import msprime

    ancestry_seed, mutation_seed = rng.integers(1, 2**32, 2).tolist()
    trees = msprime.sim_ancestry(
        initial_state=tables,
        population_size=chromosome.ancestral_size,
        ploidy=1,
        model=msprime.SMCK(1) if chromosome.ancestral_model == "smc_prime" else "hudson",
        recombination_rate=chromosome.recombination,
        random_seed=ancestry_seed,
        record_provenance=False,  # it would hold the time taken, which differs from one call to the next
    )
    if chromosome.neutral_mutation is not None:
        borders = np.unique([0, chromosome.site, chromosome.site + 1, chromosome.length])
        rates = msprime.RateMap(position=borders, rate=chromosome.neutral_mutation * (borders[:-1] != chromosome.site))
        trees = msprime.sim_mutations(trees, rates, random_seed=mutation_seed, record_provenance=False)
    return trees.dump_tables()
