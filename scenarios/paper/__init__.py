"""Ralph & Coop (2010), reproduced: one script for each figure, table or calculation. Each has a `make`."""
