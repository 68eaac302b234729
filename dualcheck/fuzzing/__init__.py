"""Fuzzing solvers against exact answers."""
