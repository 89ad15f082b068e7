"""Coordinates and lengths on the Earth.

Start at `frames.py`, which finds a map's units. `projections.py` converts coordinates, and `distortion.py` measures how
far a projection's lengths are from the true ones.
"""
