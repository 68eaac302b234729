"""`audit` reads the files of Pyomo, PuLP and GLPK, and matches their names to the model's."""

import contextlib
import json

import pandas as pd
import pytest

from dualcheck import InputError, InputNote, Model, audit

pytestmark = pytest.mark.filterwarnings("ignore::dualcheck.InputNote")

# The variables are not in the order of their names. The optimum is 24, with 6 of barley and 4 of rye.
MILL = """Minimize
 cost: 5 oats + 2 barley_for_malting + 3 rye
Subject To
 fibre: barley_for_malting + 2 rye >= 14
 blend: barley_for_malting - rye >= 2
End
"""
PYOMO_YAML = """# = Solver Results =
Problem:
- Name: unknown
Solver:
- Status: ok
  Termination condition: optimal
  Message: it's done: [1
Solution:
- number of solutions: 1
  number of solutions displayed: 1
- Gap: 0.0
  Status: optimal
  Objective:
    cost:
      Value: 24
  Variable:
    barley_for_malting:
      Value: 6
    rye:
      Value: 4
  Constraint: No values
"""
GLPK_REPORT = """Problem:    mill
Rows:       1
Columns:    3
Status:     {status}
Objective:  cost = 24 (MINimum)

   No.   Row name   St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 fibre        NL            14            14                     1.66667

   No. Column name  St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 oats         {mark}             0             0                       < eps
     2 barley_for_malting
                    {mark}             6             0
     3 rye          {mark}             4             0

End of output
"""
PULP_SOL = "Optimal - objective value 24.0\n 0 C0000000 14 1.6\n 0 X0000000 6 0\n 1 X0000001 0 5\n 2 X0000002 4 0\n"
HIGHS_ZEROS = "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 0\n# Columns 0 sparse\n"
GOODS = Model(p=0.8, c=[3, 2], xi=[[4, 9], [7, 3], [5, 6], [2, 8], [9, 2]])


def pyomo_json(values, termination="optimal", objective="cost", value=24):
    variables = {name: {"Value": value} for name, value in values.items()} or "No values"
    solution = {"Objective": {objective: {"Value": value}}, "Variable": variables}
    return json.dumps({"Solver": [{"Termination condition": termination}], "Solution": [{}, solution]})


def pulp_json(values, status=1):
    variables = [{"name": name, "varValue": value} for name, value in values.items()]
    return json.dumps({"parameters": {"status": status}, "variables": variables})


def program(write, *names):
    """Return an LP file in which the k-th variable, from 0, costs 10**k, so that the value shows what was matched."""
    objective = " + ".join(f"{10**k} {name}" for k, name in enumerate(names))
    return write("names.lp", f"Minimize\n {objective}\nSubject To\n r: {names[0]} >= 0\nEnd\n")


FILES = {
    "pyomo.yml": PYOMO_YAML,
    "pyomo.json": pyomo_json({"barley_for_malting": 6, "rye": 4}),
    "pulp.json": pulp_json({"__dummy": None, "barley_for_malting": 6, "oats": 0, "rye": 4}),
    "pulp.sol": PULP_SOL,
    "simplex.txt": GLPK_REPORT.format(status="OPTIMAL", mark="B "),
    "interior.txt": GLPK_REPORT.format(status="OPTIMAL", mark="  "),
    "mip.txt": GLPK_REPORT.format(status="INTEGER NON-OPTIMAL", mark="* "),
    "simplex.sol": "c Status: OPTIMAL\nc\ns bas 1 3 f f 24\ni 1 l 14 1.6\nj 1 l 0 5\nj 2 b 6 0\nj 3 b 4 0\ne o f\n",
    "interior.sol": "s ipt 1 3 o 24\ni 1 14 1.6\nj 1 0 5\nj 2 6 0\nj 3 4 0\ne o f\n",
    "mip.sol": "s mip 1 3 o 24\ni 1 14\nj 1 0\nj 2 6\nj 3 4\ne o f\n",
}


@pytest.fixture
def mill(write):
    return write("mill.lp", MILL)


@pytest.mark.parametrize("name", FILES)
def test_every_format(mill, write, name):
    found = audit(mill, write(name, FILES[name]))
    assert (found.exactly_feasible, found.value, found.gap, found.notes) == (True, 24, 0, [])


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_short_never_gives_another_point(mill, write, name):
    lines = FILES[name].splitlines(keepends=True)
    for count in range(len(lines)):
        with contextlib.suppress(InputError):
            assert audit(mill, write(name, "".join(lines[:count]))).value == 24


