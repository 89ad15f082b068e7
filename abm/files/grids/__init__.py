"""A reader for each format of map. Each returns the `MapFile` of `map_file.py`, which is the place to start."""
