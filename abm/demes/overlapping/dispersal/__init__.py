"""Dispersal where generations overlap: how many of a cohort migrate, and to which demes.

Start with `disperse.py`. A migrant's deme is drawn in `neighbours.py` if there are at most eight to choose from, and
otherwise in `long_range.py`, from the tables that `destinations.py` and `routes.py` build.
"""
