"""Continuous distributions: their cdfs with error bounds, and points on their level surfaces {F = p}.

`continuous_law` defines the interface that the continuous solvers use, and the other modules implement it for one
family each. docs/probabilities.md says which integration method serves which distribution.
"""
