"""Surrogates of a whole field: a response at every point of a wall."""
