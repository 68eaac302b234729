"""A researcher's slip never becomes a verdict."""

import json
import shlex
import textwrap
import threading
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import strategies as st

import dualcheck
from dualcheck import claim, verify

PROOF = "def it(trial, a): pass\n@it.proof\n"
HEAD = """from hypothesis import strategies as st
from dualcheck import claim
import sympy
@claim("fine", st.integers(0, 99))
def fine(trial, a):
    assert a >= 0
@claim("it", {cases})
"""
SLIPS = {
    "a generator": "def it(trial, a):  # here\n    assert a < 0\n    yield 'step', False",
    "a coroutine": "async def it(trial, a):  # here\n    assert a < 0",
    "a returned generator": "def it(trial, a):  # here\n    return (a < k for k in range(3))",
    "a returned residual": "def it(trial, a):  # here\n    return a + 1",
    "no trial": "def it(a):  # here\n    assert a < 0",
    "no trial, by default": "def it(a, b=0):\n    assert a != b  # here",
    "no trial, in a sum": "def it(a, b=0):\n    assert a + b < 0  # here",
    "bare numbers": "def it(trial, a):\n    trial.at_most(a, 5)  # here",
    "bare vectors": "def it(trial, a):\n    trial.at_most((a + 5, 0), (0, 1))  # here",
    "labelled vectors": "def it(trial, a):\n    trial.at_most(('u', (0, 9)), ('v', (1, 0)))  # here",
    "two shapes": "def it(trial, a):\n    trial.equal(('u', [a]), ('v', [a, a]))  # here",
    "text for a number": "def it(trial, a):\n    trial.at_most(('u', '10'), ('v', '9'))  # here",
    "a list of conditions": "def it(trial, a):\n    trial.require([a < 0, a < 1], 'no')  # here",
    "words first": "def it(trial, a):\n    trial.require('no', a < 0)  # here",
    "an asserted comparison": "def it(trial, a):\n    assert trial.at_most(('a', a), ('b', a))  # here",
    "a residual as a step": PROOF + "def _():\n    yield 'a', True\n    yield 'b', sympy.S(1)  # here",
    "an open equation": PROOF + "def _():\n    yield 'b', sympy.Eq(sympy.Symbol('x'), 1)  # here",
    "a step with no name": PROOF + "def _():\n    yield True  # here",
    "a proof that returns": PROOF + "def _():  # here\n    return True",
}


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_is_an_error_at_its_line(write, name):
    text = HEAD.format(cases="st.integers(0, 99)") + SLIPS[name]
    line = next(number for number, line in enumerate(text.splitlines(), 1) if "# here" in line)
    found = verify(write("mine.py", text), examples=10)
    assert (found["fine"].verdict, found["it"].verdict) == ("supported", "inconclusive")
    assert found["it"].slip.startswith(f"mine.py, line {line}: ")


def test_a_slip_is_bad_input_on_the_command_line(write, cli):
    run = cli("verify", write("mine.py", HEAD.format(cases="{'a': st.none()}") + "def it(a): pass"), "--jobs", 1)
    assert (run.exit_code, "error: mine.py, line 8: the function takes (a)" in run.stderr) == (2, True)


def outcome(function, cases=st.integers(0, 1000), **options):  # noqa: B008
    return verify(claim("it", cases, **options)(function), examples=50)["it"]


def test_a_comparison_may_be_returned():
    assert outcome(lambda trial, a: trial.at_most(("a", a), ("a", a))).verdict == "supported"
    assert outcome(lambda t, a: t.at_most(("a", a), ("a", a)) and t.at_most(("0", 0), ("a", a))).verdict == "supported"
    assert outcome(lambda trial, a: trial.at_most(("a", a), ("a", a)) and a < 9).verdict == "inconclusive"
    assert outcome(lambda trial, a: trial.at_most(("a", a), ("a", a)) and a < 0).verdict == "refuted"
    assert outcome(lambda t, a: t.require(t.at_most(("a", a), ("a", a)), "not strict")).verdict == "refuted"


@pytest.mark.parametrize(
    ("left", "right", "verdict"),
    [
        ((1, 2), np.array([1, 2]), "supported"),
        ((1, 2), (1, 3), "refuted"),
        ({1}, {1, 2}, "refuted"),
        ("a", "a", "supported"),
        (sympy.sqrt(8), 2 * sympy.sqrt(2), "supported"),
        (sympy.Rational(1, 3), Fraction(1, 3) + Fraction(1, 10**70), "refuted"),
        (0.1 + 0.2, Fraction(3, 10), "supported"),
        (np.float32(0.1), 0.1, "supported"),
        (1 + 1e-10, 1, "refuted"),
        (1e-15, 2e-15, "inconclusive"),
    ],
)
def test_what_can_be_equal(left, right, verdict):
    assert outcome(lambda trial, _: trial.equal(("left", left), ("right", right))).verdict == verdict


def test_floats_have_an_allowance_that_can_be_set():
    def bonferroni(trial, a, b):
        trial.at_most(("a + b - 1", a + b - 1), ("ab", a * b))

    cases = {"a": st.floats(0, 1), "b": st.floats(0, 1) | st.just(1.0)}
    found = verify(claim("it", cases)(bonferroni), out="out")["it"]
    assert (found.verdict, found.within_rounding > 0) == ("supported", True)
    assert "allowance for rounding of 1e-12" in Path("out/it.md").read_text("utf-8")
    strict = verify(claim("it", cases, rounding=0)(bonferroni))["it"]
    assert strict.verdict == "refuted"
    assert len({text for _, text in strict.counterexample["computed"]}) == 2
    assert outcome(lambda trial, _: trial.equal(("a", 1.001), ("b", 1), rounding=0.01)).verdict == "supported"


