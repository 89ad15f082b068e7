"""What named alleles add to the Wright–Fisher cycle on counts: haplotypes, their mutations, and recombination.

Start with `gametes.py`, where selection and recombination act. A cohort's type is here a haplotype, packed into one
integer by `haplotypes.py`. `mutants.py` gives each mutation its locus and allele, and `carriers.py` keeps the frequency
of each allele and genotype.
"""
