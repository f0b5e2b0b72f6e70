"""The run store, and planning, solving, judging, collecting and adding runs."""
