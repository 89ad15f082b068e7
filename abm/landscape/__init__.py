"""Landscapes: where the demes are, how large they are, and which are neighbours.

Start at `base.py`, which defines a `Landscape`. `lattice.py` has `grid`, `rasters.py` has `raster` and `networks.py`
has `network`. The subpackages hold the steps from their files to demes.
"""
