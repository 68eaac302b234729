"""Algorithms that list the p-efficient points of a discrete distribution: the minimal z with F(z) ≥ p.

There is one for independent components, one for a table of scenarios, and one that needs only a test of F(z) ≥ p. The
distributions in `laws.discrete` call them.
"""
