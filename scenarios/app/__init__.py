"""The browser app, on Mesa's visualization server.

Start at `page.py`, which lays out the controls and the player. `model.py` has the run, and `live.py` its picture.
"""
