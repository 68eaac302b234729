"""Measure how often the default budget refutes false conjectures, with and without steering by `--target`.

    python -m benchmarks.search [CLAIMS.py]

The claims are those of conjectures.py, or of the file that is named. The exit code is 1 if a true claim is not
supported, or if the default search refutes less than 90% of the false ones on some seed.
"""

import sys
from collections import Counter
from pathlib import Path

from dualcheck import verify

SEEDS = range(5)
TARGET = 0.9
"""The share of the false conjectures that the default search must refute on every seed."""


def main(claims: Path) -> int:
    passed = True
    for steered in (False, True):
        print("Steered by --target:" if steered else "The default search:")
        missed: Counter[str] = Counter()
        for seed in SEEDS:
            outcomes = verify(claims, seed=seed, target=steered, jobs=2).outcomes
            false = [outcome for outcome in outcomes if outcome.expected == "false"]
            true = [outcome for outcome in outcomes if outcome.expected == "holds"]
            refuted = sum(outcome.verdict == "refuted" for outcome in false)
            supported = sum(outcome.as_expected for outcome in true)
            missed.update(outcome.id for outcome in false if outcome.verdict != "refuted")
            print(f"  seed {seed}: {refuted} of {len(false)} false refuted, {supported} of {len(true)} true supported")
            passed &= supported == len(true) and (steered or refuted >= TARGET * len(false))
        print("  missed:", ", ".join(f"{id} ({count})" for id, count in missed.most_common()) or "none", flush=True)
    return not passed


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("conjectures.py")))
