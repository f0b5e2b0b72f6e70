"""One adapter a solver: its input, its command, and the reading of its logs."""
