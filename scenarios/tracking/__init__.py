"""The `track` command: a survey becomes a folder of reconstructed and forecast frequencies.

Start at `tracking.py`. `reading.py` completes the scenario, and `tasks.py` has the work. The method is in
`analysis.tracking`.
"""
