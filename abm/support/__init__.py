"""Tools with no biology in them.

`errors.py` and `limits.py` refuse bad input, `compiling.py` is all that the package knows of Numba, and the two `mesa_`
modules smooth over the differences between Mesa's versions.
"""
