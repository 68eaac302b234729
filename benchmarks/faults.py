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

from dualcheck import Page

from .planted import FAULTS, Fault

ROOT = Path(__file__).parents[1]
TRIAL = """
import json, sys
import dualcheck
from dualcheck.claims.catalogue import claims_of

for id in dict.fromkeys([*sys.argv[1:], *claims_of(None)]):
    outcome = dualcheck.verify(id)[id]
    if not outcome.as_expected:
        worked = outcome.crashed or outcome.counterexample
        print(json.dumps([id, outcome.first_failure, worked["message"] if worked else outcome.problems[0]]))
        break
"""


def hunt(fault: Fault):
    """The claim that caught the fault, after how many cases, and how; None if it survived."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(shutil.copytree(ROOT / "dualcheck", Path(folder, "dualcheck")))
        shutil.copytree(ROOT / "properties", package / "properties")
        path = package / fault.file
        path.write_text(fault.applied(path.read_text("utf-8")), "utf-8")
        run = subprocess.run(
            [sys.executable, "-c", TRIAL, *fault.nearest], cwd=folder, capture_output=True, text=True, check=True
        )
    caught = json.loads(run.stdout or "null")
    print(fault.description, "->", caught, flush=True)
    return caught


def main(report: str) -> int:
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(hunt, FAULTS))
    page = Page()
    page.heading("Planted faults", 1)
    page.text(
        f"{sum(map(bool, results))} of {len(FAULTS)} faults were caught, one at a time, by the claims at "
        "the default seed and budget. "
        "The table names the first claim tried that noticed; others may too. A rejected certificate counts as noticing."
    )
    rows = (
        [fault.description, fault.file, *(caught or ["SURVIVED", "", ""])]
        for fault, caught in zip(FAULTS, results, strict=True)
    )
    page.table(["Fault", "In", "Caught by", "After cases", "How"], ([cell or "" for cell in row] for row in rows))
    page.code("python -m benchmarks.faults reports/faults.md")
    page.save(report)
    return not all(results)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "faults.md"))
