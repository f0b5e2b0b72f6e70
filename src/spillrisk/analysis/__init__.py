"""A scenario's surrogates, failure probabilities and rounds of runs."""
