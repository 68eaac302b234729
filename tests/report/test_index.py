"""The index and the claims' pages, as a referee reads them."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from dualcheck.properties._oracles import near
from hypothesis import strategies as st

import dualcheck
from dualcheck import Enclosure, claim
from dualcheck.claims.shard import Settings
from dualcheck.report.claim_index import index_page
from dualcheck.report.previous_results import earlier_entries

REPORTS = Path(__file__).parents[2] / "reports"


def test_the_index_follows_the_paper_and_counts_one_error_once():
    dualcheck.verify(
        "exact-lp", "lemma", "equal-optima-23-24", "eq10-printed", "equal-optima-13-14", examples=20, out="out"
    )
    errata, verdicts = Path("out/README.md").read_text("utf-8").split("## Errata")[1].split("## Verdicts")
    assert re.findall(r"^\| \[([\w-]+)\]", verdicts, re.MULTILINE) == [
        *("eq10-printed", "equal-optima-13-14", "equal-optima-23-24", "lemma", "exact-lp")
    ]
    assert verdicts.index("Checks of dualcheck itself") > verdicts.index("[lemma]")
    assert errata.count("substantive error") == 1 and "equal-optima-23-24" in errata


def test_the_abstract_is_withheld_unless_the_whole_paper_went_as_expected(tmp_path):
    entries = earlier_entries(REPORTS)

    def index(entries):
        return index_page(entries, Settings(), tmp_path, False).markdown()

    abstract = index(entries).split("## Errata")[0]
    assert "Theorem 5, the duality theorem for continuous distributions, is false as printed" in abstract
    assert "Theorems 1, 3 and 6 are proved here" in abstract and "(9) and (11) are both infeasible" in abstract
    assert "Abstract" not in index(entries[1:])
    spoiled = [
        replace(e, outcome=replace(e.outcome, verdict="refuted")) if e.outcome.id == "theorem-3" else e for e in entries
    ]
    assert "did not go as expected: theorem-3" in index(spoiled) and "theorems stand" not in index(spoiled)


def test_a_supported_claim_says_what_it_could_miss():
    checked = claim("many", st.integers(0, 10**9))(lambda trial, k: trial.nontrivial(k % 2))
    outcome = dualcheck.verify(checked, out="out")["many"]
    assert (1 - outcome.could_miss) ** outcome.nontrivial == pytest.approx(0.05)
    assert f"supported (could miss 1 in {int(1 / outcome.could_miss)})" in Path("out/README.md").read_text("utf-8")
    assert json.loads(Path("out/results.json").read_text("utf-8"))["claims"][0]["could_miss"] == outcome.could_miss


@pytest.mark.parametrize("id", ["pvb", "self-duality", "zero-gap"])
def test_a_worked_case_is_not_all_zeros(id):
    dualcheck.verify(id, examples=60, out="out")
    computed = Path(f"out/{id}.md").read_text("utf-8").split("| Computed | Value |")[1].split("\n\n")[0]
    assert re.search(r"\| \(?-?[1-9][^|]*\|$", computed, re.MULTILINE)


def test_a_float_reference_is_not_called_rigorous():
    assert "rigorous" not in str(near(0.3, 1e-9)) + str(near(0.3, 1e-9) * Enclosure.exactly(2))
