"""What becomes of the right-hand side of a random row in an MPS file."""

import warnings

import pytest

import dualcheck

MPS = "OBJSENSE\n {}\nROWS\n N gain\n {} water\nCOLUMNS\n sell gain 3 water 1\nRHS\n RHS water {}\nENDATA"
MODEL = 'mps = "m.mps"\nrandom_rows = ["water"]\np = 0.8\nxi = { kind = "scenarios", values = [10, 20, 30, 40, 50] }\n'


@pytest.mark.parametrize(
    ("row", "replaced", "added"),
    [(("MAX", "L", 25), 60, 135), (("MIN", "G", -15), 120, 75), (("MIN", "G", 0), 120, 120)],
)
def test_replaced_or_added(write, row, replaced, added):
    write("m.mps", MPS.format(*row))
    with warnings.catch_warnings(record=True, action="always") as notes:
        assert dualcheck.solve(write("m.toml", MODEL + 'rhs = "replace"')).exact == replaced
        assert dualcheck.solve(write("m.toml", MODEL + 'rhs = "add"'), certificate="proof.json").exact == added
        assert f"has the optimum {added}" in dualcheck.check("proof.json", "m.toml")[0]
        assert not notes
        assert dualcheck.solve(write("m.toml", MODEL)).exact == replaced
    assert [f"right-hand side of water ({row[2]})" in str(note.message) for note in notes] == [True] * bool(row[2])


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (MODEL + 'rhs = "plus"', 'rhs: expected "replace" or "add"'),
        (MODEL + "rhs = [1]", "found a list"),
        ('rhs = "add"\np = 0.5\nc = [1]\nxi = { kind = "scenarios", values = [1] }', "rhs: needs mps"),
    ],
)
def test_errors(write, text, error):
    write("m.mps", MPS.format("MAX", "L", 25))
    with pytest.raises(dualcheck.InputError, match=error):
        dualcheck.read_model(write("m.toml", text))


@pytest.mark.parametrize(("rhs", "optimum"), [("replace", 6), ("add", 81)])
def test_a_new_distribution_for_a_row_of_type_l_has_the_users_sign(write, rhs, optimum):
    write("m.mps", MPS.format("MAX", "L", 25))
    model = dualcheck.read_model(write("m.toml", MODEL + f'rhs = "{rhs}"'))
    copy = model.replace(p=0.75).replace(xi=[1, 2, 3, 4])
    found = dualcheck.solve(copy, compare=True)
    assert [found.exact, *(each.solution.exact for each in found.comparison)] == [optimum] * 5
    assert copy.replace(xi=copy.xi) == copy
