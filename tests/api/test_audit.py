import contextlib
import json
from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import highspy
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dualcheck
from dualcheck import InputError, InputNote, IntegerProgram, LinearProgram, Model, Row, audit, laws
from dualcheck import generators as gen

# max 5a + 4b + c with 6a + 4b + 9c ≤ 24 and a + 2b ≤ 6, a and b whole: 20, at (4, 0, 0).
MPS = """NAME shop
OBJSENSE
 MAX
ROWS
 N profit
 L wood
 L hours
COLUMNS
 M 'MARKER' 'INTORG'
 a profit 5 wood 6
 a hours 1
 b profit 4 wood 4
 b hours 2
 M 'MARKER' 'INTEND'
 c profit 1 wood 9
RHS
 R wood 24 hours 6
BOUNDS
 UP B a 9
 UP B b 9
ENDATA
"""
FILES = {
    "gurobi.sol": "# Solution for model shop\n# Objective value = 1.9e+01\na 3\nb 1\nc 0\n",
    "gurobi.json": '{"SolutionInfo": {"Status": 2}, "Vars": [{"VarName": "a", "X": 3}, {"VarName": "b", "X": "1"}]}',
    "scip.sol": "solution status: time limit reached\nobjective value:    19\nb    1 \t(obj:4)\na    3 \t(obj:5)\n",
    "cbc.sol": "Stopped on time - objective value 19.00000000\n      0 a   3   5\n**    1 b   1   4\n",
    "cbc-all.sol": "Optimal - objective value 19\n 0 wood 22 0\n 1 hours 5 0\n 0 a 3 5\n 1 b 1 4\n 2 c 0 1\n",
    "miplib.sol": "=obj= 19\na 3\nb 1\n",
    "long.csv": "variable,value\nc,0\nb,1\na,3\n",
    "total.csv": "variable,value\nc,0\nb,1\na,3\nTotal,4\n",
    "wide.csv": "a;b;c\n3;1;0\n",
    "lists.json": '{"x": [3, 1, 0], "y": []}',
    "names.json": '{"a": 3, "b": 1.0, "c": 0}',
}
TABLE = Model(p=0.75, xi=[[1, 4], [2, 3], [3, 2], [4, 1]], c=[1, 1], A=[[-1, 0]], b=[-5])


@pytest.fixture
def shop(write):
    return write("shop.mps", MPS)


@pytest.mark.filterwarnings("ignore::dualcheck.InputNote")
@pytest.mark.parametrize("name", FILES)
def test_every_format(shop, write, name):
    found = audit(shop, write(name, FILES[name]))
    assert (found.exactly_feasible, found.value, found.bound, found.gap) == (True, 19, 20, Fraction(1, 19))
    assert not found.notes


@pytest.mark.filterwarnings("ignore::dualcheck.InputNote")
@pytest.mark.parametrize("style", [0, 1, 4])
@pytest.mark.parametrize("relaxed", [False, True])
def test_what_highs_writes(shop, style, relaxed):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", relaxed)
    highs.readModel(str(shop))
    highs.run()
    highs.writeSolution("highs.sol", style)
    found = audit(shop, "highs.sol")
    assert (found.feasible, found.value) == ((False, 21) if relaxed else (True, 20))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.sol", "a 3\nbb 1\n", r"s.sol: .*'bb'"),
        ("s.sol", "a 3\na 1\n", "line 2, 'a': is given twice"),
        ("s.sol", "a 3\nb nan\n", "line 2, 'b': nan is not a finite number"),
        ("s.sol", "a 3\nb\n", "line 2: expected a name and a value"),
        ("s.sol", "# Objective value = 19\na 3\nb 1\n", "no value for 1 variable, the first being 'c'"),
        ("s.sol", "Model status\nOptimal\n# Columns 3\na 3\n", "announces 3 columns, but ends after 1"),
        ("s.sol", "Model status\nInfeasible\n# Primal solution values\nNone\n", "holds no solution"),
        ("s.sol", "solution status: infeasible\nno solution available\n", "holds no solution"),
        ("s.sol", "\n", "is empty"),
        ("s.json", '{"x": [3, 1]}', "has 2 values, but the model has 3 variables"),
        ("s.json", '{"x": null}', "holds no solution"),
        ("s.json", "{}", "no value for 3 variables"),
    ],
)
def test_bad_files(shop, write, name, text, message):
    with pytest.raises(InputError, match=message):
        audit(shop, write(name, text))


def test_what_is_left_out_or_misstated_is_said(shop, write):
    with pytest.warns(InputNote, match="no value for 2 variables, the first being 'b'; 0 is taken"):
        assert audit(shop, {"a": 4}).gap == 0
    assert "states the value 20" in audit(shop, write("s.sol", "objective value: 20\na 3 (obj:5)\n")).notes[0]


