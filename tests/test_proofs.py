"""The tools of proof must never show what is false."""

import random
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from hypothesis import strategies as st
from sympy import Identity, MatrixSymbol, symbols

from dualcheck import InputError, claim, equations, verify
from dualcheck.claims.algebra import polynomial
from dualcheck.proofs import constraints, exhaust, identity, nonnegative, symbolic_pair

n, m = symbols("n m", integer=True)
A, B, R = MatrixSymbol("A", n, n), MatrixSymbol("B", n, n), MatrixSymbol("R", m, n)
x, y, u, t = MatrixSymbol("x", n, 1), MatrixSymbol("y", n, 1), MatrixSymbol("u", m, 1), MatrixSymbol("t", 1, 1)
a, b, c = symbols("a b c")


@pytest.mark.parametrize(
    ("left", "right", "equal"),
    [
        (x.T * A * y, y.T * A.T * x, True),
        (x.T * A * y, y.T * A * x, False),
        (A * B, B * A, False),
        ((A + B) ** 2, A**2 + A * B + B * A + B**2, True),
        (x * y.T * A * x, x * (x.T * A.T * y), True),
        (x * y.T, y * x.T, False),
        (x * (u.T * R * y) * t, x * t * (y.T * R.T * u), True),
        (x.T * y * x.T * y, x.T * x * y.T * y, False),
        (A * Identity(n) - A, 0, True),
        (Identity(n), Identity(m), False),
        (MatrixSymbol("x", m, 1).T * u, MatrixSymbol("x", m, 1).T * MatrixSymbol("x", m, 1), False),
        (1 / a + 1 / b, (a + b) / (a * b), True),
        (a / (a + b), 1 - a / (a + b), False),
        (sympy.Symbol("a", positive=True), a, False),
        ([a, b], [a], False),
        (Fraction(1, 3) * 3, 1, True),
    ],
)
def test_identity(left, right, equal):
    assert identity(left, right) is equal


def test_normal_forms_are_equal_exactly_where_random_values_agree():
    rng, square = random.Random(0), [A, A.T, B, x * y.T, y * x.T, x * x.T]
    values = {s: sympy.randMatrix(3, 3 if s in (A, B) else 1, -99, 99, seed=k) for k, s in enumerate((A, B, x, y))}

    def value(expression):
        if expression in values:
            return values[expression]
        parts = [value(part) for part in expression.args]
        return parts[0].T if isinstance(expression, sympy.Transpose) else sympy.prod(parts[1:], parts[0])

    by_form, by_value = {}, {}
    for k in range(250):
        middle = [rng.choice(square) for _ in range(rng.randint(1, 2))]
        product = sympy.MatMul(rng.choice([x, y]).T, *middle, rng.choice([x, y]))
        by_form.setdefault(frozenset(polynomial(product).terms), set()).add(k)
        by_value.setdefault(value(product)[0], set()).add(k)
    assert sorted(map(sorted, by_form.values())) == sorted(map(sorted, by_value.values()))
    assert 20 < len(by_form) < 200


@pytest.mark.parametrize(
    ("goal", "hypotheses", "shown"),
    [
        (a * b, {"given": [a, b]}, True),
        (a * b, {"given": [a]}, False),
        (a * b, {"zero": [a]}, True),
        (a - c, {"given": [a - b, b - c]}, True),
        (c - a, {"given": [a - b, b - c]}, False),
        (a, {"given": [a], "strictly": True}, False),
        (a + b, {"given": [a], "positive": [b], "strictly": True}, True),
        (a * b, {"given": [a], "positive": [b], "strictly": True}, False),
        (a / b, {"given": [a, b]}, False),
        (a / b, {"given": [a], "positive": [b]}, True),
        (a * b * c, {"given": [a, b, c]}, False),
        (a * b * c, {"given": [a, b, c], "degree": 3}, True),
        (sympy.Symbol("s", nonnegative=True) + 1, {"strictly": True}, True),
        (-1, {"given": [a]}, False),
        (x.T * R.T * u, {"given": [x, R.T * u]}, True),
        (x.T * R.T * u, {"given": [x, u]}, False),
        (x.T * y, {"positive": [x, y], "strictly": True}, False),  # they may be empty
        (A * x - A * y, {"given": [A, x - y]}, True),
        (A.T * x, {"given": [A * x]}, False),
    ],
)
def test_nonnegative(goal, hypotheses, shown):
    assert nonnegative(goal, **hypotheses) is shown


