"""Fits: studies whose settings are drawn from priors, and whose runs keep only a survey's statistics.

Start at `fitting.py`. `draws.py` draws the settings and `simulating.py` runs them. The inference itself is in
`analysis.estimates`.
"""
