"""The life cycles with overlapping generations, `culling` and `replacement`, on counts.

Start with `generations.py`, which calls the stages in order: `active_demes.py`, `births.py` (selection and mutation),
`dispersal/` and `resampling.py`. `population.py` and `epoch.py` hold the arrays, and `counts.py` drives the compiled
code from Python.
"""
