"""Check the checker: plant one fault at a time in a copy of the package, and see which claim notices.

    python -m benchmarks.faults [REPORT.md]

Each claim runs with the default seed and budget. The claims nearest the fault are tried first, only to save time.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from dualcheck import Page, list_claims

from .claim_faults import FAULT_OF
from .planted import FAULTS, Fault

ROOT = Path(__file__).parents[1]
TRIAL = """
import json, sys
import dualcheck
from dualcheck.claims.catalogue import claims_of

assigned, nearest, caught = *map(json.loads, sys.argv[1:]), {}
for id in dict.fromkeys([*assigned, *nearest, *claims_of(None)]):
    if caught and id not in assigned:
        break
    outcome = dualcheck.verify(id)[id]
    if outcome.as_expected:
        continue
    if worked := outcome.crashed or (outcome.expected == "holds" and outcome.counterexample):
        caught[id] = [outcome.first_failure, worked["message"]]
    else:
        caught[id] = [None, outcome.problems[0] if outcome.problems else "the false statement is no longer refuted"]
print(json.dumps(caught))
"""
"""The script that runs the claims on a faulty copy. Its arguments list the assigned claims and the nearest ones."""


def run_with(faults: list[Fault], script: str, *arguments: str) -> Any:
    """Run a script on a copy of the package with these faults planted, and return the JSON that it prints."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(shutil.copytree(ROOT / "dualcheck", Path(folder, "dualcheck")))
        shutil.copytree(ROOT / "properties", package / "properties")
        for fault in faults:
            path = package / fault.file
            path.write_text(fault.applied(path.read_text("utf-8")), "utf-8")
        command = [sys.executable, "-c", script, *arguments]
        return json.loads(subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout)


def hunt(fault: Fault) -> dict[str, list[Any]]:
    """Plant the fault, and return for each claim that caught it the number of cases that this took and its message.

    Every claim that `FAULT_OF` assigns to this fault is run. Other claims are run only until one has caught it.
    """
    assigned = [id for id, description in FAULT_OF.items() if description == fault.description]
    caught = run_with([fault], TRIAL, json.dumps(assigned), json.dumps(fault.nearest))
    print(fault.description, "->", caught, *(f"MISSED by {id}" for id in assigned if id not in caught), flush=True)
    return dict(caught)


def main(report: str) -> int:
    """Write the report, and return the exit code, which is 1 if a fault survived or a claim missed its own fault."""
    with ThreadPoolExecutor(2) as pool:
        results = dict(zip((fault.description for fault in FAULTS), pool.map(hunt, FAULTS), strict=True))
    claims = [claim["id"] for claim in list_claims()]
    noticed = {id: results[FAULT_OF[id]].get(id) for id in claims}
    page = Page()
    page.heading("Planted faults", 1)
    page.text(
        f"{sum(map(bool, results.values()))} of {len(FAULTS)} faults were caught, one at a time, by the claims at the "
        f"default seed and budget, and {sum(map(bool, noticed.values()))} of {len(claims)} claims caught the fault "
        "that was chosen for them. Faults and claims were written together, so this shows that each check can fail, "
        "and is no blind score. A rejected certificate counts as noticing."
    )
    page.heading("By claim")
    rows = ([id, FAULT_OF[id], *(how or [None, "MISSED"])] for id, how in noticed.items())
    page.table(["Claim", "Fault", "After cases", "How"], ([cell or "" for cell in row] for row in rows))
    page.heading("By fault")
    page.text("Each fault is listed with the first claim that caught it. Other claims may catch it too.")
    firsts = []
    for caught in results.values():
        catches = [[id, *how] for id, how in caught.items()]
        firsts.append(catches[0] if catches else ["SURVIVED", "", ""])
    rows = ([fault.description, fault.file, *first] for fault, first in zip(FAULTS, firsts, strict=True))
    page.table(["Fault", "In", "Caught by", "After cases", "How"], ([cell or "" for cell in row] for row in rows))
    page.code("python -m benchmarks.faults reports/faults.md")
    page.save(report)
    return not (all(results.values()) and all(noticed.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "faults.md"))
