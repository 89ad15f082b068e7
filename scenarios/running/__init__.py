"""Running a study: its tasks, the workers that do them, and progress.

Start at `study.py`. `runner.py` is what a study shares with a fit, and `tasks.py` is what a worker does.
"""
