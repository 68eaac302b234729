"""Section 2: the disjunctive pair (13) and (14)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from hypothesis import strategies as st

import dualcheck
from dualcheck import Outcome, Page, Pair, Trial, claim
from dualcheck import equations as eq
from dualcheck import generators as gen

from ._oracles import dot, finite

GAP = Pair([[1, 0], [0, 1]], [[1, 0], [0, 1]])
PAIRS = "Pairs with small whole data: feasible, degenerate, infeasible or unbounded by construction, or arbitrary."


def both_infeasible(trial: Trial, primal: Any, dual: Any) -> bool:
    neither = bool(primal == math.inf and dual == -math.inf)
    trial.tally("with both sides infeasible", neither)
    return neither


@st.composite
def _games(draw: st.DrawFn, dimension: int | None = None) -> Pair:
    r = dimension or draw(st.integers(2, 3))
    return Pair(draw(gen.antichains(r, negative=False)), draw(gen.antichains(r, negative=False)))


@claim(
    "equal-optima-13-14",
    st.one_of(_games(2), gen.pairs("feasible"), gen.pairs("feasible")),
    expected="false",
    source="§2, (13) and (14)",
    generated=(
        "Pairs in which both sides have a finite optimum, some with no side constraints. Non-trivial: more "
        "than one point or cost."
    ),
    witnesses=[GAP],
    erratum=(
        "substantive error",
        "Only the convexified pair (9), (11) has equal optima; val(14) ≤ val(11) = val(9) ≤ val(13).",
        "sandwich",
    ),
)
def equal_optima(trial: Trial, pair: Pair) -> None:
    r"""The primal (13) and the dual (14) have equal optima

    $$\min_i\ \min\{\max_j c_j^Tx+q^Ty : Ax+By\ge b,\ Tx+Wy\ge s_i\}
    \;=\;\max_j\ \max\{\min_i s_i^Tz+b^Tu : W^Tz+B^Tu\le q,\ T^Tz+A^Tu\le c_j\},$$

    with all variables nonnegative. The proof of Theorem 5 relies on this.
    """
    primal, middle, dual = (eq.value(build(pair)) for build in (eq.eq13, eq.eq9, eq.eq14))
    trial.nontrivial(len(pair.S) + len(pair.C) > 2)
    trial.tally("with val(13) > val(9)", primal > middle)
    trial.tally("with val(14) < val(11)", dual < middle)
    if primal != dual and finite(primal, dual):
        trial.record(
            relative_gap=(primal - dual) / max(primal, -dual), primal_share=(primal - middle) / (primal - dual)
        )
    trial.show("val(9) = val(11)", middle)
    trial.equal(("val(13)", primal), ("val(14)", dual))


@equal_optima.exhibit
def _gaps(page: Page, outcome: Outcome) -> None:
    gaps = outcome.records.get("relative_gap", [])
    size = f", by a median of {np.median(gaps):.0%} of the larger value" if gaps else ""
    found = f"No. (13) and (14) differ in {outcome.failures:,} of {outcome.cases:,} solvable pairs{size}."
    page.answer(
        "Are the optima equal?",
        found if outcome.verdict == "refuted" else f"No gap was found; the claim is {outcome.verdict}.",
    )
    if gaps:
        page.heading("How often, and by how much")
        caption = (
            f"The {len(gaps):,} gaps. Their frequency and size reflect the generator's small random data, not "
            "models in practice."
        )
        with page.figure("gaps", caption, panels=2, height=3.2) as (left, right):
            left.hist(gaps, bins=20)
            left.set(xlabel="(val(13) − val(14)) / the larger in size", ylabel="pairs")
            right.hist(outcome.records["primal_share"], bins=20, range=(0, 1))
            right.set(xlabel="share of the gap that lies between (13) and (9)", ylabel="pairs")
    found_pair = outcome.smallest_case()
    plain = found_pair is not None and found_pair.spec().keys() == {"C", "S"} and len(found_pair.S[0]) == 2
    _geometry(page, found_pair if plain else GAP, "the smallest counterexample" if plain else "the regression example")


def _geometry(page: Page, pair: Pair, name: str) -> None:
    """For a pair in two dimensions with T = I and no other blocks."""
    optima = dualcheck.duality(pair)
    page.heading("The geometry")
    caption = (
        f"The geometry of {name}. Each side may use only the dark staircase; mixing adds the pale triangle, "
        "where the convexified optimum may lie. Dashed: the level lines of the objective through the optima."
    )
    with page.figure("geometry", caption, panels=2, height=4.2) as panels:
        sides = (
            (pair.S, pair.C, max, optima.primal, optima.relaxed_primal, "(13)", "(9)", "x", "primal: x above some sᵢ"),
            (pair.C, pair.S, min, optima.dual, optima.relaxed_dual, "(14)", "(11)", "z", "dual: z below some cⱼ"),
        )
        for axes, (corners, slopes, pick, true, relaxed, label, relaxed_label, letter, title) in zip(
            panels, sides, strict=True
        ):
            points = np.array(sorted(corners), dtype=float)
            far = 1.35 * points.max() + 0.2
            end = far if pick is max else -0.12 * far
            grid = np.meshgrid(*[np.linspace(-0.12 * far, far, 300)] * 2)
            hull = (
                [(points[0, 0], end), *points, (end, points[-1, 1])]
                if pick is max
                else [(end, points[0, 1]), *points, (points[-1, 0], end)]
            )
            axes.fill(*zip(*hull, (end, end), strict=True), color="#DCEBF5", linewidth=0)
            for a, b in points:
                axes.fill([a, end, end, a], [b, b, end, end], color="#8FBFDD", linewidth=0)
            axes.plot(*points.T, "o", color="#0072B2", markersize=4)
            objective = getattr(np, pick.__name__)([float(a) * grid[0] + float(b) * grid[1] for a, b in slopes], axis=0)
            for found, text, colour, marker in (
                (true, label, "#D55E00", "s"),
                (relaxed, relaxed_label, "#009E73", "D"),
            ):
                axes.contour(*grid, objective, [float(found.optimum)], colors=colour, linestyles="--", linewidths=1)
                axes.plot(
                    *map(float, found.x or ()), marker, color=colour, label=f"val{text} = {found.optimum}", markersize=7
                )
            axes.set(xlabel=f"{letter}₁", ylabel=f"{letter}₂", title=title, aspect="equal")
            axes.legend(loc="upper right", frameon=True)


@claim(
    "sandwich",
    gen.pairs(),
    source="§2",
    generated=f"{PAIRS} Non-trivial: some inequality is strict.",
    witnesses=[GAP],
)
def sandwich(trial: Trial, pair: Pair) -> None:
    r"""val(14) ≤ val(11) = val(9) ≤ val(13)

    The middle equality fails only if (9) and (11) are both infeasible. Each of the four is written out as printed, and
    every disjunct is solved. The same four values must come from `dualcheck.duality`, which prunes disjuncts and
    reaches the dual through the self-duality map.
    """
    primal, nine, eleven, dual = (eq.value(build(pair)) for build in (eq.eq13, eq.eq9, eq.eq11, eq.eq14))
    strict = [
        trial.at_most(("val(14)", dual), ("val(11)", eleven)),
        trial.at_most(("val(9)", nine), ("val(13)", primal)),
    ]
    if not both_infeasible(trial, nine, eleven):
        trial.equal(("val(11)", eleven), ("val(9)", nine))
    solved = [found.optimum for _, found in dualcheck.duality(pair).items()]
    trial.require(solved == [primal, nine, eleven, dual], f"dualcheck.duality gives {', '.join(map(str, solved))}")
    trial.tally("with both inequalities strict", all(strict))
    trial.nontrivial(any(strict))


@claim(
    "self-duality",
    gen.pairs(),
    source="§2, after (12)",
    generated=f"{PAIRS} Non-trivial: a finite dual optimum.",
)
def self_duality(trial: Trial, pair: Pair) -> None:
    r"""The dual is a problem of the primal's form, and its dual is the primal

    The map $(C,S,A,B,b,T,W,q)\mapsto(-S,-C,-W^T,-B^T,-q,-T^T,-A^T,-b)$ with $(x,y)\mapsto(z,u)$ turns (13) into (14)
    with its objective negated, and (9) into (11). Applied twice, it is the identity.
    """
    mapped, dual = pair.dual(), eq.value(eq.eq14(pair))
    trial.require(mapped.dual() == pair, "the map applied twice is not the identity")
    trial.equal(("−val(13) of the mapped data", -eq.value(eq.eq13(mapped))), ("val(14)", dual))
    trial.equal(("−val(9) of the mapped data", -eq.value(eq.eq9(mapped))), ("val(11)", eq.value(eq.eq11(pair))))
    trial.nontrivial(finite(dual))


@self_duality.proof
def _self_duality_steps() -> Iterator[tuple[str, Any]]:
    from sympy import MatrixSymbol, symbols

    m, n, r, k = symbols("m n r k", integer=True, positive=True)
    shapes = {"A": (m, n), "B": (m, k), "b": (m, 1), "T": (r, n), "W": (r, k), "q": (k, 1)}
    data = {name: MatrixSymbol(name, *shape) for name, shape in shapes.items()}
    A, B, b, T, W, q = data.values()
    z, u, s, c = (MatrixSymbol(name, size, 1) for name, size in (("z", r), ("u", m), ("s", r), ("c", n)))
    new = eq.dual_blocks(**data)  # the library's own map, on symbols of any size

    def same(left: Any, right: Any) -> bool:
        return bool((left - right).doit().expand().is_ZeroMatrix)

    yield (
        "The mapped rows Ax + By − b, at (z, u), are q − Wᵀz − Bᵀu.",
        same(new["A"] * z + new["B"] * u - new["b"], q - W.T * z - B.T * u),
    )
    yield (
        "The mapped rows Tx + Wy − s, for the point −c, are c − Tᵀz − Aᵀu.",
        same(new["T"] * z + new["W"] * u + c, c - T.T * z - A.T * u),
    )
    yield (
        "The mapped objective, for the cost −s, is −(sᵀz + bᵀu).",
        same((-s).T * z + new["q"].T * u, -(s.T * z + b.T * u)),
    )
    yield (
        "Twice, the map gives back every block.",
        all(same(block, data[name]) for name, block in eq.dual_blocks(**new).items()),
    )


@claim(
    "matrix-game",
    _games(),
    source="§2, (15) and (16)",
    generated="Nonnegative antichains of costs and points, with T = I. Non-trivial: the game has no saddle point.",
    witnesses=[GAP],
)
def matrix_game(trial: Trial, pair: Pair) -> None:
    r"""With T = I and nonnegative data, the pair is a matrix game

    For the payoffs $g_{ij}=c_j^Ts_i$, val(15) is $\min_i\max_j g_{ij}$, val(16) is $\max_j\min_i g_{ij}$, and the
    convexified value is the value in mixed strategies. No linear program is used for the game: the mixed value is
    confirmed by what the optimal $\lambda$ and $\mu$ guarantee.
    """
    game = [[dot(c, s) for c in pair.C] for s in pair.S]
    columns = list(zip(*game, strict=True))
    minimax, maximin = min(map(max, game)), max(map(min, columns))
    trial.show("payoffs", game)
    trial.equal(("val(15)", eq.value(eq.eq15(pair))), ("pure minimax", minimax))
    trial.equal(("val(16)", eq.value(eq.eq16(pair))), ("pure maximin", maximin))
    primal, dual = dualcheck.solve_lp(eq.eq9(pair)), dualcheck.solve_lp(eq.eq11(pair))
    weights, mu = primal.x[-len(pair.S) :], dual.x[-len(pair.C) :]
    trial.equal(
        ("val(9)", primal.optimum), ("the most that λ concedes", max(dot(weights, column) for column in columns))
    )
    trial.equal(("val(9)", primal.optimum), ("the least that μ secures", min(dot(mu, row) for row in game)))
    trial.nontrivial(minimax != maximin)


matrix_game.control("the points may be negative", st.builds(Pair, gen.antichains(2, negative=False), gen.antichains(2)))
