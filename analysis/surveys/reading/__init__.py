"""Read a survey's table. Every column and label has a role, is shown to make no difference, or stops the reading.

Start at `reader.py`. Columns are recognized in `columns.py`, and those of a wide table's types in `type_columns.py`.
"""

from analysis.surveys.reading.reader import read_survey

__all__ = ["read_survey"]
