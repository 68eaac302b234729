"""Listing p-efficient points, against a NumPy scan of the grid above the marginal quantiles."""

import numpy as np
from scipy import stats

import dualcheck
from dualcheck import laws

from .common import outside, peak_megabytes, timed


def count_minimal(slabs) -> int:
    """Count the minimal cells, given where the grid is feasible, one slab of the first axis at a time."""
    count, before = 0, None
    for feasible in slabs:
        minimal = feasible.copy() if before is None else feasible & ~before
        for axis in range(feasible.ndim):
            lower, upper = ((slice(None),) * axis + (part,) for part in (slice(None, -1), slice(1, None)))
            minimal[upper] &= ~feasible[lower]
        count, before = count + int(minimal.sum()), feasible
    return count


def scan_poisson(r: int, p: float, top: int) -> int:
    cdf = stats.poisson.cdf(np.arange(stats.poisson.ppf(p, 5), top + 1), 5)
    rest = cdf
    for _ in range(r - 2):
        rest = np.multiply.outer(rest, cdf)
    return count_minimal(rest >= p / first for first in cdf)


def scan_table(values: np.ndarray, p: float) -> int:
    need = int(np.ceil(p * len(values) - 1e-9))
    axes = [np.unique(np.sort(column)[need - 1 :]) for column in values.T]
    ranks = np.column_stack([np.searchsorted(axis, column) for axis, column in zip(axes, values.T, strict=True)])

    def slabs():
        total = np.zeros([len(axis) for axis in axes[1:]], np.int16)
        for level in range(len(axes[0])):
            for rank in ranks[ranks[:, 0] == level]:
                if rank[1:].any():
                    total[tuple(slice(k, None) for k in rank[1:])] += 1
            total += int((~ranks[ranks[:, 0] == level, 1:].any(axis=1)).sum())
            yield total >= need

    return count_minimal(slabs())


def compare(name: str, build, p: float, scan) -> None:
    def listing():
        return list(dualcheck.efficient_points(build(), p))

    mine, points = timed(listing, 3)
    theirs, count = timed(lambda: scan(points), 2)
    assert count == len(points)
    print(
        f"{name}: {count:,} points in {mine:.3f} s and {peak_megabytes(listing):.0f} MB; the scan takes "
        f"{theirs:.2f} s, {theirs / mine:.1f} times as long"
    )


if __name__ == "__main__":
    # The scan is told the highest coordinate of any point, which is the smallest grid that loses none.
    compare(
        "eight Poisson(5)",
        lambda: laws.independent([stats.poisson(5)] * 8),
        0.9,
        lambda points: scan_poisson(8, 0.9, np.max(points)),
    )
    if path := outside("restaurant/yaz_target.csv"):
        table = np.loadtxt(path, int, delimiter=",", skiprows=1)
        compare("restaurant", lambda: laws.scenarios(table), 0.95, lambda points: scan_table(table, 0.95))
