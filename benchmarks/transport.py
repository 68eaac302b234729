"""Benchmark the scenario MILP on a transportation problem with random demand, with a proof and without.

The peer is the plain extended formulation on HiGHS. Both solve to a gap of 0.
"""

import gzip
import re
from functools import partial

import highspy
import numpy as np
from scipy import sparse

import dualcheck
from dualcheck import Model, certificates, laws

from .common import outside, race, timed


def read(path):
    """Read a gzipped instance, and return its capacities, costs, demand scenarios, and the matrices ships and receives.

    For the shipments x, ships·x is what each supplier sends, and receives·x is what each customer gets.
    """
    numbers = np.array(re.findall(r"[0-9.]+", gzip.decompress(path.read_bytes()).decode())[1:], float).astype(int)
    suppliers, customers, _ = numbers[:3]
    capacity, costs, demand = np.split(numbers[3:], [suppliers, suppliers * (1 + customers)])
    ships = sparse.kron(sparse.eye(suppliers), np.ones((1, customers)))
    receives = sparse.kron(np.ones((1, suppliers)), sparse.eye(customers))
    return capacity, costs, demand.reshape(-1, customers), ships, receives


def extended_formulation(capacity, costs, demand, ships, receives, p):
    """Return the optimum that HiGHS finds for the extended MILP formulation, with equally likely scenarios.

    At most k scenarios may be violated, and each has a binary that says whether it is. With h₁ ≥ h₂ ≥ … a customer's
    largest demands, that customer must receive h₁ − Σ (hᵢ − hᵢ₊₁)·wᵢ, for binaries w₁ ≥ … ≥ wₖ. Each wᵢ can be 1 only
    if the scenario of hᵢ is violated.
    """
    count, customers = demand.shape
    k = int((1 - p) * count + 1e-9)
    order = np.argsort(-demand, axis=0, kind="stable")[: k + 1].T
    heights = np.take_along_axis(demand.T, order, axis=1)
    drops = sparse.block_diag([-np.diff(row)[None] for row in heights])
    chains = sparse.kron(sparse.eye(customers), sparse.eye(k - 1, k) - sparse.eye(k - 1, k, 1))
    links = sparse.csr_array(
        (np.ones(customers * k), (np.arange(customers * k), order[:, :k].ravel())), (customers * k, count)
    )
    matrix = sparse.block_array(
        [
            [-ships, None, None],
            [receives, drops, None],
            [None, chains, None],
            [None, -sparse.eye(customers * k), links],
            [None, None, -np.ones((1, count))],
        ],
        format="csr",
    )
    rhs = np.concatenate([-capacity, heights[:, 0], np.zeros(customers * (2 * k - 1)), [-k]])
    is_integer = (np.arange(matrix.shape[1]) >= len(costs)).astype(np.int32)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    objective = np.concatenate([costs, np.zeros(is_integer.sum())])
    bounds = np.zeros(len(is_integer)), np.where(is_integer, 1, np.inf), rhs, np.full(len(rhs), np.inf)
    highs.passModel(
        *matrix.shape[::-1],
        matrix.nnz,
        2,
        1,
        0.0,
        objective,
        *bounds,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        is_integer,
    )
    highs.run()
    return highs.getObjectiveValue()


def compare(data, p: float) -> None:
    """Time dualcheck with a proof and without against the peer, on the data from `read`, and time the proof's check."""
    capacity, costs, demand, ships, receives = data

    def ours(**options):
        model = Model(p=p, xi=laws.scenarios(demand), c=costs, A=-ships, b=-capacity, T=receives)
        return dualcheck.solve(model, **options)

    for label, options in {"proved": {}, "not proved": {"method": "mip", "prove": False}}.items():
        mine, theirs, found, value = race(partial(ours, **options), lambda: extended_formulation(*data, p), 1)
        assert abs(found.value - value) < 1e-2
        line = f"transport a, p = {p}, {label}: {found.value} in {mine:.2f} s"
        line += f", {mine / theirs:.2f} of the peer's {theirs:.2f} s"
        if not options:
            text = certificates.dumps(found.certificate)
            line += f"; checked in {timed(lambda text=text: certificates.check(certificates.loads(text)))[0]:.2f} s"
        print(line)


if __name__ == "__main__" and (path := outside("transport/indtrans40-100-2000a.gz")):
    compare(read(path), 0.95)
    compare(read(path), 0.9)
