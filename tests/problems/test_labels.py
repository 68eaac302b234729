"""Inputs that carry the same labels are lined up by them."""

import random

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dualcheck
from dualcheck import InputError, Model, Pair, laws
from dualcheck.core.notes import collecting

pytestmark = pytest.mark.filterwarnings("ignore::dualcheck.InputNote")

DEMAND = pd.DataFrame({"rolls": [50, 60, 70, 90], "cakes": [2, 3, 4, 9]})
COST = pd.Series({"cakes": 20, "rolls": 1})


def blocks(rng):
    x, y, rows, xi = ["u", "v", "w"], ["hire", "rent"], ["oven", "flour"], ["north", "south", "west"]

    def frame(index, columns, low, high):
        return pd.DataFrame([[rng.randint(low, high) for _ in columns] for _ in index], index, columns)

    return {
        "c": frame(["dear", "cheap"], x, 1, 9),
        "q": frame(y, ["cost"], 5, 20).cost,
        "A": frame(rows, x, -2, 1),
        "B": frame(rows, y, 0, 2),
        "b": frame(rows, ["limit"], -9, 3).limit,
        "T": frame(xi, x, 0, 3),
        "W": frame(xi, y, 1, 2),
        "values": frame(list("abcde"), xi, 0, 20),
        "probabilities": pd.Series([0.1, 0.15, 0.2, 0.25, 0.3], list("abcde")),
    }


def shuffled(table, rng):
    table = table.sample(frac=1, random_state=rng.randrange(99))
    return table.sample(frac=1, axis=1, random_state=rng.randrange(99)) if table.ndim == 2 else table


def model_of(values, probabilities, **rest):
    return Model(p=0.7, xi=laws.scenarios(values, probabilities), **rest)


@pytest.mark.parametrize("seed", range(12))
def test_every_block_in_any_order_as_frames_and_as_files(seed, write):
    rng = random.Random(seed)
    given = blocks(rng)
    expected = dualcheck.solve(model_of(**{key: table.to_numpy() for key, table in given.items()}))
    mixed = {key: shuffled(table, rng) for key, table in given.items()}
    for key, table in mixed.items():
        table.to_csv(f"{key}.csv")
    lines = [f'{key} = "{key}.csv"' for key in mixed]
    path = write("m.toml", "\n".join(["p = 0.7", *lines[:-2], "[xi]", 'kind = "scenarios"', *lines[-2:]]))
    for found in (dualcheck.solve(model_of(**mixed)), dualcheck.solve(path)):
        assert found.optimum == expected.optimum
        if found.x:
            x, y = ([found.variables[name] for name in names] for names in ("uvw", given["q"].index))
            levels = {row.name: row.level for row in found.rows}
            assert [levels[name] for name in given["T"].index] == list(given["T"] @ x + given["W"] @ y)
            assert {"oven", "flour"} < levels.keys()


def test_with_no_t_a_variable_covers_the_component_of_its_name(write):
    model = Model(p=0.75, xi=DEMAND, c=COST)
    found = dualcheck.solve(model)
    assert (found.exact, found.variables) == (150, {"cakes": 4, "rolls": 70})
    assert dualcheck.duality(model).dual.exact == 150
    write("cost.csv", ",code,item,cost\n0,K1,Cakes,20\n1,R7,rolls,1\n")
    DEMAND.to_csv("demand.csv", index=False)
    text = 'p = 0.75\nc = "cost.csv"\nxi = { kind = "scenarios", values = "demand.csv" }'
    assert dualcheck.solve(write("m.toml", text)).variables == {"Cakes": 4, "rolls": 70}
    write("cost.csv", "sku,cost\n7,20\n5,1\n")
    write("demand.csv", "5,7\n70,4\n")
    assert dualcheck.solve(write("m.toml", text.replace(" }", ", header = true }"))).variables == {"7": 4, "5": 70}