@pytest.mark.parametrize(("name", "text"), [("s.sol", HIGHS_ZEROS), ("s.json", pyomo_json({}, value=0))])
def test_a_solution_with_no_nonzero_value(write, name, text):
    assert audit(program(write, "a", "b"), write(name, text)).value == 0


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.yml", PYOMO_YAML.replace("condition: optimal", "condition: infeasible")),
        ("s.yml", PYOMO_YAML.partition("- Gap")[0]),
        ("s.json", pyomo_json({}, "infeasible")),
        ("s.json", pyomo_json({}, "maxTimeLimit")),
        ("s.json", pulp_json({"rye": 0}, -1)),
        ("s.json", pulp_json({"rye": None}, 0)),
        ("s.json", '{"SolutionInfo": {"Status": 3}, "Vars": []}'),
        ("s.json", '{"SolutionInfo": {"Status": 9}}'),
        ("s.txt", GLPK_REPORT.format(status="UNDEFINED", mark="B ")),
        ("s.txt", GLPK_REPORT.format(status="INTEGER EMPTY", mark="* ")),
        ("s.sol", FILES["simplex.sol"].replace("f f", "u u")),
        ("s.sol", FILES["mip.sol"].replace("3 o", "3 n")),
        ("s.sol", "Infeasible - objective value 0\n"),
        ("s.sol", "Integer infeasible - objective value 0\n"),
        ("s.sol", "Stopped on time (no integer solution - continuous used) - objective value 0\n"),
        ("s.sol", "solution status: infeasible\nobjective value: 0\n"),
        ("s.sol", HIGHS_ZEROS.replace("Optimal", "Infeasible")),
        ("s.sol", HIGHS_ZEROS.replace("Feasible", "None")),
    ],
)
def test_no_solution_is_not_all_zeros(mill, write, name, text):
    with pytest.raises(InputError, match="holds no solution"):
        audit(mill, write(name, text))


@pytest.mark.parametrize(
    ("names", "given"),
    [
        (["x(1)", "x(2)"], ["x[1]", "x[2]"]),
        (["x1", "x2"], ["x_1", "x[2]"]),
        (["x(a_1)", "x(New_York_1)"], ["x[a,1]", "x[New York,1]"]),
        (["x(1_a)", "x(1_b_c)"], ["x_(1,_'a')", "x[1,b-c]"]),
        (["x(_1)", "x(1)"], ["x[-1]", "x[1]"]),
        (["x_1_12", "x_11_2"], ["x[1,12]", "x[11,2]"]),
    ],
)
def test_other_spellings(write, names, given):
    with pytest.warns(InputNote, match="names differ"):
        assert audit(program(write, *names), {given[1]: 2, given[0]: 1}).value == 21


@pytest.mark.parametrize(
    ("names", "given", "message"),
    [
        (["x1", "x_1"], ["x[1]"], "could be 'x1' or 'x_1'"),
        (["x1", "x_1"], ["x1", "x[1]"], "could be 'x1' or 'x_1'"),
        (["x1"], ["x_1", "x[1]"], "both 'x_1' and"),
        (["x1", "x2"], ["x[0]", "x[1]", "x[2]"], "off by one"),
        (["x12"], ["x[1,2]"], "unknown variable"),
        (["x1"], ["x[-1]"], "unknown variable"),
        (["x"], ["x'"], "unknown variable"),
        (["a", "b"], ["x1", "x2"], "unknown variable"),
    ],
)
def test_doubtful_spellings(write, names, given, message):
    with pytest.raises(InputError, match=message):
        audit(program(write, *names), dict.fromkeys(given, 1))


def test_a_damaged_first_row_in_another_spelling(write):
    with pytest.raises(InputError, match="line 1"):
        audit(program(write, "x(1)", "x(2)"), write("s.csv", "x[1],2 t\nx[2],6\n"))


def test_pyomos_own_labels_are_not_the_models_names(write):
    with pytest.raises(InputError, match="store_to"):
        audit(GOODS, write("s.json", pyomo_json({"x2": 7}, objective="x1")))


