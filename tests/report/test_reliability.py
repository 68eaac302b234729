"""How a solution fitted to a table will fare on new data."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import dualcheck
from dualcheck import Model
from dualcheck.solvers.analyses.reliability import compression_bound


def test_a_table_is_cross_validated_and_bounded():
    rows = np.random.default_rng(0).normal(10, 1, (50, 8)).round(3)
    found = dualcheck.solve(Model(p=0.9, xi=rows, c=[1] * 8), out="out")
    truth = stats.norm.cdf(np.array(found.x, float), 10).prod()
    saved = json.loads(Path("out/solution.json").read_text("utf-8"))["reliability"]
    assert 0.2 < saved["lower_bound"] < truth < 0.85
    assert saved["held_out_covered"] / saved["held_out"] == pytest.approx(truth, abs=0.15)
    text = Path("out/README.md").read_text("utf-8")
    assert "independent draws" in text and "agrees with p" not in text


def test_the_distribution_free_bound():
    # The largest of n draws covers a share that is below b with probability bⁿ; the bound gives up one row and more.
    assert compression_bound(100, 100, 1, 1) == pytest.approx((0.05 / 100) ** (1 / 99), abs=1e-5)
    assert compression_bound(50, 45, 7, 8) == pytest.approx(
        stats.beta.ppf(0.05 / 8 / math.comb(50, 7), 38, 6), abs=1e-5
    )
    assert 0 < compression_bound(5000, 4500, 400, 400) < 0.9
