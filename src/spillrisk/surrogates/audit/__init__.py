"""Checks of a fitted surrogate and of the runs under it."""
