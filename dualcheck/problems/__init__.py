"""The model (7), the finite pair (13)/(14), and what a solver returns."""
