"""Choosing the method for a model, and running it."""
