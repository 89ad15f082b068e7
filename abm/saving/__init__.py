"""What is saved of a run as it goes.

`states.py` reads the state that a run can resume from, and turns it into a `Record`. `history.py` keeps the censuses of
earlier generations.
"""
