"""Exact random draws for compiled code, at a cost that does not grow with the population's size.

Start with `streams.py`, which says where the random numbers come from. `binomial.py`, `hypergeometric.py` and
`multinomial.py` draw from those distributions, with the help of `quantiles.py` and `tables.py`.
"""
