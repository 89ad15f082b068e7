"""Predictions for a landscape and its parameters. None of them uses the runs that it is compared with."""
