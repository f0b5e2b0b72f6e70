"""One class for each kind of model: what it can do, what it reads, and its own checks."""
