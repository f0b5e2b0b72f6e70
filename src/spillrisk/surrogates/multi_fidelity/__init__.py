"""One surrogate from the runs of several levels and from guides, extrapolated to zero cell size."""
