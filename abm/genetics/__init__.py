"""Alleles and their fitness: the one place that says how selection treats a gene copy.

Start with `fitness.py`, which has the formulas for numbers and NumPy arrays. `selection.py` compiles them for the
deme engine and the genealogies. `effects.py` is the distribution of a new origin's effect on fitness, and
`lineages.py` the table of all origins.

Named alleles, their loci and the genotype rules are in `genome.py`. `genotypes.py` gives their fitness, and
`frequencies.py` counts them.
"""
