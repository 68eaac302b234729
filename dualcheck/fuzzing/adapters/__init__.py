"""Other projects' solvers, a file each.

A file stands alone: it runs in the solver's own environment, which may have an older Python and no dualcheck, and its
text is copied into bug reports. Each maps its solver's statuses to 0 optimal, 2 infeasible, 3 unbounded, 5 one of those
two, and 4 for no claim. A row's marginal is the derivative of the optimum by its side. A bad option raises ValueError.
"""
