"""Optimisation over the level set {z : F(z) ≥ p}: enumeration, pricing, MILP encodings and cuts.

The distributions in `laws` choose among these algorithms, and the solvers reach them through a distribution's methods.
"""
