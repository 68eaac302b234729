"""Model files with the key `lp`, wildcards in `random_rows`, and a normal distribution by `std` and `corr`."""

import json
from itertools import product

import pandas as pd
import pytest
from scipy import stats

import dualcheck
from dualcheck import InputError, laws
from dualcheck.core.notes import collecting


@pytest.fixture
def solved(write):
    def solved(**keys):
        with collecting() as notes:
            return dualcheck.solve(write("m.json", json.dumps({"p": 1, **keys}))), notes

    return solved


def covering(names):
    """Return an LP with one variable and one constraint for each name, so that a solution shows what each one got."""
    objective = " + ".join(f"x{k}" for k in range(len(names)))
    return f"min {objective}\nst\n" + "\n".join(f"{name}: x{k} >= 0" for k, name in enumerate(names))


def test_the_joinery_against_a_scan_of_all_plans(solved):
    text = "maximize 40 t + 25 c\nsubject to\nwood: 4 t + 2 c <= 0\nlabour: 3 t + 2 c <= 0\ngeneral t c\nend"
    xi = {"kind": "normal", "mean": [40, 34], "std": [3, 2], "corr": [[1, 0.3], [0.3, 1]]}
    found, notes = solved(p=0.95, lp=text, random_rows=["wood", "labour"], xi=xi)
    shortage = stats.multivariate_normal([-40, -34], [[9, 1.8], [1.8, 4]])
    feasible = [
        (t, c) for t, c in product(range(11), range(18)) if shortage.cdf([-4 * t - 2 * c, -3 * t - 2 * c]) >= 0.95
    ]
    assert (found.status, found.value, notes) == ("optimal", max(40 * t + 25 * c for t, c in feasible), [])


@pytest.mark.parametrize(
    ("constraint", "rhs", "optimum"),
    [
        ("40 + x >= 0", "replace", 60),
        ("5 <= x + 40", "replace", 60),
        ("40 + x >= 5", "add", 65),
        ("x >= -40", "add", 60),
    ],
)
def test_a_constant_on_the_left_stays(solved, constraint, rhs, optimum):
    xi = {"kind": "scenarios", "values": [100]}
    assert solved(lp=f"min x\nst\nd: {constraint}", random_rows=["d"], rhs=rhs, xi=xi)[0].exact == optimum


@pytest.mark.parametrize(
    ("key", "name"), [("lp", "plan.lp"), ("lp", "plan.txt"), ("mps", "plan.lp"), ("lp", "max plan.lp")]
)
def test_the_problem_may_be_a_file(solved, write, key, name):
    write(name, "min 2 x\nst\nd: x >= 0\nend")
    assert solved(**{key: name}, random_rows=["d"], xi={"kind": "scenarios", "values": [7]})[0].exact == 14


@pytest.mark.parametrize(
    ("rows", "pattern", "heading", "levels"),
    [
        (["d_fri", "d_mon", "d_tue"], "d_*", "Mon,Tue,Fri", [3, 1, 2]),
        (["c_l_d(fri)_", "c_l_d(mon)_", "c_l_d(tue)_"], "c_l_d*", "Monday,Tuesday,Friday", [3, 1, 2]),
        (["d_1", "d_10", "d_2"], "d_*", "", [1, 3, 2]),
        (["d[1]", "d[2]", "d[3]"], "d[*]", "", [1, 2, 3]),
        (["d3", "d1", "d2"], "d?", "", [1, 2, 3]),
        (["d3", "d1", "d2"], "d?", "week 1,week 2,week 3", [3, 1, 2]),
        (["d0", "d1", "d2"], "d?", "week 1,week 2,week 3", [1, 2, 3]),
    ],
)
def test_wildcards_pair_each_row_with_its_own_demand(solved, write, rows, pattern, heading, levels):
    write("demand.csv", f"{heading}\n1,2,3\n0,0,0\n")
    found, _ = solved(lp=covering(rows), random_rows=[pattern], xi={"kind": "scenarios", "values": "demand.csv"})
    assert list(found.variables.values()) == levels


