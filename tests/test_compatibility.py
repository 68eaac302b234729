"""What later releases must keep: the public names, and files of each released format."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

import dualcheck
from benchmarks import reverted, special_cases
from benchmarks.claim_faults import FAULT_OF
from benchmarks.planted import FAULTS
from dualcheck.claims.catalogue import sections
from dualcheck.core import routes

ROOT = Path(__file__).parents[1]
FORMAT_1 = ROOT / "tests/formats/1"
PUBLIC = {
    "": """
        Claim Convergence Duality Enclosure FuzzResult InputError InputNote LinearProgram Model Outcome Page Pair
        InternalError Replay Result Row SizeLimit Solution Trial Undecided Verification certificates check claim
        converge duality efficient_points equations from_cvxpy fuzz fuzz_all generators laws read_model read_scenarios
        replay solve solve_lp verify list_claims MatrixLike NumberLike VectorLike Audit IntegerProgram audit proofs
        figures
    """,
    "laws": """
        ContinuousLaw DiscreteLaw Law Profile dirichlet independent linear normal points polytope scenarios
        surface_points
    """,
    "generators": """
        antichain_law antichains coupled_models dirichlet_laws discrete_marginals discrete_models
        independent_discrete_laws integer_programs levels linear_laws linear_programs logconcave_laws
        logconcave_marginals matrices normal_laws pairs polytope_laws ratios scenario_laws solved_models
        surface_sequences vectors
    """,
    "equations": """
        balas_hull dual_blocks eq3 eq4 eq5 eq6 eq9 eq10_printed eq11 eq12 eq13 eq14 eq15 eq16 eq23 eq24 sampled_pair
        value
    """,
    "proofs": "constraints exhaust identity nonnegative symbolic_pair",
    "certificates": """
        Certificate LinearCertificate LinearProgram Malformed PairCertificate Rejected Row check dumps loads
        ChanceCertificate ConeCertificate IntegerCertificate IntegerProgram
    """,
}


@pytest.mark.parametrize("module", PUBLIC)
def test_public_names(module):
    owner = getattr(dualcheck, module) if module else dualcheck
    assert sorted(owner.__all__) == sorted(PUBLIC[module].split())
    assert all(getattr(owner, name) for name in owner.__all__)


def test_format_1():
    assert dualcheck.solve(FORMAT_1 / "model.toml").exact == 8
    assert [dualcheck.solve(FORMAT_1 / name).exact for name in ("two-sided.toml", "levels.toml")] == [4, 15]
    assert "has the optimum 8." in dualcheck.check(FORMAT_1 / "pair.certificate.json", FORMAT_1 / "model.toml")[0]
    assert "has the optimum 1/3." in dualcheck.check(FORMAT_1 / "linear.certificate.json")[0]
    assert dualcheck.replay(FORMAT_1 / "counterexample.json").confirmed
    assert dualcheck.replay(FORMAT_1 / "finding.json", solver=lambda c, **given: {"status": 3}).confirmed


@pytest.mark.parametrize(
    ("name", "proved"),
    [
        ("integer.certificate.json", "has the optimum 20."),
        ("integer.vipr", "has the optimum 20."),
        (
            "chance.certificate.json",
            "2 independent components at p = 0.9 for ξ and 1 integer variable, has the optimum",
        ),
        ("cone.certificate.json", "Problem (9), with 4 scenarios"),
    ],
)
def test_format_1_of_integer_proofs(name, proved):
    assert proved in dualcheck.check(FORMAT_1 / name)[0]


def test_the_claims_use_only_the_public_api():
    for path in (ROOT / "properties").rglob("*.py"):
        depth = len(path.relative_to(ROOT / "properties").parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.level > depth or (node.module or "").startswith("dualcheck")):
                assert node.level == 0
                if node.module == "dualcheck.core.routes":  # the claims about dualcheck's own routes must force them
                    continue
                assert {alias.name for alias in node.names} <= set(PUBLIC[node.module[len("dualcheck.") :]].split())
            elif isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_") or node.attr.startswith(("__", "_replace"))


@pytest.mark.parametrize(
    "fault",
    [*FAULTS, *reverted.FAULTS, reverted.NO_EXIT_CHECK, reverted.NO_ASSERTION, reverted.LARGE_LEVELS],
    ids=lambda fault: fault.description,
)
def test_each_planted_fault_still_has_its_place(fault):
    source = (ROOT / ("" if fault.file.startswith("properties/") else "dualcheck") / fault.file).read_text("utf-8")
    assert ast.dump(ast.parse(fault.applied(source))) != ast.dump(ast.parse(source))


def test_a_checkout_finds_its_own_claims_however_the_package_is_installed():
    # -S leaves out site-packages, and with it any editable install's mapping of properties/.
    code = "import dualcheck.properties as claims; print(*claims.__path__)"
    run = subprocess.run([sys.executable, "-S", "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert Path(run.stdout.strip()).samefile(ROOT / "properties")


def test_a_report_of_format_1_is_kept_and_a_stopped_case_opens():
    shutil.copytree(FORMAT_1 / "report", "out")
    dualcheck.verify("lemma", examples=10, out="out")
    index = Path("out/README.md").read_text("utf-8")
    assert "2 claims on" in index and "Are the optima equal?** | No." in index
    assert "ends in time" in dualcheck.replay(FORMAT_1 / "stopped.json").message


def test_format_1_of_a_polytope_and_of_a_users_own_distribution():
    found = dualcheck.solve(FORMAT_1 / "polytope.toml")
    assert found.lower**2 <= 0.75 <= found.upper**2 < 0.7502
    assert dualcheck.replay(FORMAT_1 / "own-law.json", claims=ROOT / "tests/claims/inputs/own_law.py").confirmed


def test_a_finding_of_format_1_with_whole_variables_and_options():
    found = dualcheck.replay(FORMAT_1 / "milp-finding.json", options={"presolve": "off"})
    assert (found.outcome, dict(found.given)["integer"] != "") == ("right", True)


def test_every_claim_has_a_place_in_the_index_and_a_fault_to_catch():
    ids = sorted(claim["id"] for claim in dualcheck.list_claims())
    assert sorted(id for part in sections() for listed in part.values() for id in listed) == ids == sorted(FAULT_OF)
    assert set(FAULT_OF.values()) <= {fault.description for fault in FAULTS}


def test_a_certificate_that_took_all_17_digits_still_matches_its_file():
    files = FORMAT_1 / "seventeen-digits.certificate.json", FORMAT_1 / "seventeen-digits.mps"
    with pytest.warns(dualcheck.InputNote, match="0.90000000000000002 was read as 0.9"):
        lines, found = dualcheck.check(*files), dualcheck.solve(files[1])
    assert "is infeasible" in lines[0]
    assert "17 digits as they stand" in lines[-1]
    assert found.exact == 30


@pytest.mark.parametrize("case", special_cases.CASES, ids=lambda case: case.route)
def test_each_special_case_still_has_its_switch(case):
    with case.switched_off():  # A patch raises AttributeError if what it replaces has gone.
        forced = routes._forced.get()
    assert forced is None or set(forced[0]) <= set(get_args(routes.Route))
