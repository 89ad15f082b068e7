"""What defines a run: its rates, life cycle, dispersal kernel and dates.

Start at `parameters.py`, which is what a user gives. `timeline.py` counts its dates in generations, and
`epoch_rates.py` checks it against a landscape and gives each deme's rates in each epoch.
"""
