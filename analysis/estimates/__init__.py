"""Estimates from a table of simulations."""
