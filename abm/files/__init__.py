"""Readers for the files that users bring. They return plain data, and know nothing of landscapes.

Start at `tables.py` for delimited text, `maps.py` for rasters, `graphs.py` for networks or `polygons.py` for outlines.
"""