def test_variables_on_both_sides_of_a_random_constraint(solved):
    found, notes = solved(
        lp="min x + y\nst\nd: x >= y\ny >= 2", random_rows=["d"], xi={"kind": "scenarios", "values": [7]}
    )
    assert (found.variables, ["variables on both sides" in note for note in notes]) == ({"x": 9, "y": 2}, [True])


def test_wildcards_select_the_rows_of_an_mps_file_too(solved, write):
    rows = " N cost\n G c_l_cover(1)_\n G c_l_cover(2)_\n L c_u_cap_"
    columns = " a cost 2 c_l_cover(1)_ 1\n b cost 3 c_l_cover(2)_ 1\n b c_u_cap_ 1"
    write("plan.mps", f"NAME plan\nROWS\n{rows}\nCOLUMNS\n{columns}\nRHS\n RHS c_u_cap_ 99\nENDATA\n")
    found, _ = solved(mps="plan.mps", random_rows=["c_l_cover*"], xi={"kind": "scenarios", "values": [[5, 7]]})
    assert found.variables == {"a": 5, "b": 7}


def test_a_row_with_the_very_name_is_no_pattern(solved):
    found, _ = solved(lp=covering(["d?", "d1"]), random_rows=["d?"], xi={"kind": "scenarios", "values": [7]})
    assert list(found.variables.values()) == [7, 0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"random_rows": ["z*"]}, r"random_rows: no row matches 'z\*'"),
        ({"random_rows": ["d_a", "d_*"]}, "'d_a' is listed twice"),
        ({"random_rows": ["?_a"]}, r"lists 1 rows \(d_a\), but ξ has 3"),
        ({}, "cannot decide which of the rows"),
        ({"lp": "min x\nst\nx y >= 0"}, "m.json: lp: line 3: "),
        ({"mps": "plan.mps"}, "mps: cannot be given with lp"),
        ({"maximize": True}, "write the problem as text under the key lp"),
    ],
)
def test_refusals(solved, write, changes, message):
    write("demand.csv", "north,east,south\n1,2,3\n")
    keys = {"lp": covering(["d_a", "d_b", "d_c"]), "random_rows": ["d_*"]}
    with pytest.raises(InputError, match=message):
        solved(**keys | changes, xi={"kind": "scenarios", "values": "demand.csv"})


def test_deviations_are_lined_up_by_label():
    mean, std = pd.Series({"a": 1, "b": 2}), pd.Series({"b": 0.1, "a": 3})
    with collecting():
        assert laws.normal(mean, std=std) == laws.normal([1, 2], [[9, 0], [0, "1/100"]])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "cov: is missing"),
        ({"corr": [[1, 0], [0, 1]]}, "std: is missing"),
        ({"std": [1, 1], "cov": [[1, 0], [0, 1]]}, "std: cannot be given with cov"),
        ({"std": [1]}, "std: has 1 entries"),
        ({"std": [1, -1]}, "std: entry 2"),
        ({"std": [1, 1], "corr": [[4, 0], [0, 1]]}, "corr: must have 1 on its diagonal"),
        ({"std": [1, 1], "corr": [[1, 0.3], [0, 1]]}, "corr: is not symmetric"),
        ({"std": [0, 1], "corr": [[1, 2], [2, 1]]}, "corr: is not positive semidefinite"),
        ({"std": [1, 1], "corr": [[1]]}, "corr: must be 2 by 2"),
    ],
)
def test_bad_deviations(keys, message):
    with pytest.raises(InputError, match=message):
        laws.normal([0, 0], **keys)


def test_a_note_points_to_the_callers_line(write):
    keys = {"p": 1, "lp": "min x\nst\nd: x >= 5", "random_rows": ["d"], "xi": {"kind": "scenarios", "values": [7]}}
    with pytest.warns(dualcheck.InputNote) as caught:
        dualcheck.read_model(write("m.json", json.dumps(keys)))
    assert [warning.filename for warning in caught] == [__file__]
