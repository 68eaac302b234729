"""Time `converge` to 4,096 points on four independent normals, against solving each size as one certified problem."""

import dualcheck
from dualcheck import equations

from .common import timed
from .convergence_study import model

SIZE = 4096

if __name__ == "__main__":
    normals = model("normal", 4)
    dualcheck.converge(normals, size=2)  # This loads the libraries.
    with_grid, _ = timed(lambda: dualcheck.converge(normals, size=SIZE))
    ours, found = timed(lambda: dualcheck.converge(normals, size=SIZE, grid=False))

    def peer() -> list[tuple[object, ...]]:
        pair = equations.sampled_pair(normals, SIZE, SIZE)
        parts = (pair.replace(S=pair.S[: step.N], C=pair.C[: step.M]) for step in found.steps)
        return [tuple(solution.optimum for _, solution in dualcheck.duality(part).items()) for part in parts]

    theirs, values = timed(peer)
    assert values == [step[2:] for step in found.steps]
    print(f"{with_grid:.1f} s; {ours:.1f} s for N = M alone, where the peer takes {theirs / ours:.1f} times as long")
