"""The problems that dualcheck solves, and the records that describe their solutions.

`model` holds the chance-constrained problem (7), `pair` the finite problems (13)/(14), and `solution` what a solver
returns. Numbers in brackets are those of Prékopa's paper, and (7) is also called the standard form. Throughout, the
rows of Ax + By ≥ b are the deterministic constraints, the rows of Tx + Wy ≥ ξ are the random constraints, and the
vector Tx + Wy is called the supply.
"""
