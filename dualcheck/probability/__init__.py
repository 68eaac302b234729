"""The numerical building blocks of joint distributions: marginals, their sums, and rigorous error bounds.

The distributions in `dualcheck.laws` and the algorithms in `dualcheck.level_sets` are built on this package.
Throughout, F is a cumulative distribution function (cdf), and p is the probability level of a chance constraint.
"""
