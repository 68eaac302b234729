"""Discrete laws, their p-efficient points, and their encodings for a MIP."""