def test_violations_are_exact_and_judged(shop):
    found = audit(shop, pd.Series({"c": -1e-9, "b": 1.5, "a": 3.0000001}))
    assert [(v.kind, v.name, v.amount, v.real) for v in found.violations] == [
        ("integrality", "b", Fraction(1, 2), True),
        ("row", "wood", Fraction(591, 10**9), False),
        ("row", "hours", Fraction(1, 10**7), False),
        ("integrality", "a", Fraction(1, 10**7), False),
        ("bound", "c", Fraction(1, 10**9), False),
    ]
    assert (found.feasible, found.gap < 0) == (False, True)
    assert [audit(shop, [4.0000001, 0, 0], tol=tol).feasible for tol in (1e-6, 1e-8, 0)] == [True, False, False]


def test_units_hide_nothing():
    tiny = LinearProgram([1], [Row({0: Fraction(1, 10**9)}, Fraction(5, 10**9))], [0], [None])
    assert not audit(tiny, [4]).feasible
    big_m = IntegerProgram(LinearProgram([-1, 5], [Row({0: 1, 1: -(10**7)}, None, 0)], [0, 0], [1, 1]), [1])
    assert not audit(big_m, [1, 0]).feasible
    assert "rounded, row 1 is violated by 1" in audit(big_m, [1, 1e-7]).notes[0]


