"""A scenario file becomes checked settings, and a setting becomes a landscape and its parameters.

Start at `scenario.py`. `schema.py` lists the keys, `problems.py` words their errors, and `building.py` makes the
model's inputs from them.
"""