def test_the_page_shows_the_numbers_that_failed_and_tells_them_apart():
    def loop(trial, _):
        for excess in (0, Fraction(1, 10**30)):
            trial.at_most(("a", Fraction(10**20, 3) + excess), ("b", Fraction(10**20, 3)))

    (_, left), (_, right) = outcome(loop).counterexample["computed"]
    assert left != right


@pytest.mark.parametrize(
    ("cases", "count"),
    [
        ({"a": st.just(1), "b": st.just(2), "c": st.just(3)}, 1),
        (st.fixed_dictionaries({"a": st.integers(0, 9), "b": st.booleans()}), 20),
        (st.tuples(st.fixed_dictionaries({"a": st.just(1), "b": st.sampled_from([2, Fraction(2)])})), 1),
    ],
)
def test_distinct_cases(cases, count):
    assert verify(claim("it", cases)(lambda trial, *_, **__: None))["it"].cases == count


HANGS = {
    "a loop": "while True:\n    try: pass\n    except Exception: pass",
    "a sleep": "import time; time.sleep(1000)",
    "compiled code": "sum(range(10**18))",
}


@pytest.mark.parametrize(("name", "jobs"), [("a loop", None), ("a sleep", None), ("a loop", 1), ("compiled code", 1)])
def test_a_case_that_hangs_is_stopped_and_saved(write, name, jobs):
    body = "def it(trial, a):\n    if a > 50:\n" + textwrap.indent(HANGS[name], " " * 8)
    found = verify(write("mine.py", HEAD.format(cases="st.integers(0, 99)") + body), jobs=jobs, time_limit=1, out="out")
    assert (found["fine"].verdict, found["it"].verdict) == ("supported", "inconclusive")
    assert json.loads(Path("out/stopped/it.json").read_text("utf-8"))["case"] > 50
    assert not jobs or dualcheck.replay("out/stopped/it.json").confirmed


def test_a_hang_outside_the_main_thread_and_in_a_proof():
    def loop(*_):
        while not found:  # a thread that is abandoned must not outlive the test
            pass

    found = []
    thread = threading.Thread(target=lambda: found.append(verify(claim("it", st.none())(loop), time_limit=0.2)["it"]))
    thread.start()
    thread.join()
    assert found[0].stopped
    proved = claim("it", st.integers())(lambda trial, _: None)
    proved.proof(lambda: time.sleep(1000))
    assert "past the time limit" in verify(proved, examples=5, time_limit=1)["it"].problems[0]


def saved(folder):
    return {claim["id"]: claim for claim in json.loads(Path(folder, "results.json").read_text("utf-8"))["claims"]}


def test_a_subset_keeps_the_rest_of_a_report(write):
    text = HEAD.format(cases="st.integers(0, 99)") + "def it(trial, a):\n    assert a < 9"
    verify("equal-optima-13-14", "lemma", write("mine.py", text), examples=20, out="out")
    before = saved("out")
    assert verify("lemma", seed=3, examples=10, out="out")
    after, index = saved("out"), Path("out/README.md").read_text("utf-8")
    assert list(after) == list(before) and after["it"].pop("earlier_run")["examples"] == 20
    assert (after["it"], after["lemma"]["cases"]) == (before["it"], 10)
    assert "Are the optima equal?" in index and "earlier: seed 0" in index
    verify(write("mine.py", text.replace("a < 9", "a < 100").replace('"fine"', '"renamed"')), examples=20, out="out")
    assert list(saved("out")) == ["equal-optima-13-14", "lemma", "it", "renamed"]
    assert not Path("out/counterexamples/it.json").exists() and not Path("out/fine.md").exists()


def test_the_printed_commands_work_where_they_are_printed(write, cli, monkeypatch, tmp_path):
    write("my claims.py", HEAD.format(cases="st.integers(0, 99)") + "def it(trial, a):\n    assert a < 9")
    printed = cli("verify", "my claims.py", "--out", "deep/out", "--jobs", 1, "--examples", 20).stdout
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "another machine"))

    def commands(text):
        return [cli(*shlex.split(line)[1:]) for line in text.splitlines() if line.startswith("dualcheck ")]

    assert ["Confirmed" in run.stdout for run in commands(printed)] == [True]
    monkeypatch.chdir("deep/out")
    assert [run.exit_code for run in commands(Path("it.md").read_text("utf-8"))] == [1, 1]


def test_a_claim_given_as_an_object_replays():
    wrong = claim("it", st.integers(0, 99))(lambda trial, a: a < 9)
    verify(wrong, out="out")
    assert "claims=claim)" in Path("out/it.md").read_text("utf-8")
    assert dualcheck.replay("out/counterexamples/it.json", claims=wrong).confirmed


def test_listing_and_printing(cli):
    listed = cli("verify", "--list")
    assert all(entry["id"] in listed.stdout for entry in dualcheck.list_claims())
    assert (listed.exit_code, list(Path().iterdir())) == (0, [])
    assert str(verify("lemma", examples=10)).splitlines()[1].split()[:9] == [
        "lemma",
        "proved",
        "(any",
        "number",
        "of",
        "factors),",
        "proof:",
        "algebra",
        "holds",
    ]
