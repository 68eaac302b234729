"""Time `dualcheck verify` on the default claims with one worker and with two, and check that the results agree."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from .common import timed


def verify(jobs: int):
    """Run the command with this many workers, and return the contents of its results.json."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "dualcheck", "verify", "--jobs", str(jobs), "--out", folder]
        subprocess.run(command, check=True, capture_output=True)
        return json.loads(Path(folder, "results.json").read_bytes())


if __name__ == "__main__":
    (one, first), (two, second) = timed(lambda: verify(1)), timed(lambda: verify(2))
    assert first == second
    print(
        f"verify: {one:.0f} s on one worker and {two:.0f} s on two, {one / two:.2f} times as fast, with "
        "the same results"
    )
