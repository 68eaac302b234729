"""Whether the claims about dualcheck's own routes find faults that a release has really had, and after how many cases.

    python -m benchmarks.reverted

Each fix is undone in a copy of the package, and so is the exit check, so that brute force alone must notice.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

from .faults import run_with
from .planted import Fault

DISCRETE, CONTINUOUS = ("discrete-routes",), ("continuous-routes",)
NO_EXIT_CHECK = Fault(
    "No exit check",
    "recheck/exit_check.py",
    "    if not holds:\n        raise _wrong(solution, fault)",
    "    return",
    (),
)
FAULTS = [
    Fault(
        "A constant term of a running sum is truncated to an integer number of lattice steps",
        "probability/lattice_sums.py",
        "    return marginal.value(marginal.first or 0)",
        "    return marginal.value(0)",
        DISCRETE,
    ),
    Fault(
        "The levels of a running sum pass through floats",
        "level_sets/cuts/running_sum_cuts.py",
        "[low + math.floor(steps) for",
        "[int(low + float(math.floor(steps))) for",
        DISCRETE,
    ),
    Fault(
        "replace reads integer against the columns of the form (7)",
        "problems/model.py",
        "model.integer_columns = model.naming.columns_of(integer)",
        "model.integer_columns = tuple(list(model.naming.variables).index(name) for name in integer)",
        DISCRETE,
    ),
    Fault(
        "replace drops the sense with new right-hand sides",
        "problems/model.py",
        'changed.isdisjoint(("c", "eta"))',
        'changed.isdisjoint(("c", "eta", "b"))',
        DISCRETE,
    ),
    Fault(
        "The value at a limit is only a bound on the solution's cost",
        "solvers/dispatch/dispatcher.py",
        "solution = self._with_true_cost(model, solution)",
        "pass",
        DISCRETE,
    ),
    Fault(
        "The Dirichlet error bars ignore what the sample misses",
        "laws/continuous/dirichlet.py",
        "return inside, min(rare.sum(), _resolution(len(z), effort)) * inside.mean()",
        "return inside, 0.0",
        CONTINUOUS,
    ),
]
LARGE_LEVELS = Fault(
    "Terms measured from 0, which lets the levels grow large",
    "probability/lattice_sums.py",
    "    return marginal.value(marginal.first or 0)",
    "    return marginal.value(0 if marginal.gaps else marginal.first)",
    (),
)
"""The fault in the levels has two fixes, and shows only if this one is undone too."""
NO_ASSERTION = Fault(
    "No assertion on the lattice",
    "probability/lattice_sums.py",
    'assert all(step.denominator == 1 for step in steps), "a value lies off the lattice"',
    "",
    (),
)
SEARCH = """
import json, sys
import dualcheck

id, cases = sys.argv[1], 0
for seed in range(40):
    outcome = dualcheck.verify(id, seed=seed)[id]
    if outcome.counterexample:
        print(json.dumps([cases + outcome.first_failure, outcome.counterexample["message"]]))
        break
    cases += outcome.cases
else:
    print(json.dumps([cases, None]))
"""


def is_found(fault: Fault) -> bool:
    others = [NO_EXIT_CHECK, NO_ASSERTION, *([LARGE_LEVELS] if "running_sum_cuts" in fault.file else [])]
    cases, message = run_with([*others, fault], SEARCH, *fault.nearest)
    print(f"{fault.description}: {'found' if message else 'MISSED'} after {cases} cases. {message or ''}", flush=True)
    return bool(message)


if __name__ == "__main__":
    with ThreadPoolExecutor(2) as pool:
        sys.exit(not all(list(pool.map(is_found, FAULTS))))
