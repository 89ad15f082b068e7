"""Allele frequencies in space and time, conditioned on a survey's counts. `docs/tracking.md` has the method.

Start at `reconstruction.py`, which learns the hyperparameters (`learning.py`) and then runs the ensemble
(`ensemble.py`), whose members move by `dynamics.py`. `hindcast.py` scores that beside the `baselines.py`.
"""
