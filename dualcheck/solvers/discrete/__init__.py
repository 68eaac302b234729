"""The algorithms for a discrete ξ, among which `solvers.dispatch` chooses.

The true problem (7) requires Tx + Wy to lie above one of the p-efficient points of ξ. Each point gives one LP, called a
"disjunct". `disjunctive.py` solves (7) on a list of the points, and `mip.py` and `outer_approximation.py` without one.
The relaxation (9) allows any convex combination of the points, and `hull.py`, `pvb.py` and `cone.py` solve it.
"""
