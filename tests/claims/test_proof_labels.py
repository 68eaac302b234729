"""A proof says which of its steps a tool checked, and never excuses a failed guard."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import strategies as st
from sympy import symbols

from dualcheck import claim, proofs, verify
from dualcheck.claims.catalogue import claims_of, works_cited

INPUTS = Path(__file__).with_name("inputs")
a = symbols("a")


def shown():
    return proofs.identity(a + a, 2 * a)


def proved_by(steps, function=lambda trial, k: True):
    checked = claim("it", st.integers(0, 50))(function)
    checked.proof(scope="all")(steps)
    return verify(checked, examples=20, out="out")


def ignores_the_tool():
    shown()
    yield "A step.", True


def asserts():
    assert shown()
    yield "A step.", True


@pytest.mark.parametrize(
    ("steps", "checked"),
    [
        (lambda: [("A step.", shown())], [True]),
        (lambda: [("A step.", shown() and proofs.exhaust([1], bool))], [True]),
        (lambda: [("A step.", proofs.nonnegative(a, [a])), ("Obvious.", True)], [True, False]),
        (lambda: [("Obvious.", True), ("A step.", shown())], [False, True]),
        (lambda: [("A step.", shown() or True)], [False]),
        (lambda: [("A step.", not proofs.nonnegative(a))], [False]),
        (lambda: [("A step.", a + a == 2 * a)], [False]),
        (ignores_the_tool, [False]),
        (asserts, [False]),
    ],
)
def test_a_step_is_checked_only_if_it_depends_on_a_tool(steps, checked):
    found, label = proved_by(steps), "algebra" if all(checked) else "prose"
    (saved,) = json.loads(Path("out/results.json").read_text("utf-8"))["claims"]
    assert (saved["verdict"], saved["proof_check"], saved["checked_by_tool"]) == ("proved", label, checked)
    index, page = (Path("out", name).read_text("utf-8") for name in ("README.md", "it.md"))
    assert all(f"proved (all), proof: {label}" in text for text in (str(found), index, page))
    assert [cell == "checked by a tool" for cell in re.findall(r"^\| \d \| .* \| (.*) \|$", page, re.M)] == checked
    assert shown()


def test_a_proof_does_not_excuse_trivial_cases(cli):
    run = cli("verify", INPUTS / "said_so.py", "--jobs", 1)
    (saved,) = json.loads(Path("reports/results.json").read_text("utf-8"))["claims"]
    assert (run.exit_code, saved["verdict"], saved["proof_check"]) == (1, "inconclusive", "prose")
    assert "| Obvious. | asserted by its author |" in Path("reports/said-so.md").read_text("utf-8")


def test_a_proof_does_not_excuse_undecided_cases():
    found = proved_by(lambda: [("A step.", shown())], lambda trial, k: trial.undecided("too close") if k % 2 else None)
    assert found["it"].verdict == "inconclusive"


def test_the_label_survives_a_later_run_and_is_not_guessed_for_an_older_result():
    proved_by(lambda: [("Obvious.", True)])
    verify("lemma-printed", examples=20, out="out")
    assert "proved (all), proof: prose" in Path("out/README.md").read_text("utf-8")
    saved = json.loads(Path("out/results.json").read_text("utf-8"))
    del saved["claims"][0]["checked_by_tool"], saved["claims"][0]["proof_check"]
    Path("out/results.json").write_text(json.dumps(saved))
    verify("lemma-printed", examples=20, out="out")
    assert "proved (all), proof: check not recorded" in Path("out/README.md").read_text("utf-8")


def test_theorem_6_says_where_it_needs_more_than_pairwise_independence():
    outcome = verify("theorem-6", examples=20)["theorem-6"]
    in_prose = [step for (step, _), checked in zip(outcome.proof, outcome.checked_by_tool, strict=True) if not checked]
    assert (outcome.verdict, outcome.proof_check) == ("proved", "prose")
    assert len(in_prose) == 1 and "pairwise" in in_prose[0]
    assert any("pairwise" in control["dropped"] and control["counterexample"] for control in outcome.controls)


def test_every_work_that_is_cited_is_in_the_bibliography():
    texts = [text for c in claims_of(None).values() for text in (c.describe()["statement"], *c.describe()["cites"])]
    keys = set(re.findall(r"\[[A-Z][^\]]* \d{4}\]", " ".join(" ".join(texts).split())))
    assert {reference[: reference.index("]") + 1] for reference in works_cited(texts)} == keys != set()
