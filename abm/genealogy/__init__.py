"""A sample's ancestry along a chromosome, drawn backwards from a Wright–Fisher run's counts, as a tree sequence.

Start with `tree_sequence` in `trees.py`. It calls `tracing.py`, which steps back through the generations that
`replay.py` repeats. In each, `parents.py` chooses the ancestors' parents, and `segments.py` recombines and coalesces
them. `recapitation.py` adds the ancestry from before the run.
"""
