"""Reading and writing the formats in which problems, solutions and proofs enter and leave dualcheck.

These are model files in TOML or JSON, MPS or LP files, CVXPY problems, other solvers' solution files, and VIPR
certificates. The functions in `api` call the readers. A file is always treated as data, and is never executed.
"""
