"""The steps from delimited text to a table: its separator, its lines, its comments and its header.

Start at `splitting.py`. `abm.files.tables.read_table` puts the steps together.
"""
