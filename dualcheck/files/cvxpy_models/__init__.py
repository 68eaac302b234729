"""Reading a CVXPY problem as a model."""
