"""What each stage hands to the next, and the result tables."""
