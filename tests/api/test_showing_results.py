"""Results print as the commands do, show decimals that claim no false precision, and come as data frames."""

import copy
import pickle
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import dualcheck
from dualcheck import InputError, Model, Pair, solve
from dualcheck.core.numbers import readable
from dualcheck.problems.audit_findings import Findings

EXAMPLES = Path(__file__).parents[2] / "examples"
DEMAND = pd.DataFrame({"rye": [1.5, 2.5, 9], "wheat": [4, 3, 9]})


def stocking(**changes):
    return Model(**{"p": "2/3", "xi": DEMAND, "c": [1, 2], **changes})


@pytest.mark.parametrize(
    ("value", "label", "text"),
    [
        (Fraction(1887, 10), "", "188.7"),
        (Fraction(-1, 3), "", "≈-0.3333333333 (-1/3)"),
        (Fraction(9, 10), "exact", "0.9 (exact)"),
        (Fraction(47, 60), "exact", "≈0.7833333333 (47/60, exact)"),
        (1 - Fraction(1, 10**20), "exact", "≈1 (exact before rounding)"),
        (Fraction(123456789, 987654323), "", "≈0.1249999986"),
        (10**400 + 1, "", "≈1.000000000e+400"),
        (0, "", "0"),
    ],
    ids=lambda part: str(part)[:20],
)
def test_a_number_is_a_decimal_first(value, label, text):
    assert readable(value, label=label) == text


def test_a_decimal_is_marked_exactly_if_it_is_rounded():
    rng = random.Random(0)
    for _ in range(2000):
        value = Fraction(rng.randint(-(10 ** rng.randint(1, 16)), 10**3), rng.choice([1, 3, 7, 8, 10**6, 2**40]))
        decimal, _, fraction = readable(value).partition(" ")
        assert decimal.startswith("≈") == (Fraction(decimal.lstrip("≈")) != value)
        assert not fraction or Fraction(fraction.strip("()")) == value


@pytest.mark.parametrize(
    ("command", "file", "options"),
    [("solve", "workshop.mps", {}), ("duality", "gap.toml", {}), ("converge", "uniform.toml", {"size": 2})],
)
def test_a_result_prints_as_its_command_does(cli, monkeypatch, command, file, options):
    flags = [f"--{key}={value}" for key, value in options.items()]
    printed = cli(command, str(EXAMPLES / file), *flags).stdout
    monkeypatch.setenv("FORCE_COLOR", "1")
    result = getattr(dualcheck, command)(EXAMPLES / file, **options)
    assert str(result).splitlines() == [line.rstrip() for line in printed.rstrip().splitlines()]
    assert repr(result).startswith(f"<{type(result).__name__}: ")
    assert len(repr(result)) < 120


def test_the_repr_gives_status_and_evidence_before_the_number():
    result = solve(stocking())
    assert repr(result) == "<Result: optimal, exact, optimum 10.5>"
    assert repr(replace(result, status="limit", lower=9)) == "<Result: limit, exact, optimum between 9 and 10.5>"
    assert repr(replace(result, evidence="solver")).startswith("<Result: optimal (unverified solver result, not")
    assert repr(solve(stocking(A=[[-1, 0]], b=[-1]))) == "<Result: infeasible, exact>"
    optima = dualcheck.duality(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))
    assert repr(optima) == "<Duality: primal optimal, exact, optimum 1; dual optimal, exact, optimum 0>"
    assert repr(optima.relaxed_primal) == "<Solution: optimal for the convex relaxation, exact, optimum 0.5>"
    assert "The primal gap is 0.5" in str(optima)
    assert optima.to_json()["explanation"][1].startswith("The primal gap is 1/2")


def test_the_repr_of_an_audit():
    assert Findings.__repr__(dualcheck.audit(stocking(), [3, 4])) == (
        "<Audit: feasible, value 11, gap to the exact bound 0.5>"
    )
    assert Findings.__repr__(dualcheck.audit(stocking(), [0, 4])).startswith("<Audit: not feasible, value 8")