def test_a_big_m_solution(write):
    with pytest.warns(InputNote, match="ignored 1 variable .*: miss5"):
        found = audit(GOODS, write("s.sol", "objective value: 39\nx1 7\nx2 9\nmiss5 1\n"))
    assert (found.exactly_feasible, found.value, found.gap) == (True, 39, 0)
    assert audit(GOODS, {"x1": 5, "x2": 9, "miss2": 1, "miss5": 1}).feasible is False


def test_a_misspelt_name_does_not_become_zero(mill, write):
    with pytest.raises(InputError, match=r"'oat'; did you mean 'oats'\? .* list any that is 0"):
        audit(mill, write("s.json", pyomo_json({"miss": 1, "barley_for_malting": 6, "rye": 4, "oat": 1})))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PULP_SOL + " 3 X0000003 1 0\n", "has 4 values.*toJson"),
        (PULP_SOL.replace(" 1 X0000001 0 5\n", ""), "lacks X0000001"),
        ("s mip 1 4 o 24\nj 1 0\nj 2 6\nj 3 4\nj 4 1\n", "has 4 values.*glpsol -o"),
        ("s mip 1 3 o 24\nj 1 6\nj 2 0\nj 3 4\n", "their order may differ"),
    ],
)
def test_columns_without_names_must_fit(mill, write, text, message):
    with pytest.raises(InputError, match=message):
        audit(mill, write("s.sol", text))


def test_columns_without_names_in_a_chance_constrained_model(write):
    assert audit(GOODS, write("s.sol", "s mip 1 2 o 39\nj 1 7\nj 2 9\n")).gap == 0
    with pytest.raises(InputError, match="their order may differ"):
        audit(GOODS, write("s.sol", "Optimal - objective value 39\n 0 X0000000 9 0\n 1 X0000001 7 0\n"))


def test_default_names_stand_for_named_variables():
    model = GOODS.replace(c=pd.Series({"wheat": 3, "rye": 2}))
    for names in (["x1", "x2"], ["x[1]", "x[2]"], ["x1", "rye"]):
        assert audit(model, dict(zip(names, [7, 9], strict=True))).value == 39
    assert audit(model, {"x1": 7, "x2": 9, "miss": 1}).value == 39
    assert audit(model, {"wheat": 7, "rye": 9, "x1": 1}).value == 39
    with pytest.raises(InputError, match="unknown variable"):
        audit(model, {"wheat": 7, "x1": 0, "x2": 1})
    with pytest.raises(InputError, match="unknown variable"):
        audit(GOODS.replace(c=pd.Series({"x2": 3, "rye": 2})), {"x1": 7, "x2": 9})


@pytest.mark.parametrize("chance_constrained", [False, True])
@pytest.mark.parametrize(
    ("constant", "equation", "bound"),
    [
        ("ONE_VAR_CONSTANT", "a - ~r_1 = 4", "0 <= ~r_1 <= 1000000000"),
        ("Constant", "a + Rgrange = 1000000004", "Rgrange <= 1000000000"),
        ("Constant", "a - Rgrange = 1000000004", "-1000000000 <= Rgrange <= 0"),
    ],
)
def test_variables_for_constants_and_ranges(write, constant, equation, bound, chance_constrained):
    rows = f"Subject To\n range: {equation}\n demand: a >= 0\n"
    model = write("m.lp", f"Minimize\n a + 7 {constant}\n{rows}Bounds\n {bound}\n {constant} = 1\nEnd\n")
    if chance_constrained:
        xi = 'xi = {kind = "scenarios", values = [[1], [2]]}'
        model = write("m.toml", f'p = 0.5\nlp = "m.lp"\nrandom_rows = ["demand"]\n{xi}\n')
    found = audit(model, write("s.sol", "objective value: 12\na 5\n"))
    assert (found.exactly_feasible, found.value, found.bound) == (True, 12, 11)
    # The width of the range does not widen the tolerance.
    assert [(v.name, v.amount, v.real) for v in audit(model, {"a": 3}).violations] == [("range", 1, True)]


def test_a_users_variable_with_a_name_like_a_tools(write):
    model = write("m.lp", "Minimize\n a + Rgas + Constant\nSubject To\n r: a + Rgas = 4\nBounds\n Rgas <= 2\nEnd\n")
    with pytest.raises(InputError, match="no value for 2 variables"):
        audit(model, write("s.sol", "# Objective value = 3\na 3\n"))
