"""What defines a run: parameters, life cycles, kernels and founders, checked against a landscape."""
