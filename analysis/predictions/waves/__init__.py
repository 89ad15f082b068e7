"""Compiled code for one realization of the calibrated prediction: random establishment, then waves without drift.

Start at `spreading.py`, the loop over time. `establishment.py` draws where origins establish, `frequencies.py` applies
selection and migration, and `types.py` keeps each origin's share.
"""
