"""Polynomial response surfaces."""
