"""Waves that spread without drift from the lineages that take root. Compiled."""
