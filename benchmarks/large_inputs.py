"""Benchmark CSV reading, sparse exact LPs, the CVXPY bridge and time limits, at a usual size and ten times that."""

import csv
import inspect
import json
import signal
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import numpy as np
from scipy import optimize, sparse

import dualcheck
from dualcheck import LinearProgram, Row

from . import transport
from .common import apart, outside, race

PEER_SCRIPT = """
import json, sys
import highspy
import numpy as np
from scipy import sparse
{formulation}
model = json.load(open(sys.argv[1]))
capacity, costs, demand = -np.array(model["b"]), np.array(model["c"]), np.array(model["xi"]["values"])
ships, receives = -sparse.csr_array(np.array(model["A"])), sparse.csr_array(np.array(model["T"]))
print(json.dumps({{"value": extended_formulation(capacity, costs, demand, ships, receives, model["p"])}}))
"""
"""The peer's script for the transport model. The source of `extended_formulation` fills in {formulation}."""


def report(name, ours, peer, peers_name):
    """Run `ours` and `peer` in separate processes, check that they agree, and print their time and memory."""
    mine, theirs = apart(ours), apart(peer, limit=300)
    assert abs(mine.result - theirs.result) <= 1e-7 * abs(theirs.result)
    print(
        f"{name}: {mine.seconds:.2f} s and {mine.megabytes:.0f} MB; {peers_name} takes "
        f"{theirs.seconds / mine.seconds:.2g} times as long, and {theirs.megabytes:.0f} MB",
        flush=True,
    )


def write_table(path, rows):
    """Write a CSV file with this many scenarios of 20 correlated normal components, to two decimals."""
    rng = np.random.default_rng(0)
    values = rng.normal(100, 15, (rows, 20)) + rng.normal(0, 10, (rows, 1))
    np.savetxt(path, values, fmt="%.2f", delimiter=",", header=",".join(f"d{j}" for j in range(20)), comments="")


def reading(folder, rows):
    """Time the reading of a CSV file with this many rows and one exact cdf, against one `Fraction` for each cell."""
    path = folder / "table.csv"
    write_table(path, rows)

    def peer():
        with path.open() as file:
            table = [[*map(Fraction, row)] for row in csv.reader(file) if row[0] != "d0"]
        return Fraction(sum(max(row) <= 140 for row in table), rows)

    report(
        f"{20 * rows:,} cells", lambda: dualcheck.read_scenarios(path).cdf([140] * 20).lower, peer, "a Fraction a cell"
    )


def covering_lp(rows):
    """Return a random sparse LP, min cᵀx subject to Ax ≥ b and x ≥ 0, as a `LinearProgram` and as c, A and b."""
    rng = np.random.default_rng(0)
    n = 2 * rows
    row_indices = np.column_stack([np.arange(n) % rows, rng.integers(0, rows, (n, 4))]).ravel()
    A = sparse.csr_array((rng.integers(1, 20, 5 * n), (row_indices, np.repeat(np.arange(n), 5))))
    c, b = rng.integers(10, 100, n), rng.integers(10, 100, rows)
    terms = [dict(zip(A[[i]].indices.tolist(), A[[i]].data.tolist(), strict=True)) for i in range(rows)]
    return LinearProgram(c.tolist(), [*map(Row, terms, b.tolist())], [0] * n, [None] * n), c, A, b


def sparse_program(rows):
    """Time an exact solve of a random sparse covering LP with this many constraints, against HiGHS in floats."""
    lp, c, A, b = covering_lp(rows)
    report(
        f"sparse LP, {rows:,} by {len(c):,}",
        lambda: dualcheck.solve_lp(lp).value,
        lambda: optimize.linprog(c, -A, -b).fun,
        "HiGHS in floats",
    )


