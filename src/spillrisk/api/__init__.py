"""The public functions that take a study file or its keys."""
