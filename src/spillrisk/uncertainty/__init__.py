"""Questions, their sources of error, and the interval that those give."""