def test_whatever_is_shown_nonnegative_is_so_on_a_grid():
    rng, shown = random.Random(1), 0
    grid = [{a: i, b: j} for i in range(-4, 5) for j in range(-4, 5)]

    def linear():
        return rng.randint(-2, 2) * a + rng.randint(-2, 2) * b + rng.randint(-1, 3)

    for _ in range(120):
        given, goal = [linear() for _ in range(3)], linear() * linear() + rng.randint(0, 4)
        if nonnegative(goal, given):
            shown += 1
            assert all(goal.xreplace(at) >= 0 for at in grid if all(h.xreplace(at) >= 0 for h in given))
    assert shown > 15


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda: identity(a * 0.1 * 3, a * 0.3), "holds a float"),
        (lambda: identity("__import__('os')", a), "needs SymPy expressions"),
        (lambda: identity(a / 0, a / 0), "float or an infinity"),
        (lambda: identity(1 / ((a + 1) ** 2 - a**2 - 2 * a - 1), a), "divides by zero"),
        (lambda: nonnegative(sympy.exp(a)), "is not a polynomial"),
        (lambda: nonnegative(a, [a >= 0]), "needs SymPy expressions"),
        (lambda: nonnegative([]), "empty list"),
        (lambda: exhaust([], bool), "is empty"),
        (lambda: exhaust([1], lambda k: k - 1), "must be True or False"),
    ],
)
def test_a_misused_tool_is_a_slip_at_its_line(step, message):
    checked = claim("mine", st.integers(0, 9))(lambda trial, k: True)
    checked.proof(lambda: [("a step", step())])
    outcome = verify(checked, examples=10)["mine"]
    assert outcome.verdict == "inconclusive"
    assert message in outcome.slip and "test_proofs.py, line" in outcome.slip


def test_a_symbolic_pair_gives_the_programs_of_any_numbers():
    from dualcheck import Pair

    symbolic = symbolic_pair(N=2, M=2, n=1, r=1, m=1, k=1)
    data = {"C": [[2], [3]], "S": [[5], [7]], "A": [[11]], "B": [[13]], "T": [[17]], "W": [[19]]}
    values = {sympy.Symbol(f"{key}_{i}_0"): row[0] for key, rows in data.items() for i, row in enumerate(rows)}
    values |= {sympy.Symbol("b_0"): 23, sympy.Symbol("q_0"): 29}
    unknowns = symbols("v:5")
    general = constraints(equations.eq9(symbolic), unknowns)
    special = constraints(equations.eq9(Pair(**data, b=[23], q=[29])), unknowns)
    assert identity(general[0].subs(values), special[0])
    assert identity([row.subs(values) for row in general[1]], special[1])


@pytest.mark.parametrize(("power", "verdict"), [(3, "proved"), (2, "inconclusive")])
def test_a_spoiled_proof_must_fail(power, verdict):
    checked = claim("square", st.integers(0, 9))(lambda trial, k: (k + 1) ** 2 == k * k + 2 * k + 1)

    @checked.proof(scope="every *number*", cites="The ring axioms.", spoiled={"another power": {"power": power}})
    def steps(power=2):
        yield "Expand it.", identity((a + 1) ** power, a * a + 2 * a + 1)

    found = verify(checked, examples=10, out="out")
    assert found["square"].verdict == verdict
    page = Path("out/square.md").read_text("utf-8")
    assert "The ring axioms." in page
    if verdict == "proved":
        assert "proved (every *number*)" in str(found)
        assert all(r"proved (every \*number\*)" in text for text in (page, Path("out/README.md").read_text("utf-8")))
    else:
        assert found["square"].problems == ["A mutated proof was accepted: another power."]


def test_a_proof_that_states_no_scope_says_so():
    checked = claim("bare", st.integers(0, 9))(lambda trial, k: True)
    checked.proof(lambda: [("a step", True)])
    assert "proved (scope not stated)" in str(verify(checked, examples=10))
    with pytest.raises(InputError, match="scope='every size'"):
        checked.proof("every size")


def test_each_built_in_proof_has_a_scope_and_a_spoiled_version():
    from dualcheck.claims.catalogue import claims_of

    proved = {id: claim.proofs for id, claim in claims_of(None).items() if claim.proofs}
    assert len(proved) >= 12 and proved.keys() >= {"sandwich", "basic-duality", "matrix-game", "theorem-1", "theorem-6"}
    assert all(proof.scope and proof.spoiled for proofs in proved.values() for proof in proofs)
