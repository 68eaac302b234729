import contextlib
import json
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualcheck
from dualcheck import InputError
from dualcheck import generators as gen
from dualcheck.core.notes import collecting
from dualcheck.problems.specs import plain

XI = '[xi]\nkind = "points"\npoints = [[1, 0], [0, 1]]\n'
PLAN = """NAME PLAN
OBJSENSE MAX
ROWS
 N PROFIT
 G NEED
 L ROOM
 E MIX
COLUMNS
 MAKE PROFIT -2 NEED 1
 MAKE ROOM 1 MIX 1
 SELL PROFIT 1 MIX -1
RHS
 RHS PROFIT -100 MIX 10
BOUNDS
 FR BND SELL
ENDATA
"""


@given(gen.discrete_models() | gen.coupled_models(gen.normal_laws() | gen.linear_laws() | gen.dirichlet_laws()))
def test_a_model_survives_being_written(write, model):
    assert dualcheck.read_model(write("model.json", json.dumps(plain(model.spec())))) == model


def test_decimals_and_fractions_are_exact(write):
    model = dualcheck.read_model(write("m.toml", f'format = 1\np = 0.9\nc = ["1/3", 0.1]\n{XI}'.encode("utf-16")))
    assert (model.p, model.spec()["c"]) == (Fraction(9, 10), [(Fraction(1, 3), Fraction(1, 10))])


def test_any_block_may_be_a_table(write, tmp_path, monkeypatch):
    for name, text in {
        "c.csv": "cost\n2\n3\n",
        "A.csv": "x;y\n1;-1,5\n",
        "b.csv": "-4\n",
        "d.csv": "u,v,w\n1,5,.25\n4,2,.75\n",
    }.items():
        write(name, text)
    path = write(
        "m.toml",
        'p = 0.7\nc = "c.csv"\nA = { file = "A.csv", decimal = "," }\nb = "b.csv"\n'
        '[xi]\nkind = "scenarios"\nvalues = "d.csv"\nprobabilities = "w"\n',
    )
    monkeypatch.chdir("/")
    found = dualcheck.solve(path)
    assert (found.exact, [row.name for row in found.rows]) == (14, ["u", "v", "row 1"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"p = 90\nc = [1, 1]\n{XI}", "p: must lie strictly between 0 and 1, found 90; for 90% write 0.9"),
        (f"p = 0,9\nc = [1, 1]\n{XI}", "line 1.*write decimals with a point"),
        (f"p = 0.9\nc = [1, nan]\n{XI}", "c: entry 2: NaN is not a finite number"),
        (f"p = 0.9\nc = [1, true]\n{XI}", "c: entry 2: expected a number"),
        (f"p = 0.9\nc = [1, 1e999999999]\n{XI}", "c: entry 2: the exponent .* past the limit"),
        (f"p = 0.9\nc = [1, {'9' * 5000}]\n{XI}", "past the limit"),
        (f"p = 0.9\nc = {'[' * 5000}{']' * 5000}\n{XI}", "nested deeper"),
        ("a." * 50_000 + "a = 1", "nested deeper"),
        (f"p = 0.9\nc = [[1, 1], [1]]\n{XI}", "c: row 2: has 1 entries, but row 1 has 2"),
        (f"p = 0.9\nc = [1, 1, 1]\n{XI}", "T: is needed"),
        (f"p = 0.9\nc = [1, 1]\nA = [[1], [1]]\nb = [1]\n{XI}", "A: is 2 by 1, but must be 1 by 2.*transposed"),
        (f"p = 0.9\nc = [1, 1]\nA = [[1, 1]]\n{XI}", "b: is missing"),
        (f"p = 0.9\nC = [1, 1]\n{XI}", "unknown key 'C'; did you mean 'c'"),
        (f"p = 0.9\n{XI}c = [1, 1]\n", "'c' belongs at the top"),
        (f"p = 0.9\n{XI}", "c: give either"),
        (
            f"p = 0.9\nc = [1, 1]\n{XI.replace('points =', 'pionts =')}",
            "xi: unknown key 'pionts'; did you mean 'points'",
        ),
        (f"p = 0.9\n{XI}{XI.replace('xi', 'eta')}", "eta: p: is missing"),
        (f"format = 2\np = 0.9\nc = [1, 1]\n{XI}", "reads format 1"),
        (f'p = 0.9\nc = "none.csv"\n{XI}', "c: .*none.csv: no such file"),
        (
            'p = 0.9\nc = [1]\nxi = { kind = "independent", marginals = [{ name = "__import__" }] }',
            "unknown distribution",
        ),
        ('{"p": 0.9, "p": 0.8}', "appears twice"),
    ],
    ids=range(21),
)
def test_errors_name_the_file_the_key_and_the_cause(write, text, message):
    with pytest.raises(InputError, match=f"m.toml: .*{message}"):
        dualcheck.read_model(write("m.toml", text))


