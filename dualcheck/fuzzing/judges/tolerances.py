"""What a solver promises of its answers."""

from typing import NamedTuple

STATUSES = {0: "optimal", 1: "limit", 2: "infeasible", 3: "unbounded", 4: "limit", 5: "infeasible or unbounded"}
_WHOLE = 1e-5  # the loosest common default, that of GLPK, CPLEX and Gurobi


class Promise(NamedTuple):
    tol: float = 1e-6
    gap: float = 1e-4
    """How far from the optimum a MILP's value may be, relative to its size or to 1."""
    normwise: bool = False
    """Errors are relative to the largest number anywhere, as for interior-point and first-order methods."""

    @property
    def whole(self) -> float:
        """How far from a whole number a whole variable may be."""
        return max(self.tol, _WHOLE)
