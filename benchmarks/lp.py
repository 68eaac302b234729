"""Benchmark certified LP solves: small LPs against peers, the paper's problem (13) at growing N, and Netlib."""

import csv
from fractions import Fraction

import cvxpy as cp
import highspy
import numpy as np
from flint import fmpq_mat
from sympy.solvers.simplex import linprog as sympy_linprog

import dualcheck
from dualcheck import LinearProgram, Pair, Row, certificates, equations

from .common import outside, peak_megabytes, race, timed


def small_programs(count: int = 100) -> None:
    """Time certified solves of random LPs with 8 constraints and 12 variables, against three peers."""
    rng = np.random.default_rng(0)
    data = [(rng.integers(0, 10, (8, 12)), rng.integers(10, 60, 8), -rng.integers(1, 10, 12)) for _ in range(count)]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    starts, columns = np.arange(0, 97, 12, dtype=np.int32), np.tile(np.arange(12, dtype=np.int32), 8)

    def ours(A, b, c):
        rows = [
            Row({j: a for j, a in enumerate(row) if a}, None, v) for row, v in zip(A.tolist(), b.tolist(), strict=True)
        ]
        return dualcheck.solve_lp(LinearProgram(c.tolist(), rows, [0] * 12, [None] * 12)).value

    def by_cvxpy(A, b, c):
        x = cp.Variable(12, nonneg=True)
        return cp.Problem(cp.Minimize(c @ x), [A @ x <= b]).solve()

    def by_sympy(A, b, c):
        return sympy_linprog(c.tolist(), A.tolist(), b.tolist())[0]

    def bare(A, b, c):
        """Solve the LP with HiGHS and make one exact solve with its basis, with no dual values and no check."""
        bounds = np.zeros(12), np.full(12, np.inf), np.full(8, -np.inf), b.astype(float)
        highs.passModel(
            12,
            8,
            96,
            2,
            1,
            0.0,
            c.astype(float),
            *bounds,
            starts,
            columns,
            A.ravel().astype(float),
            np.zeros(12, np.int32),
        )
        highs.run()
        basic = highs.getBasicVariables()[1]
        # HiGHS numbers the slack of constraint i as −1 − i, and here it is the column 12 + i.
        basis = np.hstack([A, np.eye(8, dtype=int)])[:, np.where(basic < 0, 11 - basic, basic)]
        fmpq_mat(basis.tolist()).solve(fmpq_mat(8, 1, b.tolist()))
        return highs.getObjectiveValue()

    for name, peer in (
        ("CVXPY, uncertified", by_cvxpy),
        ("SymPy, exact", by_sympy),
        ("bare HiGHS and one basis solve", bare),
    ):
        mine, seconds, values, theirs = race(
            lambda: [ours(*lp) for lp in data], lambda peer=peer: [peer(*lp) for lp in data], 7
        )
        assert np.allclose(np.array(theirs, float), np.array(values, float), atol=1e-5)
        print(
            f"8 by 12: {1e3 * mine / count:.2f} ms; {name}: {1e3 * seconds / count:.2f} ms, "
            f"{seconds / mine:.2f} times ours"
        )


def disjuncts() -> None:
    """Time problem (13), which has an LP for each of N points, against solving every one of those LPs."""
    rng = np.random.default_rng(0)
    blocks = {
        "T": np.eye(5, dtype=int) * 4 + rng.integers(0, 2, (5, 5)),
        "q": [9],
        "W": [[1]] * 5,
        "A": [[1, -1, 0, 0, 0]],
        "b": [0],
    }
    costs = np.eye(5, dtype=int) * 8 + rng.integers(1, 4, (5, 5))
    for N in (100, 1_000, 10_000):
        pair = Pair(costs, np.round(-1000 * np.log(rng.dirichlet([3] * 5, N))).astype(int), **blocks)
        mine, found = timed(lambda pair=pair: dualcheck.solve(pair), 3)
        plain, value = timed(lambda pair=pair: equations.value(equations.eq13(pair)))
        assert found.exact == value
        memory = peak_megabytes(lambda pair=pair: dualcheck.solve(pair))
        solved = len(found.certificate.prices)
        print(
            f"(13), N = {N}: {1e3 * mine:.0f} ms, {memory:.1f} MB, {solved} solved; solving all takes "
            f"{plain / mine:.0f} times as long"
        )


def netlib() -> None:
    """Solve the Netlib LPs, check their certificates, and compare their statuses and optima with the published ones."""
    if not (answers := outside("netlib/answers.csv")):
        return

    def agrees(row) -> bool:
        found = dualcheck.solve(answers.with_name(f"{row['name']}.mps"))
        certificates.check(certificates.loads(certificates.dumps(found.certificate)))
        close = not row["objective"] or abs(found.exact / Fraction(row["objective"]) - 1) < Fraction(1, 10**28)
        return close and found.status == row["status"]

    seconds, results = timed(lambda: [*map(agrees, csv.DictReader(answers.read_text().splitlines()))])
    print(f"Netlib: {sum(results)} of {len(results)} agree to 28 digits, read, solved and checked in {seconds:.1f} s")


if __name__ == "__main__":
    small_programs()
    disjuncts()
    netlib()
