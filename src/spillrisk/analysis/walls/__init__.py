"""Fields on walls: their fit, and the map of the risk."""
