"""What theory predicts for a given landscape and parameters. No prediction uses the runs that it is compared with.

Start at `forecast.py`, which chooses a method. `paper.py` applies the published formulas. The calibrated prediction
comes from `competing_waves.py` in general, or from `uniform_landscape.py` where all waves are alike. `branching.py`
gives the probability that a mutant establishes, and `waves/establishment.py` draws where and when it does.
"""