@given(gen.integer_programs(3), st.lists(st.integers(-6, 6), min_size=5, max_size=5))
def test_the_verdict_against_a_solve_with_the_point_fixed(program, halves):
    lp = program.relaxation
    x = [Fraction(h, 2) if h % 3 == 0 else h // 2 for h in halves[: len(lp.cost)]]
    rows = [*lp.rows, *(Row({j: 1}, v, v) for j, v in enumerate(x))]
    fixed = LinearProgram(lp.cost, rows, lp.lower, lp.upper, lp.maximize, lp.offset)
    found, truth = audit(program, x), dualcheck.solve(IntegerProgram(fixed, program.integer))
    assert found.feasible == (truth.status == "optimal")
    assert truth.exact in (None, found.value)


@pytest.mark.parametrize(
    ("x", "feasible", "exactly", "probability"),
    [([4, 3], True, True, 0.75), ([4, 2.9999999999], True, False, 0.5), ([4, 2.9], False, False, 0.5)],
)
def test_the_probability_of_a_table(x, feasible, exactly, probability):
    found = audit(TABLE, {"x": x})
    assert (found.feasible, found.exactly_feasible, found.probability.lower) == (feasible, exactly, probability)


def test_a_continuous_law():
    model = Model(p=0.9, xi=[stats.norm(0, 1), stats.expon()], c=[1, 1])
    found = audit(model, [2, 3])
    assert found.probability.value == pytest.approx(stats.norm.cdf(2) * stats.expon.cdf(3))
    assert (found.feasible, found.bound_evidence, 0 < found.gap < 0.2) == (True, "enclosed", True)
    assert audit(model, [2, 2]).feasible is False


def test_listed_points_and_a_law_of_costs():
    model = Model(p=0.5, xi=laws.points([[1, 4], [3, 1]]), eta=[[-1, -5], [-4, -2], [-9, -9]], p_eta=0.6)
    found = audit(model, [3, 2])
    # η has the p-efficient points (−1, −5) and (−4, −2).
    assert (found.feasible, found.probability, found.value, found.bound) == (True, None, 16, 14)
    assert audit(model, [2, 2]).feasible is False


def test_in_the_users_own_terms():
    x = cp.Variable(2, name="x")
    problem = cp.Problem(cp.Maximize(10 - cp.sum(x)), [x[0] <= 1])
    model = dualcheck.from_cvxpy(problem, x + 5, law=[[1, 4], [2, 3], [3, 2], [4, 1]], p=0.75)
    found = audit(model, {"x[0]": 2, "x[1]": -1})
    assert (found.value, found.bound, found.probability.lower) == (9, 13, 1)
    assert [(v.level, v.limit) for v in found.violations] == [(2, 1)]
    dualcheck.solve(model, out="own")
    assert audit(model, "own/solution.json").gap == 0


def test_dualchecks_own_solution_is_exact_unless_it_is_edited(write):
    model = TABLE.replace(T=[[3, 0], [0, 3]])
    saved = dualcheck.solve(model).to_json()
    assert audit(model, write("s.json", json.dumps(saved))).exactly_feasible
    assert not audit(model, write("s.json", json.dumps(saved | {"x": [0, 0]}))).feasible


def test_the_command(shop, write, cli):
    run = cli("audit", shop, write("s.sol", FILES["scip.sol"]), "--json", "--out", "report")
    found = json.loads(run.stdout)
    assert (run.exit_code, found["feasible"], found["value"], found["probability"]) == (0, True, 19, None)
    assert "5.26% of the value" in Path("report/README.md").read_text("utf-8")
    run = cli("audit", shop, write("s.sol", "a 5\nb 0\nc 0\n"))
    assert (run.exit_code, "wood" in run.stdout) == (1, True)
    assert cli("audit", shop, "missing.sol").exit_code == 2


def test_a_law_with_too_many_points_that_the_checker_cannot_state(monkeypatch):
    monkeypatch.setattr("dualcheck.solvers.discrete.proof_budget.PROOF_SECONDS", 600)
    model = Model(p=0.9, xi=[stats.yulesimon(4)] * 12, c=[1] * 12)
    found = audit(model, [9] * 12, time_limit=600)  # the default could end the search on a busy machine
    assert (found.feasible, found.bound_evidence, found.bound) == (
        True,
        "exact",
        dualcheck.solve(model, method="cone").exact,
    )


@pytest.mark.filterwarnings("ignore::dualcheck.InputNote")
@given(
    st.sampled_from(sorted(FILES)), st.integers(0, 120), st.integers(0, 6), st.text('ab019-.e#*,: \n"[]{}', max_size=4)
)
def test_a_damaged_file_is_read_or_refused(shop, write, name, start, length, text):
    with contextlib.suppress(InputError):
        found = audit(shop, write(name, FILES[name][:start] + text + FILES[name][start + length :]))
        assert found.bound == 20


def test_a_worst_cost_that_rests_on_floats_is_not_called_exact():
    found = audit(Model(p=0.5, xi=[[1]], eta=[stats.skellam(1, 9)], p_eta=0.6), [2]).to_json()
    assert (found["value"], found["value_exact"]) == (-2 * stats.skellam(1, 9).ppf(0.6), None)


@pytest.mark.parametrize(
    ("link", "point", "note"),
    [
        (Row({0: 1, 1: -(10**8)}, None, 0), [8, 8e-08], "Once x2 = 8e-08 is rounded, row 1 is violated by 8."),
        (Row({0: 1, 1: 10**8}, None, 10**8), [8, 1], "With x2 = 1, row 1 is violated by 8."),
        (
            Row({0: 1, 1: 10**8}, None, 10**8),
            [8, 0.99999992],
            "Once x2 = 0.99999992 is rounded, row 1 is violated by 8.",
        ),
        (Row({0: 1, 1: -(10**8)}, -(10**8)), [0, 1.0000001], None),  # only the unrounded point breaks it
    ],
)
def test_a_big_m_widens_no_tolerance(link, point, note):
    found = audit(IntegerProgram(LinearProgram([-2, 5], [link], [0, 0], [8, 1]), [1]), point)
    assert (found.feasible, found.exactly_feasible) == (note is None, False)
    assert note is None or found.notes[0] == note


@pytest.mark.parametrize(("switch", "feasible"), [(0, True), (1, False), (1 - 1e-7, False)])
def test_a_big_m_in_a_random_row(switch, feasible):
    import cvxpy as cp

    stock, shut = cp.Variable(name="stock", nonneg=True), cp.Variable(name="shut", boolean=True)
    model = dualcheck.from_cvxpy(cp.Problem(cp.Minimize(stock - shut)), stock + 1e8 * (1 - shut), [4, 8], 0.9)
    assert audit(model, {"stock": 0, "shut": switch}).feasible is feasible


@pytest.mark.parametrize(
    ("table", "line"),
    [
        ("name,value\nx1,\nx2,6", 2),
        ("name,value\nx1,two\nx2,6", 2),
        ("x1,2 t\nx2,6", 1),
        ("x1,\nx2,6", 1),
        ("name,value\nX 1,\nx2,6", 2),
    ],
)
def test_a_damaged_first_row_is_no_title(write, table, line):
    with pytest.raises(dualcheck.InputError, match=f"line {line}, column 2"):
        audit(LinearProgram([1, 1], [], [0, 0], [9, 9]), write("plan.csv", table))


def test_a_solution_that_is_printed_to_17_digits(write):
    lp = LinearProgram([1], [Row({0: 10}, 9, 9)], [0], [None])
    with pytest.warns(dualcheck.InputNote, match="was read as 0.9"):
        assert audit(lp, write("plan.sol", "x1 0.90000000000000002")).exactly_feasible


@pytest.mark.parametrize("table", ["name,value\nx1,8\nx2,1\nx3", "x1,8\nx2,1\nx3;3", "x3 3\nx1,8\nx2,1"])
def test_no_line_that_names_a_variable_is_skipped(write, table):
    with pytest.raises(dualcheck.InputError, match=r"line \d"):
        audit(LinearProgram([1] * 3, [], [0] * 3, [9] * 3), write("plan.csv", table))