def bridge(count):
    """Time `from_cvxpy` and a solve on this many scalar variables, against CVXPY's own solve."""
    xs = [cp.Variable() for _ in range(count)]
    problem = cp.Problem(cp.Minimize(cp.sum([(1 + k % 7) * x for k, x in enumerate(xs)])), [x >= 1 for x in xs])

    def ours():
        return dualcheck.solve(dualcheck.from_cvxpy(problem, xs[0], [0, 1], 0.5)).value

    report(f"from_cvxpy and solve, {count:,} scalars", ours, lambda: problem.solve(solver="HIGHS"), "CVXPY")


def whole_process(folder, path, p):
    """Time the command `dualcheck solve` on the transport model from start to exit, against a plain script."""
    capacity, costs, demand, ships, receives = transport.read(path)
    blocks = {"c": costs, "A": -ships.toarray(), "b": -capacity, "T": receives.toarray()}
    model = {key: block.astype(int).tolist() for key, block in blocks.items()}
    file = folder / "transport.json"
    file.write_text(json.dumps({**model, "p": p, "xi": {"kind": "scenarios", "values": demand.tolist()}}))
    script = PEER_SCRIPT.format(formulation=inspect.getsource(transport.extended_formulation))

    def value(*words):
        return json.loads(subprocess.run([sys.executable, *words], capture_output=True, check=True).stdout)["value"]

    mine, theirs, *values = race(
        lambda: value("-m", "dualcheck", "solve", file, "--json"), lambda: value("-c", script, file), 3
    )
    assert abs(values[0] - values[1]) < 1e-2
    print(f"transport as a process, p = {p}, proved: {mine:.2f} s, {mine / theirs:.2f} of the script's {theirs:.2f} s")


def limits(folder, seconds):
    """Print how late the command ends on hard models, after a limit of `seconds` and after Ctrl-C at that time."""
    rng = np.random.default_rng(0)
    sums = np.tri(40, dtype=int).tolist()
    write_table(folder / "table.csv", 100_000)
    laws = {
        "2,000,000 cells": (20, {"kind": "scenarios", "values": "table.csv"}),
        "3,000 scenarios": (30, {"kind": "scenarios", "values": rng.integers(0, 1000, (3000, 30)).tolist()}),
        "150 normals": (
            150,
            {"kind": "normal", "mean": [5] * 150, "cov": np.cov(rng.normal(size=(150, 300))).tolist()},
        ),
        "40 running sums": (40, {"kind": "linear", "D": sums, "marginals": [{"name": "poisson", "mu": 20}] * 40}),
        "25 Dirichlet shares": (25, {"kind": "dirichlet", "alpha": [2] * 26}),
    }
    for name, (size, law) in laws.items():
        file = folder / "model.json"
        file.write_text(json.dumps({"p": 0.9, "c": [1] * size, "xi": law}))
        late = []
        for options in (["--time-limit", str(seconds)], []):
            start = time.perf_counter()
            command = [sys.executable, "-m", "dualcheck", "solve", file, "--json", *options]
            with subprocess.Popen(
                command, stdout=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
            ) as process:
                if not options:
                    time.sleep(seconds)
                    process.send_signal(signal.SIGINT)
                found = json.loads(process.communicate()[0])
            both = found["lower"] is not None and found["upper"] is not None
            late.append(f"{time.perf_counter() - start - seconds:+.1f} s {'with both bounds' if both else 'WITHOUT'}")
        print(f"{name}, stopped at {seconds} s: by the limit {late[0]}; by Ctrl-C {late[1]}", flush=True)


if __name__ == "__main__":
    # A first solve loads the libraries.
    x = cp.Variable()
    dualcheck.solve(dualcheck.from_cvxpy(cp.Problem(cp.Minimize(x)), x, [1], 0.5))
    with tempfile.TemporaryDirectory() as name:
        for factor in (1, 10):
            reading(Path(name), 10_000 * factor)
            sparse_program(300 * factor)
            bridge(400 * factor)
        if data := outside("transport/indtrans40-100-2000a.gz"):
            whole_process(Path(name), data, 0.95)
            whole_process(Path(name), data, 0.9)
        limits(Path(name), 2)
        limits(Path(name), 20)
