"""The self-contained HTML reports of studies and fits.

Start at `report.py` for a study, or `fits.py` for a fit. `answers.py` words the answer, and `pages.py` renders HTML.
"""