def test_a_variant_is_lined_up_too():
    for model in (Model(p=0.75, xi=DEMAND, c=COST), Model(p=0.75, xi=DEMAND, c=[1, 20])):
        for changes in ({"c": COST}, {"c": COST[::-1]}, {"c": COST, "xi": DEMAND[["cakes", "rolls"]]}):
            assert dualcheck.solve(model.replace(**changes)).variables == {"cakes": 4, "rolls": 70}
    pair = Pair([COST, COST[::-1]], DEMAND[2:3])
    assert dualcheck.solve(pair).exact == dualcheck.solve(pair.replace(C=COST[::-1])).exact == 150


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"c": COST.rename({"cakes": "cake"})}, "only xi has 'cakes', and only c has 'cake'"),
        ({"c": pd.Series({"cakes": 1, "rolls": 2, "buns": 4})}, "only c has 'buns'"),
        ({"c": COST, "T": np.eye(2)}, "T does not say which it follows"),
        ({"c": [1, 2], "A": COST.to_frame().T, "b": [0]}, "c does not say which it follows"),
        ({"c": pd.DataFrame({"low": COST, "high": 2 * COST})}, "c: its labels show that it is transposed"),
        ({"c": COST, "A": pd.DataFrame({"r": COST, "s": COST}), "b": [0, 0]}, "A: its labels show that it is transp"),
    ],
)
def test_what_cannot_be_lined_up_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        Model(p=0.75, xi=DEMAND, **given)


def test_unrelated_labels_go_by_position_with_a_note():
    with collecting() as notes:
        found = dualcheck.solve(Model(p=0.75, xi=DEMAND, c=pd.Series({"bake": 1, "ice": 20})))
    assert (found.variables, "by position" in notes[0]) == ({"bake": 70, "ice": 4}, True)


def test_the_parameters_of_laws():
    cov = pd.DataFrame([[9, 1], [1, 4]], ["b", "a"], ["b", "a"])
    law = laws.normal(pd.Series({"a": 1, "b": 2}), cov[["a", "b"]])
    assert law == laws.normal([1, 2], [[4, 1], [1, 9]])
    assert law.cdf(pd.Series({"b": 5, "a": 0})) == law.cdf([0, 5])
    marginals = pd.Series({"rain": stats.poisson(1), "snow": stats.poisson(7)})
    assert laws.linear(pd.DataFrame({"snow": [2], "rain": [3]}), marginals) == laws.linear([[3, 2]], list(marginals))
    assert Model(p=0.5, xi=marginals, c=pd.Series({"snow": 1, "rain": 2})).T.dense() == ((0, 1), (1, 0))
    alpha = pd.Series({"a": 2, "b": 3, "rest": 4})
    assert laws.dirichlet(alpha, pd.Series({"b": 5, "a": 6})) == laws.dirichlet([2, 3, 4], [6, 5])


def test_a_constraint_named_total_stays():
    A = pd.DataFrame([[-1, 0], [0, -1], [-1, -1]], ["rolls", "cakes", "total"], ["rolls", "cakes"])
    found = dualcheck.solve(Model(p=0.75, xi=DEMAND, c=COST, A=A, b=pd.Series([-99, -9, -73], A.index)))
    assert found.status == "infeasible"
    assert dualcheck.solve(Model(p=0.75, xi=DEMAND, c=pd.concat([COST, pd.Series({"Total": 21})]))).exact == 150


def test_cvxpy_variables_and_mps_rows(write):
    cakes, rolls = cp.Variable(name="cakes"), cp.Variable(name="rolls")
    model = dualcheck.from_cvxpy(cp.Problem(cp.Minimize(20 * cakes + rolls)), [cakes, rolls], DEMAND, 0.75)
    assert dualcheck.solve(model).exact == 150
    turned = dualcheck.solve(model.replace(xi=DEMAND[["cakes", "rolls"]]))
    assert [(row.name, row.level) for row in turned.rows] == [("cakes", 4), ("rolls", 70)]
    write("m.mps", "NAME\nROWS\n N C\n G CAKES\n G ROLLS\nCOLUMNS\n X C 20 CAKES 1\n Y C 1 ROLLS 1\nENDATA\n")
    text = 'mps = "m.mps"\nrandom_rows = ["CAKES", "ROLLS"]\np = 0.75\nxi = { kind = "scenarios", values = "d.csv" }'
    DEMAND.to_csv("d.csv", index=False)
    assert dualcheck.solve(write("m.toml", text)).variables == {"X": 4, "Y": 70}
    DEMAND.rename(columns={"rolls": "buns"}).to_csv("d.csv", index=False)
    with pytest.raises(InputError, match="only xi has 'buns'"):
        dualcheck.solve("m.toml")
