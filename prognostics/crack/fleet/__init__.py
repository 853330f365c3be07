"""Learning a crack model from a fleet, and testing it on the same fleet."""
