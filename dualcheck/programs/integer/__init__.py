"""Exact branch and bound. Floats steer the search, and the tree that it leaves is a proof."""
