"""The notation that the proofs share: the data and variables of (9) and (11) as SymPy matrices, and the two problems.

It comes in two forms. `ANY_SIZE` has matrix symbols of symbolic sizes, so a step that uses it holds for every size.
`of_fixed_size` has one symbol for each entry, so that the LPs that `dualcheck.equations` builds can be compared with
the problems as they are written out here.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from sympy import Identity, Matrix, MatrixSymbol, Symbol, ones, symbols

from dualcheck import Pair, proofs

Steps = Iterator[tuple[str, bool]]
"""The steps of a proof, each as a sentence and the result of its check."""

# There are N points, M cost vectors, n variables x, k variables y, r random constraints and m deterministic ones.
N, M, n, k, r, m = symbols("N M n k r m", integer=True, nonnegative=True)
ONE = Identity(1)
"""The number 1 as a 1 by 1 matrix, which can be added to a product such as eᵀλ."""


def in_prose(sentence: str) -> tuple[str, bool]:
    """Return a step that no tool checks. The report marks it as resting on the author's argument alone."""
    return sentence, True


class SymbolicProblem(NamedTuple):
    """An optimisation problem whose objective and constraints are SymPy matrix expressions."""

    objective: Any
    inequalities: list[Any]
    """The expressions whose entries must be at least 0: first the nonnegative variables, then the constraints."""
    equalities: list[Any]
    """The expressions whose entries must be 0."""


class Notation(NamedTuple):
    """The data and the variables of the primal (9) and the dual (11), under the paper's names.

    The rows of S are the points sᵢ, and the rows of C are the cost vectors cⱼ. The primal variables are x, y, t and
    lam (λ), and the dual ones are z, u, v and mu (μ). eN and eM are vectors of N and of M ones. The scalars t, v and
    `one` are 1 by 1 matrices.
    """

    S: Any
    C: Any
    A: Any
    B: Any
    b: Any
    T: Any
    W: Any
    q: Any
    x: Any
    y: Any
    t: Any
    lam: Any
    z: Any
    u: Any
    v: Any
    mu: Any
    eN: Any
    eM: Any
    one: Any

    def primal_at(self, point: Any) -> SymbolicProblem:
        """Return the LP min t + qᵀy subject to t ≥ cⱼᵀx for all j, Ax + By ≥ b, Tx + Wy ≥ point and x, y ≥ 0.

        With the point sᵢ, this is disjunct i of (13).
        """
        x, y, t = self.x, self.y, self.t
        constraints = [self.eM * t - self.C * x, self.A * x + self.B * y - self.b, self.T * x + self.W * y - point]
        return SymbolicProblem(t + self.q.T * y, [x, y, *constraints], [])

    def dual_at(self, cost: Any) -> SymbolicProblem:
        """Return the LP max v + bᵀu subject to v ≤ sᵢᵀz for all i, Bᵀu + Wᵀz ≤ q, Aᵀu + Tᵀz ≤ cost and z, u ≥ 0.

        With the cost vector cⱼ, this is disjunct j of (14).
        """
        z, u, v = self.z, self.u, self.v
        constraints = [
            self.S * z - self.eN * v,
            self.q - self.B.T * u - self.W.T * z,
            cost - self.A.T * u - self.T.T * z,
        ]
        return SymbolicProblem(v + self.b.T * u, [z, u, *constraints], [])

    def eq9(self) -> SymbolicProblem:
        """Return the convexified primal (9): the primal at the point Sᵀλ, with λ ≥ 0 and Σλᵢ = 1."""
        objective, (x, y, *constraints), _ = self.primal_at(self.S.T * self.lam)
        return SymbolicProblem(objective, [x, y, self.lam, *constraints], [self.eN.T * self.lam - self.one])

    def eq11(self) -> SymbolicProblem:
        """Return the convexified dual (11): the dual at the cost vector Cᵀμ, with μ ≥ 0 and Σμⱼ = 1."""
        objective, (z, u, *constraints), _ = self.dual_at(self.C.T * self.mu)
        return SymbolicProblem(objective, [z, u, self.mu, *constraints], [self.eM.T * self.mu - self.one])


def _shapes(N: Any, M: Any, n: Any, k: Any, r: Any, m: Any) -> dict[str, tuple[Any, Any]]:
    """Return the shape of each matrix and column vector of a `Notation`, by its name."""
    lengths = {"b": m, "q": k, "x": n, "y": k, "t": 1, "lam": N, "z": r, "u": m, "v": 1, "mu": M, "eN": N, "eM": M}
    matrices = {"S": (N, r), "C": (M, n), "A": (m, n), "B": (m, k), "T": (r, n), "W": (r, k)}
    return {**matrices, **{name: (length, 1) for name, length in lengths.items()}}


ANY_SIZE = Notation(**{name: MatrixSymbol(name, *shape) for name, shape in _shapes(N, M, n, k, r, m).items()}, one=ONE)
"""The notation as matrix symbols, whose sizes are symbols too."""


@cache
def of_fixed_size(**sizes: int) -> tuple[Pair, Notation]:
    """Return a symbolic pair for the functions of `dualcheck.equations`, and a notation with the same symbols.

    `sizes` overrides any of the default sizes N, M, n, k, r and m.
    """
    sizes = {"N": 3, "M": 2, "n": 3, "k": 2, "r": 2, "m": 2, **sizes}

    def matrix_of_symbols(name: str, height: int, width: int) -> Any:
        # The entries are named as in `proofs.symbolic_pair`: with two indices in a matrix, and one in a vector.
        return Matrix(height, width, lambda i, j: Symbol(f"{name}_{i}_{j}" if name in "SCABTW" else f"{name}_{i}"))

    matrices = {name: matrix_of_symbols(name, *shape) for name, shape in _shapes(**sizes).items()}
    matrices |= {"eN": ones(sizes["N"], 1), "eM": ones(sizes["M"], 1)}
    return proofs.symbolic_pair(**sizes), Notation(**matrices, one=ones(1, 1))


def is_same_problem(built: tuple[Any, list[Any], list[Any]], stated: SymbolicProblem, sign: int = 1) -> bool:
    """Return whether an LP that the library built is the stated problem, constraint by constraint.

    `built` is what `proofs.constraints` returns for the LP. Its objective must be `sign` times the stated one.
    """

    def entries(vectors: list[Any]) -> list[Any]:
        return [entry for vector in vectors for entry in vector]

    expected = [sign * stated.objective[0], entries(stated.inequalities), entries(stated.equalities)]
    return proofs.identity([*built], expected)
