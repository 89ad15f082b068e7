"""Grids, maps and networks. Each becomes a Landscape."""
