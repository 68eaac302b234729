"""Univariate distributions (marginals), with the names and parameters of scipy.stats.

`marginal_specs` builds them from a user's input. `marginal` has their base class, and `discrete_marginals` and
`continuous_marginals` have the two kinds, whose rigorous formulas are in `discrete_families` and `continuous_families`.
`stated_marginals` restates a discrete marginal for the certificate checker.
"""
