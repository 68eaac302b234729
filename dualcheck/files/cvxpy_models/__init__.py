"""Reading piecewise linear CVXPY problems.

`bridge` adds a chance constraint and returns a `Model`, and `plain_problem` returns an LP or a MILP. Both use
`piecewise` to replace atoms such as `max` and `abs` by auxiliary variables, and `affine_parts` to extract the linear
coefficients, which `coefficients` makes exact. An atom is CVXPY's word for one of its functions or operators.
"""
