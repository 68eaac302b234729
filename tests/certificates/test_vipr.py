import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import assume, given

import dualcheck
from dualcheck import certificates
from dualcheck import generators as gen
from dualcheck.certificates.vipr import check_vipr
from dualcheck.files.vipr_writer import format_vipr

# min x with 2x ≥ 3, by a split at 1.
SPLIT = """% a comment
VER 1.0
VAR 2
x y
INT 1
0
OBJ min
1 0 1
CON 1 0
C G 3 1 0 2
RTP range 2 2
SOL 1
best 1 0 2
DER 4
A1 L 1 1 0 1 { asm } -1
A2 G 2 1 0 1 { asm } -1
NONE G 1 0 { lin 2 0 1 1 -2 } 4
END G 2 OBJ { uns 3 1 2 2 } -1
"""
ROUNDED = SPLIT.partition("DER")[0] + "DER 1\nEND G 2 OBJ { rnd 1 0 1/2 } -1\n"


@pytest.mark.parametrize("text", [SPLIT, ROUNDED, SPLIT.replace("\n", "\r\n"), ROUNDED.replace("1/2", "0.5")])
def test_accepted(write, text):
    assert "has the optimum 2." in dualcheck.check(write("proof.vipr", text))[0]


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (SPLIT, "INT 1\n0", "INT 1\n1"),
        (ROUNDED, "INT 1\n0", "INT 1\n1"),
        (ROUNDED, "rnd", "lin"),
        (ROUNDED, "0 1/2", "0 -1/2"),
        (SPLIT, "A1 L 1", "A1 L 0"),
        (SPLIT, "1 -2 } 4", "1 -2 } 3"),
        (SPLIT, "uns 3 1 2 2", "uns 3 2 2 1"),
        (SPLIT, "uns 3 1 2 2", "lin 1 2 1"),
        (SPLIT, "uns 3 1 2 2", "asm"),
        (SPLIT, "uns 3 1 2 2", "sol"),
        (SPLIT, "best 1 0 2", "best 1 0 3"),
        (SPLIT, "best 1 0 2", "best 1 0 3/2"),
        (SPLIT, "range 2 2", "infeas"),
        (SPLIT, "OBJ min", "OBJ max"),
    ],
)
def test_rejected(text, old, new):
    with pytest.raises(certificates.Rejected):
        check_vipr(text.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VER 1.0", "VER 1.1", "line 2: the version is 1.1"),
        ("DER 4", "DER 5", "found the end of the file"),
        ("DER 4", "DER 3", "expected the end of the file"),
        ("lin 2 0 1 1", "lin 2 0 1 3", "line 17: expected a nonnegative integer below 3"),
        ("C G 3", "C G 3/0", "line 10"),
        ("VAR 2", "VAR 99999999999", "the end of the file"),
    ],
)
def test_malformed(write, old, new, message):
    with pytest.raises(dualcheck.InputError, match=message):
        dualcheck.check(write("proof.vipr", SPLIT.replace(old, new)))


@given(gen.linear_programs(5) | gen.integer_programs())
def test_what_is_written_keeps_to_the_plain_core_of_the_format(program):
    found = dualcheck.solve(program)
    assume(found.status != "unbounded")
    text = format_vipr(found.certificate)
    proved = check_vipr(text)
    assert (proved.infeasible, proved.lower, proved.upper) == (found.status == "infeasible", found.exact, found.exact)
    assert text.isascii()
    assert set(re.findall(r"\{ (\w+)", text)) <= {"asm", "lin", "rnd", "uns"}
    bounds = int(re.search(r"^CON \d+ (\d+)", text, re.MULTILINE)[1])
    assert all(list(constraint.terms.values()) == [1] for constraint in proved.constraints[:bounds])


def test_a_model_as_vipr():
    model = dualcheck.Model(p=0.75, xi=[[1, 4], [2, 3], [3, 2], [4, 1]], c=[[2, 1], [1, 3]])
    found = dualcheck.solve(model, certificate="proof.vipr")
    assert check_vipr(Path("proof.vipr").read_text()).lower == found.exact == 13


def test_an_unbounded_program_has_no_vipr():
    lp = dualcheck.LinearProgram([1], [], [0], [None])
    found = dualcheck.solve(replace(lp, maximize=True), certificate="proof.vipr")
    assert "VIPR cannot state" in found.notes[0]
    assert not Path("proof.vipr").exists()
