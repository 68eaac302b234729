"""Methods for models in which ξ or η has a continuous distribution.

`convex.py` is the entry point, and `convex_minlp.py` adds integer variables. Both bound the optimum of (7) by replacing
each level set {F ≥ p} with an inner and an outer polyhedral approximation, which `hybrid.py` refines until they agree.
"""
