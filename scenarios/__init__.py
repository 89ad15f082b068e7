"""Scenario files, studies and the commands."""
