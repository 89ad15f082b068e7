"""The individual engine: one Mesa agent for each individual. It is slow, and is the readable definition of the model.

Start with `agents.py`, which has an individual's fitness, birth, mutation and migration. `life_cycles.py` puts those in
order, `space.py` draws a migrant's deme, and `model.py` is the Mesa model.
"""
