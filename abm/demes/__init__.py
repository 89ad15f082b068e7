"""The deme engine: the model on counts, compiled."""
