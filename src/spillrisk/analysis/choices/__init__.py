"""Finding the cheapest design whose failure probabilities are tolerable."""