JUNK = st.recursive(
    st.sampled_from(
        [None, True, 0, -1, 2, 0.5, 1e300, 10**400, "", "x", "1/2", "norm", "poisson", "finite", "normal", "\0", "."]
    ),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["kind", "name", "p", "file", "mu", "values"]), inner, max_size=2)
    ),
    max_leaves=5,
)


@settings(max_examples=500)
@given(
    gen.discrete_models() | gen.coupled_models(gen.normal_laws() | gen.linear_laws() | gen.dirichlet_laws()),
    JUNK,
    st.randoms(use_true_random=False),
)
def test_any_damage_is_read_or_refused(write, model, junk, random):
    spec = owner = plain(model.spec())
    while True:
        key = random.choice(list(owner) if isinstance(owner, dict) else range(len(owner)))
        if not (isinstance(owner[key], dict | list) and owner[key] and random.random() < 0.75):
            break
        owner = owner[key]
    owner[key] = junk
    with contextlib.suppress(InputError), collecting():
        assert 0 < dualcheck.read_model(write("m.json", json.dumps(spec))).p < 1


def test_the_deterministic_part_from_an_mps_file(write):
    write("plan.mps", PLAN)
    text = 'mps = "plan.mps"\nrandom_rows = ["NEED", "ROOM"]\np = 0.5\n'
    text += 'xi = { kind = "scenarios", values = [[3, 9], [5, 4], [6, 8], [7, 7]] }'
    found = dualcheck.solve(write("m.toml", text))
    # Making 3 or 4 covers one scenario, 5 still one, and 6 covers two.
    assert (found.exact, found.variables) == (84, {"MAKE": 6, "SELL": -4})
    assert [(row.name, row.level, row.binding, row.price) for row in found.rows] == [
        ("NEED", 6, True, -1),
        ("ROOM", 6, False, 0),
        ("MIX", None, True, -1),
    ]
    optima = dualcheck.duality("m.toml")
    assert optima.primal.value <= optima.relaxed_primal.value == optima.relaxed_dual.value <= optima.dual.value
    for rows, message in (
        ('["NEED", "MIX"]', "equality or a range"),
        ('["NEED", "RUOM"]', "did you mean 'ROOM'"),
        ('["NEED"]', "lists 1 rows"),
    ):
        with pytest.raises(InputError, match=message):
            dualcheck.read_model(write("m.toml", text.replace('["NEED", "ROOM"]', rows)))


@pytest.mark.parametrize(
    "law",
    [
        'kind = "normal", mean = [3, 9], cov = [[1, 0], [0, 4]]',
        'kind = "independent", marginals = [{ name = "norm", loc = 3 }, { name = "norm", loc = 9, scale = 2 }]',
    ],
)
def test_a_row_of_type_l_turns_its_component_round(write, law):
    from scipy import optimize, stats

    write("plan.mps", PLAN)
    found = dualcheck.solve(
        write("m.toml", f'mps = "plan.mps"\nrandom_rows = ["NEED", "ROOM"]\np = 0.9\nxi = {{ {law} }}')
    )
    make = optimize.brentq(lambda x: stats.norm.cdf(x, 3) * stats.norm.sf(x, 9, 2) - 0.9, 3, 5)
    assert found.lower - 1e-9 <= 90 - make <= found.upper + 1e-9


def test_the_matrices_of_every_kind_may_be_tables(write):
    write("corners.csv", "a,b\n0,0\n2,0\n0,2\n")
    write("slopes.csv", "b,a\n1,0\n0,-1\n")
    write("intercepts.csv", "0\n1\n")
    keys = 'vertices = "corners.csv", slopes = "slopes.csv", intercepts = "intercepts.csv"'
    with collecting():
        model = dualcheck.read_model(write("m.toml", f'p = 0.9\nc = [1, 1]\nxi = {{ kind = "polytope", {keys} }}'))
    assert model.xi == dualcheck.laws.polytope([[0, 0], [2, 0], [0, 2]], [[0, 1], [-1, 0]], [0, 1])
