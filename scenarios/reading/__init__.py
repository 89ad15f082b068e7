"""Reads and checks a scenario file, and builds the landscape and parameters of each of its settings.

Start at `scenario.py`. `schema.py` lists the keys, `problems.py` words their errors, and `building.py` makes the
model's inputs from them.
"""
