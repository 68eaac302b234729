"""Benchmark the enumeration of p-efficient points against a NumPy scan of the grid above the marginal quantiles."""

from itertools import repeat

import numpy as np
from scipy import stats

import dualcheck
from dualcheck import laws

from .common import outside, peak_megabytes, race


def minimal_cells(slabs, axes) -> list:
    """Return the minimal feasible points of the grid whose coordinates are `axes`.

    `slabs` yields a Boolean array for each value on the first axis, which says where the rest of the grid is feasible.
    """
    found, before = [], None
    for first, feasible in zip(axes[0].tolist(), slabs, strict=True):
        minimal = feasible.copy() if before is None else feasible & ~before
        for axis in range(feasible.ndim):
            lower, upper = ((slice(None),) * axis + (part,) for part in (slice(None, -1), slice(1, None)))
            minimal[upper] &= ~feasible[lower]
        cells = np.unravel_index(np.flatnonzero(minimal), minimal.shape)
        found += zip(
            repeat(first), *(axis[index].tolist() for axis, index in zip(axes[1:], cells, strict=True)), strict=False
        )
        before = feasible
    return found


def scan_poisson(r: int, p: float, top: int) -> list:
    """Return the p-efficient points of r independent Poisson(5) components, from the grid up to the value `top`."""
    axis = np.arange(int(stats.poisson.ppf(p, 5)), top + 1)
    cdf = stats.poisson.cdf(axis, 5)
    rest = cdf
    for _ in range(r - 2):
        rest = np.multiply.outer(rest, cdf)
    return minimal_cells((rest >= p / first for first in cdf), [axis] * r)


def scan_table(values: np.ndarray, p: float) -> list:
    """Return the p-efficient points of a table of equally likely scenarios, by counting those below each grid cell."""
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

    return minimal_cells(slabs(), axes)


def compare(name: str, build, p: float, scan) -> None:
    """Time the enumeration for the distribution `build()` against `scan(top)`, with `top` the highest coordinate."""

    def listing():
        return list(dualcheck.efficient_points(build(), p))

    top = np.max(listing())
    mine, theirs, points, scanned = race(listing, lambda: scan(top), 7)
    assert sorted(points) == scanned
    print(
        f"{name}: {len(points):,} points in {mine:.3f} s and {peak_megabytes(listing):.0f} MB; the scan takes "
        f"{theirs:.2f} s, {theirs / mine:.1f} times as long"
    )


if __name__ == "__main__":
    # The scan is given the highest coordinate of any point, which is the smallest grid that loses none.
    compare(
        "eight Poisson(5)",
        lambda: laws.independent([stats.poisson(5)] * 8),
        0.9,
        lambda top: scan_poisson(8, 0.9, top),
    )
    # A scan on its own must guess a cut-off instead.
    guess = int(stats.poisson.isf(1e-6, 5))
    compare(
        "the same, cut off at a tail of 1e-6",
        lambda: laws.independent([stats.poisson(5)] * 8),
        0.9,
        lambda top: scan_poisson(8, 0.9, guess),
    )
    if path := outside("restaurant/yaz_target.csv"):
        table = np.loadtxt(path, int, delimiter=",", skiprows=1)
        compare("restaurant", lambda: laws.scenarios(table), 0.95, lambda top: scan_table(table, 0.95))
