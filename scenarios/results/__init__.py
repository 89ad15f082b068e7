"""The result folder: writing it safely, and opening it again.

Start at `writing.py`, which makes the tables and the report from stored runs, or at `loading.py`. `folder.py` has the
lock and the files' names.
"""
