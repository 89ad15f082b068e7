"""The steps from a map file to the sizes of demes, or to a rate in each.

For sizes, start at `abm.landscape.rasters.read_raster`, which ends in `deme_sizes.py`. For a rate, start at
`rate_maps.py`.
"""
