"""Checks of a result by code that did not produce it.

Everything here works from a model's data alone. It imports no solver, and calls none of the routines that evaluate a
joint cdf or list p-efficient points. `exit_check` tests every result before it is returned, and
`reference_distribution` compares a certificate's data with a model. The other modules compute probabilities for them.
"""
