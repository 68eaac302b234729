"""Time certified MILP solves against HiGHS with no proof, both to a gap of 0, on small problems and on MIPLIB."""

import csv
import statistics
import tempfile
import warnings
from pathlib import Path

import highspy
import numpy as np

import dualcheck
from dualcheck import IntegerProgram, LinearProgram, Row, certificates

from .common import outside, race, timed

SECONDS = 60
"""The time limit for one MIPLIB problem."""


def highs_on(load) -> float:
    """Return the optimum that HiGHS finds, to a gap of 0, for the problem that `load(highs)` passes to it."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    load(highs)
    highs.run()
    return highs.getObjectiveValue()


def miplib(path: Path, reference: float) -> None:
    """Time the solve of an MPS file whose published optimum is `reference`, and the checks of its two proofs."""
    theirs, value = timed(lambda: highs_on(lambda highs: highs.readModel(str(path))))
    mine, found = timed(lambda: dualcheck.solve(path, time_limit=SECONDS))
    assert float(found.lower) - 1e-5 * abs(reference) <= reference <= float(found.upper) + 1e-5 * abs(reference)
    with tempfile.TemporaryDirectory() as folder:
        saved, vipr = Path(folder, "proof.json"), Path(folder, "proof.vipr")
        saved.write_text(certificates.dumps(found.certificate))
        dualcheck.solve(path, time_limit=SECONDS, certificate=vipr)
        checks = [timed(lambda proof=proof: dualcheck.check(proof))[0] for proof in (saved, vipr)]
    print(
        f"{path.stem}: {found.status}, {float(found.value):.10g} in {mine:.2f} s, {mine / theirs:.1f} times HiGHS's "
        f"{theirs:.2f} s for {value:.10g}; checked in {checks[0]:.2f} s, and as VIPR in {checks[1]:.2f} s"
    )


def small(seed: int) -> tuple[float, float]:
    """Return the seconds that dualcheck and HiGHS take for a random MILP.

    It has eight integer variables with small ranges, and four constraints that a planted point satisfies.
    """
    rng = np.random.default_rng(seed)
    matrix, cost = rng.integers(-6, 7, (4, 8)), rng.integers(-9, 10, 8)
    rhs = matrix @ rng.integers(0, 6, 8) + rng.integers(0, 4, 4)
    rows = [Row(dict(enumerate(row)), None, bound) for row, bound in zip(matrix.tolist(), rhs.tolist(), strict=True)]
    program = IntegerProgram(LinearProgram(cost.tolist(), rows, [0] * 8, [5] * 8), range(8))

    def load(highs):
        # These are the numbers of variables, constraints and nonzeros, then row-wise, minimise, and the offset.
        shape = 8, 4, 32, 2, 1, 0.0
        bounds = np.zeros(8), np.full(8, 5), np.full(4, -np.inf), rhs
        highs.passModel(*shape, cost, *bounds, np.arange(0, 33, 8), np.tile(range(8), 4), matrix.ravel(), np.ones(8))

    mine, theirs, found, value = race(lambda: dualcheck.solve(program), lambda: highs_on(load), 3)
    assert abs(found.exact - value) < 1e-6
    return mine, theirs


if __name__ == "__main__":
    warnings.simplefilter("ignore", dualcheck.InputNote)
    mine, theirs = zip(*map(small, range(200)), strict=True)
    print(
        f"8 integer variables: median {1000 * statistics.median(mine):.1f} ms, "
        f"mean {1000 * statistics.mean(mine):.1f}; "
        f"HiGHS {1000 * statistics.median(theirs):.1f} and {1000 * statistics.mean(theirs):.1f}"
    )
    if answers := outside("miplib/answers.csv"):
        for row in csv.DictReader(answers.read_text().splitlines()):
            miplib(answers.with_name(f"{row['name']}.mps"), float(row["objective"]))
