"""Random programs, made of the shapes that a presolver looks for."""
