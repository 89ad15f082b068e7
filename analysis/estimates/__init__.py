"""Simulation-based inference: from a table of simulated surveys to estimates for an observed one.

Start at `inference.py`, which learns from the table and tests itself on held-out rows. `estimator.py` has the
regression, `diagnostics.py` the warnings, and `summary.py` what a fit reports.
"""
