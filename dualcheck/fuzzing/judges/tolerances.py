"""The statuses that a solver may report, and the accuracy that it promises. The judges hold it to both."""

from typing import NamedTuple

# The codes 0 to 4 are those of scipy.optimize.linprog. "limit" stands for any result that makes no claim.
STATUSES = {0: "optimal", 1: "limit", 2: "infeasible", 3: "unbounded", 4: "limit", 5: "infeasible or unbounded"}
# The loosest common default for the integrality tolerance, which is that of GLPK, CPLEX and Gurobi.
_INTEGRALITY_TOLERANCE = 1e-5


class Promise(NamedTuple):
    """The accuracy that a solver promises of its answers."""

    tol: float = 1e-6
    """The feasibility and optimality tolerance."""
    gap: float = 1e-4
    """The largest distance of a MILP's value from the optimum, relative to the size of the value or to 1."""
    normwise: bool = False
    """True if errors are relative to the problem's largest number, as for interior-point and first-order methods."""

    @property
    def integrality_tol(self) -> float:
        """The integrality tolerance: the largest distance of an integer variable from the nearest integer."""
        return max(self.tol, _INTEGRALITY_TOLERANCE)
