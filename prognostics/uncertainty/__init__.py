"""Probability distributions and their map to standard normal space."""
