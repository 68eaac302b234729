"""General rules of numerical integration, which the normal distribution, the sums and the Dirichlet distribution share.

`gauss_legendre` is deterministic. `qmc` and `lattice_rules` supply randomised quasi-Monte Carlo points, and
`separation_of_variables` turns the probability of a polyhedron into an integral over such points.
"""
