"""Ralph & Coop (2010), reproduced: one script for each figure, table or calculation.

Start at `reproduction.py`, which lists the scripts and calls each one's `make`.
"""
