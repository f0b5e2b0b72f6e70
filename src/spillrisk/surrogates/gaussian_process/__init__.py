"""Kriging, and samples from its posterior."""
