"""Findings about a study, its runs and its answers."""
