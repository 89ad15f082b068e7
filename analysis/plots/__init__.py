"""Drawing, shared by the report, the animation, the browser app and the paper's figures.

Start at `patchwork.py`, which draws a run's types. `canvas.py` draws any value on a landscape, and `style.py` has the
colours and the figures' layout.
"""
