"""Section 3: the sampled problems tend to the continuous one."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from hypothesis import strategies as st

import dualcheck
from dualcheck import Model, Outcome, Page, Pair, Trial, claim, laws
from dualcheck import equations as eq
from dualcheck import generators as gen

from .continuous_duality import HALF, uniform

_SIZES = (1, 4, 16)


def _tied(model: Model) -> Model:
    """Hold the two supplies on the diagonal through a point of the surface. With a linear cost, no gap would open."""
    (point,), (first, second) = laws.surface_points(model.xi, model.p, 1, seed=101), model.T.dense()
    row, difference = [a - b for a, b in zip(first, second, strict=True)], Fraction(round(8 * (point[0] - point[1])), 8)
    if 4 * abs(difference) > -model.b[0]:  # the budget might not allow it
        return model
    return model.replace(A=[*model.A.dense(), row, [-a for a in row]], B=None, b=[*model.b, difference, -difference])


_MODELS = st.one_of(gen.coupled_models(), gen.coupled_models(), gen.coupled_models(gen.normal_laws(2, shift=6))).map(
    _tied
)


def _reach(points: Any, target: Any) -> Any:
    """The least δ for which some point lies below target + δ(1, …, 1)."""
    return min(max(0, *(a - b for a, b in zip(point, target, strict=True))) for point in points)


def _pinned(first: Fraction, second: Fraction, **more: Any) -> Model:
    """The cap x ≤ (first, second) lies on the surface, so it is the only feasible point."""
    return Model(p=first * second, xi=uniform(), c=[1, 1], **{"A": [[-1, 0], [0, -1]], "b": [-first, -second], **more})


@claim(
    "convergence",
    {"model": _MODELS, "seed": st.integers(0, 9)},
    source="§3, after (24)",
    generated="Independent logconcave and correlated normal laws, with a general T, a shared y, a budget row and "
    "mostly a row that ties the supplies, on "
    f"N = M = {', '.join(map(str, _SIZES))} points. Non-trivial: there is a real gap, and the proved "
    "bracket shrinks at least by half.",
    share=0.1,
)
def convergence(trial: Trial, model: Model, seed: int) -> None:
    r"""Given Slater points, val(23) and val(24) tend to the continuous optimum

    No finite run can refute a limit, so the check is of the estimate that proves it. Solve (19) and (20) directly, with
    optimum $v$ and optimal surface points $s^*$ and $w^*$. Let $\delta_N$ be how far $s^*$ must rise along
    $(1,\dots,1)$ to pass one of the $N$ points, and $\delta_M$ the same for $w^*$. Here $y$ buys that rise at the price
    $q$, and the dual buys it at the price $-b$, so

    $$v+b\,\delta_M\ \le\ \mathrm{val}(24)\ \le\ \mathrm{val}(23)\ \le\ v+q\,\delta_N,$$

    and both $\delta$ tend to 0 because the sequences are dense.
    """
    primal, dual = dualcheck.solve(model), dualcheck.solve(model.dual()).negated()
    if primal.point is None or dual.point is None or primal.value is None or dual.value is None:
        trial.undecided("the continuous problems were not solved")
    trial.equal(("val(19)", primal), ("val(20)", dual))
    full = eq.sampled_pair(model, _SIZES[-1], _SIZES[-1], seed)
    gaps, widths = [], []
    for size in _SIZES:
        pair = full.replace(S=full.S[:size], C=full.C[:size])
        high, low = dualcheck.solve(pair).optimum, -dualcheck.solve(pair.dual()).optimum
        ceiling = primal.value + model.q[0] * _reach(pair.S, primal.point)
        floor = dual.value + model.b[0] * _reach([[-v for v in c] for c in pair.C], dual.point)
        trial.at_most((f"v + bδ, {size} points", floor), (f"val(24), {size} points", low))
        trial.at_most((f"val(24), {size} points", low), (f"val(23), {size} points", high))
        trial.at_most((f"val(23), {size} points", high), (f"v + qδ, {size} points", ceiling))
        gaps.append(high - low)
        widths.append(ceiling - floor)
    trial.tally("with a real gap at some size", any(gaps))
    trial.tally(
        "where a positive gap grows with more points", any(after > before > 0 for before, after in pairwise(gaps[1:]))
    )
    trial.nontrivial(any(gaps) and 2 * widths[-1] <= widths[0])


_CAPS = st.tuples(gen.ratios(3, 7, 8), gen.ratios(3, 7, 8))
convergence.control(
    "there is no Slater point",
    {
        "model": _CAPS.map(
            lambda cap: _pinned(
                *cap, q=[1], W=[[1], [1]], A=[[-1, 0], [0, -1], [0, 0]], B=[[0], [0], [-1]], b=[-cap[0], -cap[1], 0]
            )
        ),
        "seed": st.just(0),
    },
)


def _showcase(r: int, correlation: Fraction) -> Model:
    """Normal laws, and a T of rank one.

    It holds both Tx and Tᵀz to a line, so each side has a gap at nearly every size.
    """

    def normal(means: list[int]) -> Any:
        return laws.normal(means, [[1 if i == j else correlation for j in range(r)] for i in range(r)])

    T = [[(1 + Fraction(i, 20)) * (1 + Fraction(j, 30)) for j in range(r)] for i in range(r)]
    blocks: dict[str, Any] = {"q": [20], "W": [[1]] * r, "T": T, "A": [[-1] * r], "b": [-20]}
    return Model(p=Fraction(9, 10), xi=normal([5] * r), eta=normal([-6] * r), p_eta=Fraction(4, 5), **blocks)


@convergence.exhibit
def _one_model(page: Page, outcome: Outcome) -> None:
    result = dualcheck.converge(_showcase(2, HALF), size=64, tol=1e-6)
    first, last = (result.gaps[step.N, step.M] for step in (result.steps[2], result.steps[-1]))
    rate = result.rates()["disjunctive"]
    example = f"In a correlated normal example the gap is {first:.2g} at N = M = 4 and {last:.2g} at 64"
    example += f", and goes like N^{rate:.1f}." if rate else "."
    held = f"Yes, given Slater points: the bracket held in all {outcome.cases:,} models."
    verdict = held if outcome.as_expected else f"The claim is {outcome.verdict}."
    page.answer("Do the values converge?", f"{verdict} {example}")
    page.heading("One model, closely")
    page.text("Both laws are normal in two dimensions, with correlation 1/2. The limit is solved with no sampling.")
    result.plot(page)


@convergence.exhibit
def _rates(page: Page, outcome: Outcome) -> None:
    page.heading("Rates by dimension")
    rows, seeds = [], range(2)
    caption = "The gap and the convexified error, by dimension. Each point is the mean over the sequences."
    with page.figure("rates", caption, panels=2) as panels:
        for r, correlation, size in ((2, Fraction(0), 64), (2, -HALF, 32), (3, Fraction(0), 64), (4, Fraction(0), 64)):
            runs = [
                dualcheck.converge(_showcase(r, correlation), size=size, seed=seed, grid=False, tol=1e-6).errors()
                for seed in seeds
            ]
            rates = []
            for axes, kind in zip(panels, ("disjunctive", "convexified"), strict=True):
                sizes, errors = np.mean([run[kind][2:] for run in runs], axis=0).T
                sizes, errors = sizes[errors > 0], errors[errors > 0]
                rates.append(
                    f"{np.polyfit(np.log(sizes), np.log(errors), 1)[0]:.2f}" if len(sizes) > 2 else "too few gaps"
                )
                axes.loglog(sizes, errors, "o-", markersize=3, label=f"r = {r}, correlation {correlation}: {rates[-1]}")
                axes.set(
                    xlabel="N = M", title="(23) − (24)" if kind == "disjunctive" else "error of the convexified value"
                )
                axes.legend()
                axes.set_xticks([4, 8, 16, 32, 64], [4, 8, 16, 32, 64])
                axes.set_xticks([], minor=True)
            rows.append([r, correlation, size, *rates, f"{-1 / (r - 1):.2f}", f"{-2 / (r - 1):.2f}"])
    page.table(["r", "Correlation", "Largest N", "Gap", "Convexified error", "−1/(r − 1)", "−2/(r − 1)"], rows)
    page.text(
        f"The exponents are least-squares fits to the mean of {len(seeds)} sequences, from N = 4 up; on so "
        "short a range they are rough. "
        "N points on a surface of dimension r − 1 lie about N^(−1/(r − 1)) apart. A staircase misses the "
        "surface by that spacing, and "
        "a hull by its square, which gives the last two columns."
    )


@claim(
    "convergence-printed",
    {"cap": _CAPS, "N": st.integers(1, 24)},
    expected="false",
    source="§3, after (24)",
    generated=(
        "ξ uniform on the unit square, a cap on x that lies on the surface, and a dense sequence that omits the cap."
    ),
    witnesses=[{"cap": (HALF, HALF), "N": 24}],
    erratum=(
        "missing hypothesis",
        "A Slater point is needed: some feasible x with P(Tx + Wy ≥ ξ) > p₀, and the same for the dual.",
        "convergence",
    ),
    share=0.2,
)
def convergence_printed(trial: Trial, cap: tuple[Fraction, Fraction], N: int) -> None:
    r"""The values converge for every dense sequence, with no Slater point

    Let $x\le a$ and $p=a_1a_2$. A point $(t,p/t)$ of the surface lies below $a$ only if $t\le a_1$ and
    $t\ge p/a_2=a_1$. So a sequence that omits $a$ leaves (23) infeasible for every $N$, although (19) is solved by
    $x=a$. The check computes the range of usable $t$, and confirms the infeasibility at one $N$.
    """
    model, p = _pinned(*cap), cap[0] * cap[1]
    dyadic = (Fraction(2 * k + 1, 2**depth) for depth in range(1, 7) for k in range(2 ** (depth - 1)))
    firsts = [t for t in (p + (1 - p) * share for share in dyadic) if t != cap[0]][:N]
    sampled = eq.value(eq.eq13(Pair([1, 1], [[t, p / t] for t in firsts], **model.blocks())))
    feasible = model.xi.cdf(cap).lower >= p and min(model.slack(cap, ())) >= 0
    trial.show("the usable t", (p / cap[1], cap[0]))
    trial.show("the cap is feasible in (19)", feasible)
    trial.show("val(23)", sampled)
    trial.require(
        not (feasible and sampled == math.inf and p / cap[1] == cap[0]),
        "(23) is infeasible for every N, but (19) has a solution",
    )
