"""Adapters to other projects' solvers, one file for each. `execution.known_solvers` lists them.

Each file stands alone. It runs in the solver's own environment, which may have Python 3.8 and no dualcheck.
`report.reproducer` also copies its entire text into bug reports, so its docstrings and comments are written for the
solver's maintainers, and refer to nothing else in this package.

An adapter takes a problem as `program_forms.in_floats` returns it, or as the arguments of `scipy.optimize.linprog`. It
returns the "status": 0 optimal, 2 infeasible, 3 unbounded, 5 infeasible or unbounded, or 4 for no claim. With status 0
it returns the point "x", the objective value "fun" and perhaps "row_marginals": for each constraint, the derivative of
the optimum with respect to its right-hand side. An option that the solver does not take raises ValueError.
"""
