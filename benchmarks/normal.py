"""Benchmark the normal cdf and the continuous solver against SciPy, and count how often their bounds are right."""

import json

import numpy as np
from scipy import integrate, optimize, special, stats

import dualcheck
from dualcheck import Model, laws
from dualcheck.laws.continuous.normal.genz import Rectangles
from dualcheck.laws.continuous.normal.markov_chain import NormalChain

from .common import apart, outside, timed


def grouped(loadings, groups):
    """Return a correlation matrix with one common factor for each group of components, and its cdf by quadrature.

    Components i and j have the correlation loadingsᵢ·loadingsⱼ if they are in the same group, and 0 otherwise. The cdf
    of a group with the loadings a is ∫ φ(u)·Π Φ((zᵢ − aᵢu) / √(1 − aᵢ²)) du.
    """
    cov = np.where(np.eye(len(groups)), 1, np.outer(loadings, loadings) * (groups == groups[:, None]))

    def factor(z, a):
        return integrate.quad(
            lambda u: np.exp(-u * u / 2) * special.ndtr((z - a * u) / np.sqrt(1 - a * a)).prod(), -9, 9, epsabs=1e-13
        )[0]

    return cov, lambda z: np.prod(
        [factor(z[groups == g], loadings[groups == g]) / np.sqrt(2 * np.pi) for g in set(groups)]
    )


def random_correlation(r: int, rng):
    """Return the sample correlation matrix of 2r draws of r independent normal components."""
    cov = np.cov(rng.normal(size=(r, 2 * r)))
    return cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))


def cdf(name: str, cov, z, truth: float) -> None:
    """Time dualcheck's and SciPy's normal cdf at z, at equal accuracy.

    dualcheck gets the loosest tolerance at which its root-mean-square error over four seeds is no more than SciPy's.
    """
    runs = [
        timed(lambda k=k: stats.multivariate_normal.cdf(z, cov=cov, rng=np.random.default_rng(k))) for k in range(4)
    ]
    theirs = np.mean([t for t, _ in runs])
    their_error = np.sqrt(np.mean([(v - truth) ** 2 for _, v in runs]))
    for tol in 2e-4 / 2.0 ** np.arange(12):
        made = [laws.normal([0] * len(z), cov, seed) for seed in range(4)]
        first = np.mean([timed(lambda law=law, tol=tol: law.cdf(z, tol))[0] for law in made])
        runs = [timed(lambda law=law, tol=tol: law.cdf(z, tol).value, 2) for law in made]
        mine = np.mean([t for t, _ in runs])
        error = np.sqrt(np.mean([(v - truth) ** 2 for _, v in runs]))
        if error <= their_error:
            break
    print(
        f"cdf, r = 15, {name}: {1e3 * mine:.0f} ms ({1e3 * first:.0f} ms the first time) at error "
        f"{error:.1e}; SciPy {theirs:.2f} s at {their_error:.1e}: {theirs / mine:.0f} times ({theirs / first:.0f})"
    )


def ten_normals() -> None:
    """Time a solve with ten equally correlated normal components, against SLSQP on SciPy's cdf."""
    cov, costs = np.where(np.eye(10), 1, 0.5), np.arange(1.0, 11)
    mine, found = timed(lambda: dualcheck.solve(Model(p=0.9, xi=laws.normal([0] * 10, cov), c=costs)), 2)
    constraint = {
        "type": "ineq",
        "fun": lambda x: stats.multivariate_normal.cdf(x, cov=cov, rng=np.random.default_rng(0)) - 0.9,
    }
    theirs, peer = timed(
        lambda: optimize.minimize(
            costs.dot,
            np.full(10, 2.3),
            jac=lambda x: costs,
            constraints=constraint,
            method="SLSQP",
            options={"eps": 1e-2, "ftol": 1e-4},
        )
    )
    print(
        f"ten normals: [{float(found.lower):.5f}, {float(found.upper):.5f}] in {mine:.2f} s; SLSQP "
        f"{peer.fun:.5f} in {theirs:.1f} s: {theirs / mine:.0f} times"
    )


def thirty() -> None:
    """Time a solve with 30 randomly correlated normal components, in which the constraints share variables."""
    rng = np.random.default_rng(0)
    xi = laws.normal(rng.integers(0, 3, 30), random_correlation(30, rng))
    blocks = {
        "T": np.eye(30) + rng.integers(0, 2, (30, 30)) / 50,
        "q": [70],
        "W": np.ones((30, 1)),
        "A": [[1, -1] * 15],
        "b": [2],
    }
    seconds, found = timed(lambda: dualcheck.solve(Model(p=0.9, xi=xi, c=rng.integers(1, 6, 30), **blocks)))
    print(
        f"r = 30, random correlations, coupled constraints: {found.status}, gap "
        f"{float(1 - found.lower / found.upper):.1e}, {seconds:.1f} s"
    )


