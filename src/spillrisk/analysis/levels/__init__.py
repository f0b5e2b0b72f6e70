"""The guides, fits and rounds of a study with levels."""
