"""The migration matrix M(y→x): the probability that an individual of deme y is in deme x after dispersal.

Wright–Fisher runs, genealogies and predictions all use it. Start with `migration_matrix` in `build.py`, and the
`MigrationMatrix` that it returns, in `matrix.py`. A long-range kernel's probabilities come from `offsets.py` and
`convolution.py` on a lattice, and from `neighbourhoods.py` on a network.
"""
