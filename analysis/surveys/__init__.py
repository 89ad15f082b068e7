"""Field surveys: reading them, placing them on a landscape, taking them of a run, and their summary statistics.

`reading` turns a table into a `Survey` (`survey.py`), and `reading/columns.py` recognizes its columns. `design.py`
makes its sites a run's samples, `sampling.py` draws them, and `statistics.py` and `comparison.py` compare the two.
"""
