"""The discrete distributions: tables of scenarios, independent components, ξ = Dη, and lists of p-efficient points.

`discrete_law.py` has their common interface. The algorithms that list, price or encode their level sets {F ≥ p} are in
the package `level_sets`.
"""
