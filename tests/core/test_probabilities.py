"""Rounded probabilities, and ties that hang on their last digits."""

import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import dualcheck
from dualcheck import InputNote, Model, laws
from dualcheck.core.notes import collecting

HUNDRED = laws.scenarios(range(1, 101))


def solve(p, xi=HUNDRED):
    with collecting():
        return dualcheck.solve(Model(p=p, xi=xi, c=[1]))


def test_a_computed_p_means_the_fraction():
    with pytest.warns(InputNote, match="0.8200000000000001 is within rounding of 41/50"):
        assert Model(p=1 - 0.18, xi=HUNDRED, c=[1]).p == Fraction(41, 50)
    assert [solve(p).exact for p in np.arange(0.8, 0.995, 0.01)] == list(range(80, 100))
    assert solve(sum([0.01] * 82)).exact == solve(np.float32(0.82)).exact == 82


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("p", [0.9, 0.123456789, 1e-20, 1 - 1e-16, 0.6180339887498949, 2**-0.5])
def test_other_floats_keep_their_digits_with_no_note(p):
    assert Model(p=p, xi=HUNDRED, c=[1]).p == Fraction(str(p))


@pytest.mark.parametrize("p", ["0.8200000000000001", Decimal("0.8200000000000001"), Fraction(1 - 0.18)])
def test_text_and_fractions_stay_literal_and_the_tie_is_named(p):
    found = solve(p)
    assert found.exact == 83
    assert "depend on the last digits" in found.notes[0] and "the value is 82" in found.notes[0]


def test_in_files_and_on_the_command_line(write, cli):
    text = 'c = [1]\nxi = { kind = "independent", marginals = [{ name = "randint", low = 1, high = 101 }] }\np = '
    with collecting():
        assert dualcheck.solve(write("a.toml", text + "0.8200000000000001")).exact == 82
        assert dualcheck.solve(write("b.toml", text + '"0.8200000000000001"')).exact == 83
    assert cli("points", "a.toml", "-p", "0.8300000000000001").stdout == "83\n"
    assert "depend on the last digits" in cli("points", "b.toml").stderr


@pytest.mark.parametrize("form", ["csv", "xlsx", "frame", "float32", "percent", "list", "marginal"])
def test_frequencies_give_the_answer_of_the_counts(form):
    rng = random.Random(1)
    for _ in range(25):
        history = sorted(rng.randrange(1, 9) * 10 for _ in range(rng.choice([30, 60, 70, 90])))
        shares = pd.Series(history).value_counts(normalize=True)
        frame = pd.DataFrame({"demand": shares.index, "probability": shares.to_numpy()})
        with collecting():
            law = {
                "csv": lambda f: f.to_csv("t.csv", index=False) or dualcheck.read_scenarios("t.csv"),
                "xlsx": lambda f: f.to_excel("t.xlsx", index=False) or dualcheck.read_scenarios("t.xlsx"),
                "frame": laws.scenarios,
                "float32": lambda f: laws.scenarios(f.astype("float32")),
                "percent": lambda f: laws.scenarios(f.assign(probability=[f"{100 * w!r}%" for w in f.probability])),
                "list": lambda f: laws.scenarios(list(f.demand), list(f.probability)),
                "marginal": lambda f: laws.independent(
                    [{"name": "finite", "values": f.demand, "probabilities": f.probability}]
                ),
            }[form](frame)
        for tenths in (5, 7, 9):
            found = solve(tenths / 10, law)
            assert (found.exact, found.notes) == (history[len(history) * tenths // 10 - 1], ())


def test_the_p_of_a_marginal():
    with collecting():
        assert solve("2/3", laws.independent([{"name": "bernoulli", "p": 1 - 2 / 3}])).exact == 0


@pytest.mark.parametrize(
    ("p", "weights"),
    [
        (0.9, [0.333333, 0.333333, 0.233333, 0.1]),
        (0.6667, ["1/3", "1/3", "1/6", "1/6"]),
        ("2/3", [0.3333, 0.3333, 0.2334, 0.1]),
    ],
)
def test_a_tie_on_fewer_digits_is_named(p, weights):
    with collecting():
        model = Model(p=p, xi=laws.scenarios([10, 20, 30, 100], weights), c=[1])
    assert "depend on the last digits" in dualcheck.solve(model).notes[0]
    assert "depend on the last digits" in dualcheck.duality(model).primal.notes[0]
    assert not dualcheck.solve(model.replace(p=0.5)).notes


def test_arbitrary_weights_keep_a_short_denominator():
    weights = np.random.default_rng(0).dirichlet(np.ones(5000))
    with collecting():
        assert laws.scenarios(range(5000), weights).atoms.total < 10**40
