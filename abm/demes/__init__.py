"""The deme engine: the model on counts of each type in each deme, compiled with Numba.

Start with `model.py`, the Mesa model. It hands each stage of a generation to a `Counts` of its life cycle, from
`wright_fisher` or `overlapping`.

A *type* is the ancestral allele (0) or one mutational origin. A *cohort* is the copies of one type in one deme. Only
*active* demes, those that can change, are visited. The demes are shared among *parts*, one for each thread.
"""
