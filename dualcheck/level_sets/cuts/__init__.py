"""Outer approximations of a level set {F ≥ p} as MILPs that are refined by cutting planes.

`outer_program.py` has their interface. The other modules implement it for two kinds of distribution.
"""
