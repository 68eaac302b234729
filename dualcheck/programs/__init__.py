"""Exact solvers for linear programs (LPs) and mixed-integer linear programs (MILPs).

The floating-point solver HiGHS proposes an answer, and exact arithmetic decides. `exact` is the entry point for LPs,
and `integer.branch_and_bound` is the one for MILPs. Both return a certificate that the checker in `certificates` has
accepted. `float_mip` and `quadratic` work in floating point only, and their results are unverified.
"""
