"""Alleles, origins and fitness."""