@pytest.mark.filterwarnings("ignore::dualcheck.InputNote")
@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({}, ["rye", "wheat"]),
        ({"T": [[1, 0], [0, 1]]}, ["rye", "wheat"]),
        ({"lower": 5}, ["rye", "wheat"]),
        ({"q": [9], "W": [[1], [1]]}, ["rye", "wheat", "y1"]),
        ({"T": [[0, 1], [1, 0]]}, ["x1", "x2"]),
        ({"T": [[2, 0], [0, 1]]}, ["x1", "x2"]),
        ({"c": pd.Series({"a": 1, "b": 2})}, ["a", "b"]),
        ({"xi": pd.DataFrame(DEMAND.to_numpy())}, ["x1", "x2"]),
        ({"xi": DEMAND.set_axis(["x2", "x1"], axis=1)}, ["x1", "x2"]),
        ({"xi": DEMAND.set_axis(["y1", "b"], axis=1), "q": [9]}, ["x1", "x2", "y1"]),
    ],
)
def test_variables_are_named_after_xi_where_each_stands_against_one_component(changes, names):
    model = stocking(**changes)
    result = solve(model)
    assert list(result.variables) == list(model.replace(p=0.5).naming.variables) == names
    assert list(result.variables.values()) == [*result.x, *result.y]


def test_x1_still_finds_a_variable_that_is_named_after_xi():
    result = solve(stocking())
    for variables in (result.variables, result.variables.copy(), pickle.loads(pickle.dumps(result)).variables):
        assert variables == copy.deepcopy(variables) == {"rye": 2.5, "wheat": 4}
        assert (variables["x1"], variables.get("x2"), variables.get("x3", 7)) == (2.5, 4, 7)
        assert ("x1" in variables, "x3" in variables) == (True, False)
        with pytest.raises(KeyError, match="x3"):
            variables["x3"]
    assert result.to_json()["variables"] == {"x1": 2.5, "x2": 4}
    assert result.to_json()["variable_names"] == {"x1": "rye", "x2": "wheat"}
    for name in ("x1", "rye"):
        assert solve(stocking(integer=[name])).exact == solve(stocking().replace(integer=[name])).exact == 11
    with pytest.raises(InputError, match="twice"):
        stocking(integer=["x1", "rye"])


def test_frames_hold_floats_with_the_fractions_beside_them():
    result = solve(stocking(T=[[3, 0], [0, 1]], A=[[0, 1]], b=[1]))
    assert result.variables_frame().to_dict("index") == {
        "x1": {"value": 5 / 6, "value_exact": Fraction(5, 6)},
        "x2": {"value": 4.0, "value_exact": 4},
    }
    constraints = result.constraints_frame()
    assert constraints.loc["rye"].tolist() == [2.5, Fraction(5, 2), 0, 0, True, 1 / 3, Fraction(1, 3)]
    assert constraints.loc["row 1", ["slack", "binding", "left_side_exact"]].tolist() == [3, False, None]
    empty = solve(stocking(A=[[-1, 0]], b=[-1])).constraints_frame()
    assert empty.empty
    assert empty.dtypes.equals(constraints.dtypes)
    individual = solve(stocking(p=["1/3", "2/3"])).constraints_frame()
    assert individual["probability_exact"].tolist() == [Fraction(1, 3), Fraction(2, 3)]


def test_approximate_dual_values_have_no_exact_form():
    constraints = solve(Model(p=0.25, xi=[stats.uniform(), stats.uniform()], c=[1, 1])).constraints_frame()
    assert constraints["dual_value"].tolist() == pytest.approx([1, 1], rel=0.01)
    assert constraints["dual_value_exact"].tolist() == [None, None]


def test_a_frame_without_pandas_says_what_to_install(monkeypatch):
    result = solve(stocking())
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"constraints_frame\(\) needs pandas.*pip install pandas"):
        result.constraints_frame()


def test_solving_and_printing_do_not_import_pandas():
    script = "import sys, dualcheck; str(dualcheck.solve(sys.argv[1])); print('pandas' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", script, EXAMPLES / "gap.toml"], capture_output=True, check=True)
    assert run.stdout.strip() == b"False"
