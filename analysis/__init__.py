"""Theory, measures of a run, and their comparison."""