def coverage(cdfs: int = 1000, solves: int = 60) -> None:
    """Count how often the bounds on random cdfs, and on optima, contain the value that quadrature gives."""
    rng = np.random.default_rng(0)
    hits = 0
    solved = []
    for seed in range(cdfs):
        r = int(rng.integers(4, 13))
        cov, exact = grouped(rng.uniform(-0.95, 0.95, r), rng.integers(0, 1 + r // 4, r))
        z = rng.normal(rng.uniform(0.5, 2.5), 0.5, r)
        found = laws.normal([0] * r, cov, seed).cdf(z, 1e-4)
        hits += found.lower - 1e-12 <= exact(z) <= found.upper + 1e-12
        if len(solved) < solves and 0.3 < exact(z) < 0.99 and found.evidence == "estimated":
            # With the gradient at z as the costs, and F(z) as p, z is optimal.
            costs = np.array([exact(z + step) - exact(z - step) for step in 1e-4 * np.eye(r)]) / 2e-4 + 1e-12
            best = dualcheck.solve(Model(p=exact(z), xi=laws.normal([3] * r, cov, seed), c=costs))
            solved.append((best.lower - 1e-9 <= costs @ (z + 3) <= best.upper + 1e-9, best.status == "optimal"))
    inside, optimal = np.sum(solved, axis=0)
    print(
        f"bounds that contain the quadrature value: {hits} of {cdfs} cdfs, and {inside} of {len(solved)} "
        f"optima ({optimal} met the tolerance)"
    )


def lattice_coverage(laws_drawn: int = 1500) -> None:
    """Count how often the error bars of the general method (lattice rules) contain the true cdf and its derivatives.

    The distributions are normal Markov chains, whose true values a recursion gives. Each gets a random small effort.
    """
    rng = np.random.default_rng(1)
    values, slopes = [], []
    for seed in range(laws_drawn):
        r, most = int(rng.integers(4, 11)), rng.choice([0.5, 0.9, 0.999])
        links = rng.uniform(-most, most, r - 1) if seed % 2 else np.full(r - 1, rng.uniform(most - 0.1, most))
        cov = np.eye(r)
        # There are two limits for each component. In every third case, the second of them is infinite.
        limits = rng.normal(rng.uniform(1, 2.8), 0.4, 2 * r)
        for i in range(r - 1):
            cov[i, i + 1 :] = cov[i + 1 :, i] = np.cumprod(links[i:])
        limits[r:] += np.inf if seed % 3 == 0 else 0
        truth = NormalChain.found_in(cov).profile(limits)
        found = Rectangles(cov, seed, 0).profile(limits, limits, int(rng.integers(0, 5)), slopes=True)
        if truth and found:
            values.append(found.lower <= truth.value <= found.upper)
            held = np.abs(found.gradient - truth.gradient) <= found.gradient_error + truth.gradient_error
            slopes += held[np.isfinite(limits)].tolist()
    print(
        f"the bounds of lattice rules contain the recursion's value in {sum(values)} of {len(values)}, "
        f"and {sum(slopes)} of {len(slopes)} derivatives"
    )


def large(r: int = 150) -> None:
    """Time one cdf in r dimensions with random correlations, against SciPy."""
    cov, z = random_correlation(r, np.random.default_rng(1)), np.full(r, 3.2)
    ours = apart(lambda: laws.normal([0] * r, cov).cdf(z))
    peer = apart(lambda: stats.multivariate_normal.cdf(z, cov=cov), limit=120)
    verdict = (
        f"takes {peer.seconds / ours.seconds:.0f} times as long for {peer.result:.6f}"
        if peer
        else "does not end in 120 s"
    )
    print(f"cdf, r = {r}: {ours.result} in {ours.seconds:.1f} s and {ours.megabytes:.0f} MB; SciPy {verdict}")


def references() -> None:
    """Compare with published normal probabilities, and solve the pension fund model, if the outside data are there."""
    if path := outside("normal-cdf/multivariate.json"):
        agree = []
        for case in json.loads(path.read_text()):
            # A rectangle's probability is a cdf, once each lower limit on ξᵢ is written as an upper limit on −ξᵢ.
            signed_rows, z = [], []
            for sign, key in ((1, "upper"), (-1, "lower")):
                for row, limit in zip(np.eye(len(case["cov"])), case[key], strict=True):
                    if limit is not None:
                        signed_rows.append(sign * row)
                        z.append(sign * limit)
            rows = np.array(signed_rows)
            found = laws.normal([0] * len(z), rows @ np.array(case["cov"]) @ rows.T).cdf(z)
            published_error = 1e-14 if case["tol"] is None else case["tol"] + 5e-7
            agree.append(abs(found.value - case["p"]) <= found.error + published_error)
        print(f"published normal probabilities: {sum(agree)} of {len(agree)} agree within their tolerances")
    if path := outside("pension/pension.json"):
        data = json.loads(path.read_text())
        T = np.cumsum(np.array(data["bond_yield"]).T, axis=0) - data["bond_price"]
        mean = np.cumsum(data["mean_payment"]) - data["capital"]
        variance = np.cumsum(np.array(data["payment_sd"]) ** 2)
        model = Model(p=0.95, xi=laws.normal(mean, np.minimum.outer(variance, variance)), c=-T[-1], T=T)
        for method in ("auto", "product"):
            seconds, found = timed(lambda method=method: dualcheck.solve(model, method=method, tol=1e-6))
            print(
                f"pension, {method}: final cash in [{float(-found.upper - mean[-1]):.2f}, "
                f"{float(-found.lower - mean[-1]):.2f}], {seconds:.1f} s"
            )


if __name__ == "__main__":
    point = np.full(15, 2.27)
    for label, shares in (("correlation 0.5", np.zeros(15, int)), ("three groups", np.arange(15) % 3)):
        matrix, exact_cdf = grouped(np.full(15, 0.5**0.5), shares)
        cdf(label, matrix, point, exact_cdf(point))
    for draw in (1, 2, 3):
        matrix = random_correlation(15, np.random.default_rng(draw))
        cdf("random correlations", matrix, point + 0.15, laws.normal([0] * 15, matrix, 99).cdf(point + 0.15, 0).value)
    large()
    ten_normals()
    thirty()
    references()
    coverage()
    lattice_coverage()
