"""Laplace approximation, FORM and inverse FORM, for any model."""
