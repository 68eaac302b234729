"""Claims about problems with integer variables, which the paper does not treat. Claim ids call such variables "whole".

Two claims ask how much of the chain val(14) ≤ val(11) = val(9) ≤ val(13) still holds. The others check dualcheck's
branch and bound, its solvers for models with integer variables, and its audit of a solution. The reference optima come
from trying every value of the integer variables.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from hypothesis import strategies as st

import dualcheck
from dualcheck import IntegerProgram, LinearProgram, Model, Pair, Trial, certificates, claim
from dualcheck import equations as eq
from dualcheck import generators as gen

from ._checker import accepted
from ._oracles import array, atoms_of, below, dot, finite, frozen, scanned_pair
from .derivations import of_duality, sources

_DISCRETE_CAP = 3
"""The upper bound on each integer variable in the drawn models with a discrete distribution."""
_NORMAL_CAP = 12
"""The upper bound on each integer variable in the drawn models with a normal distribution."""


def optimum_by_enumeration(program: IntegerProgram) -> Any:
    """Return a MILP's optimum, by solving one LP for each choice of the integer variables, which must be bounded."""
    lp = program.relaxation
    value_ranges = [range(math.ceil(lp.lower[j] or 0), math.floor(lp.upper[j] or 0) + 1) for j in program.integer]
    optima = []
    for values in product(*value_ranges):
        lower, upper = list(lp.lower), list(lp.upper)
        for j, value in zip(program.integer, values, strict=True):
            lower[j] = upper[j] = value
        optima.append(dualcheck.solve_lp(replace(lp, lower=lower, upper=upper)).optimum)
    return max(optima) if lp.maximize else min(optima)


@claim(
    "exact-milp",
    gen.integer_programs(max_whole=3),
    source="dualcheck's branch and bound",
    generated=(
        "MILPs with up to three integer and two continuous variables. Non-trivial: the LP relaxation has a different "
        "optimum."
    ),
    not_drawn="Integer variables with wide or no bounds, and problems large enough to need many cuts.",
    share=0.5,
)
def exact_milp(trial: Trial, program: IntegerProgram) -> None:
    """Branch and bound finds the optimum over all integer values, and its tree proves no stronger bound

    The reference optimum comes from trying every choice of the integer variables. Then the checker must reject the
    branch-and-bound tree as a proof of a bound slightly stronger than the true optimum, both in JSON and in the VIPR
    format. It must also reject the tree, or a part of it, as a proof that there is no solution.
    """
    found = dualcheck.solve(program)
    optimum = optimum_by_enumeration(program)
    trial.equal(("branch and bound", found), ("the optimum by enumeration", optimum))
    assert found.certificate is not None
    proof = certificates.loads(certificates.dumps(found.certificate))
    assert isinstance(proof, certificates.IntegerCertificate)
    if finite(optimum):
        false_bound = optimum + Fraction(-1 if program.relaxation.maximize else 1, 10**20)
        trial.require(not any(map(accepted, _forged_trees(proof, false_bound))), "a false bound is accepted")
        _require_vipr_is_checked(trial, program, false_bound)
    trial.tally(found.status)
    trial.nontrivial(optimum != dualcheck.solve_lp(program.relaxation).optimum)


def _forged_trees(
    proof: certificates.IntegerCertificate, false_bound: Fraction
) -> list[certificates.IntegerCertificate]:
    """Return false certificates made from the true one of a MILP with a finite optimum.

    The first claims the false bound. The others claim infeasibility: with the whole tree, with its first node only,
    and with a single leaf that has no multipliers.
    """
    last_leaf: Any = proof.tree[-1]
    empty_leaf = type(last_leaf)(0, {})
    infeasible = replace(proof, status="infeasible", value=None, bound=None)
    return [
        replace(proof, status="limit", value=None, bound=false_bound),
        infeasible,
        replace(infeasible, tree=proof.tree[:1]),
        replace(infeasible, tree=[empty_leaf]),
    ]


def _require_vipr_is_checked(trial: Trial, program: IntegerProgram, false_bound: Fraction) -> None:
    """Require that the checker accepts a MILP's VIPR certificate, and rejects it once it claims the false bound."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "proof.vipr")
        dualcheck.solve(program, certificate=path)
        trial.require(accepted(path), "the VIPR file is rejected")
        # A VIPR file has the relation to prove (RTP), then the solutions (SOL), then the derivations (DER). The forgery
        # lists no solutions, so that only the derivations can expose it.
        relation = f"range -inf {false_bound}" if program.relaxation.maximize else f"range {false_bound} inf"
        forged = re.sub(r"RTP.*DER", f"RTP {relation} SOL 0 DER", path.read_text(), flags=re.DOTALL)
        path.write_text(forged)
        trial.require(not accepted(path), "a false bound in a VIPR file is accepted")


@st.composite
def _integer_models(draw: st.DrawFn) -> Model:
    """Draw a discrete model in which the first one or two entries of x are integer, and at most `_DISCRETE_CAP`."""
    model = draw(gen.discrete_models())
    n = model.T.width
    integer_columns = range(draw(st.integers(1, min(n, 2))))
    cap_rows = [[-int(i == j) for i in range(n)] for j in integer_columns]
    return model.replace(
        A=[*model.A.dense(), *cap_rows],
        B=[*model.B.dense(), *([0] * len(model.q) for _ in cap_rows)],
        b=[*model.b, *(-_DISCRETE_CAP for _ in cap_rows)],
        T=[[2 * a for a in row] for row in model.T.dense()],
        integer=[j + 1 for j in integer_columns],
    )


def _integer_optimum(disjuncts: Sequence[LinearProgram], model: Model) -> Any:
    """Return the least optimum of these LPs, when the model's integer variables must be integer in each.

    The model comes from `_integer_models`, and the first variables of each LP are its x.
    """
    integer_columns = [j - 1 for j in model.integer]
    optima = []
    for lp in disjuncts:
        upper = [_DISCRETE_CAP if j in integer_columns else bound for j, bound in enumerate(lp.upper)]
        optima.append(optimum_by_enumeration(IntegerProgram(replace(lp, upper=upper), integer_columns)))
    return min(optima)


_GENERATED = "Scenario tables and independent discrete components, with one or two integer variables of at most 3."
_NOT_DRAWN = "More than two integer variables, integer variables y, and integer variables with no upper bound."


@claim(
    "whole-solutions",
    _integer_models(),
    source="dualcheck's solvers",
    generated=f"{_GENERATED} Non-trivial: there is an integrality gap.",
    not_drawn=_NOT_DRAWN,
    share=0.25,
)
def whole_solutions(trial: Trial, model: Model) -> None:
    """With integer variables, the proved optimum of (7) is the best over all p-efficient points and integer values

    The solver does not list the p-efficient points. The reference finds them by a scan of the grid of values, and for
    each of them tries all values of the integer variables.
    """
    pair = scanned_pair(model)
    found = dualcheck.solve(model)
    optimum = _integer_optimum(eq.eq13(pair), model)
    trial.require(found.certificate is not None, "there is no certificate")
    trial.equal(("the solver's value", found), ("the optimum by enumeration", optimum))
    trial.nontrivial(optimum > eq.value(eq.eq13(pair)))


def _pair_and_integer_optima(model: Model) -> tuple[Pair, Any, Any]:
    """Return a model's `Pair`, and the optima of (9) and of (13) when the model's integer variables must be integer."""
    pair = scanned_pair(model)
    return pair, _integer_optimum([eq.eq9(pair)], model), dualcheck.solve(model).optimum


@claim(
    "whole-chain",
    _integer_models(),
    source="§2, extended to integer variables",
    generated=f"{_GENERATED} Non-trivial: (9) has an integrality gap.",
    not_drawn=_NOT_DRAWN,
    share=0.2,
)
def whole_chain(trial: Trial, model: Model) -> None:
    r"""With integer variables, every inequality between (14), (11), (9) and (13) still holds

    A subscript $\mathbb{Z}$ marks a problem in which some variables must be integer. That only removes solutions, so
    $\mathrm{val}(14)\le\mathrm{val}(11)\le\mathrm{val}(9)_\mathbb{Z}\le\mathrm{val}(13)_\mathbb{Z}$, and also
    $\mathrm{val}(13)\le\mathrm{val}(13)_\mathbb{Z}$. The dual therefore still gives a lower bound.
    """
    pair, relaxed_optimum, true_optimum = _pair_and_integer_optima(model)
    relaxed_dual = ("val(11)", eq.value(eq.eq11(pair)))
    relaxed_primal = ("val(9) with integer variables", relaxed_optimum)
    primal = ("val(13) with integer variables", true_optimum)
    trial.at_most(("val(14)", eq.value(eq.eq14(pair))), relaxed_dual)
    trial.at_most(relaxed_dual, relaxed_primal)
    trial.at_most(relaxed_primal, primal)
    trial.at_most(("val(13)", eq.value(eq.eq13(pair))), primal)
    trial.nontrivial(relaxed_optimum > eq.value(eq.eq9(pair)))


whole_chain.proof(
    scope="every size",
    cites=[sources.SUBSET, sources.BOUND],
    spoiled={
        "the constraint of y in (11) has the wrong sign": {"sign": -1},
        "λ is twice a unit vector": {"scale": 2},
    },
)(of_duality.integer_chain)


@claim(
    "whole-strong-duality",
    _integer_models(),
    expected="false",
    source="§2, extended to integer variables",
    generated=_GENERATED,
    share=0.12,
)
def whole_strong_duality(trial: Trial, model: Model) -> None:
    """With integer variables, (9) and (11) still have equal optima

    Without integer variables their optima are equal by LP duality, unless both problems are infeasible. That is the one
    equality in the chain val(14) ≤ val(11) = val(9) ≤ val(13). Here (9) has integer variables, and (11) is unchanged.
    The optima are compared only when that of (9) is finite.
    """
    pair, relaxed_optimum, _ = _pair_and_integer_optima(model)
    if finite(relaxed_optimum):
        trial.equal(("val(9) with integer variables", relaxed_optimum), ("val(11)", eq.value(eq.eq11(pair))))


@st.composite
def _normal_integer_models(draw: st.DrawFn) -> Model:
    """Draw a model with two integer variables of at most `_NORMAL_CAP`, and two independent normal components."""
    marginals = [{"name": "norm", "loc": loc, "scale": 2} for loc in draw(gen.vectors(2, 3, 12))]
    off_diagonal = draw(gen.vectors(2, 0, 2))
    return Model(
        p=draw(st.sampled_from([Fraction(3, 5), Fraction(9, 10)])),
        xi=dualcheck.laws.independent(marginals),
        c=draw(gen.vectors(2, 1, 9)),
        A=[[-1, 0], [0, -1]],
        b=[-_NORMAL_CAP, -_NORMAL_CAP],
        T=[[3, off_diagonal[0]], [off_diagonal[1], 2]],
        integer="all",
    )


@claim(
    "outer-approximation",
    _normal_integer_models(),
    source="dualcheck's solvers",
    generated="Two integer variables and independent normal components. Non-trivial: more than one step was needed.",
    not_drawn="Other distributions, more dimensions, and continuous variables beside the integer ones.",
    share=0.15,
)
def outer_approximation(trial: Trial, model: Model) -> None:
    """With a continuous distribution, outer approximation finds the best integer point

    The reference computes the probability at every integer point with SciPy, and takes the least cost among the points
    whose probability is at least p.
    """
    grid = np.array(list(product(range(_NORMAL_CAP + 1), repeat=2)))
    supplies = array(model.T) @ grid.T
    marginal_cdfs = [marginal.cdf(z) for marginal, z in zip(frozen(model.xi), supplies, strict=True)]
    is_feasible = np.prod(marginal_cdfs, axis=0) >= float(model.p)
    costs = grid @ array(model.spec()["c"][0])
    found = dualcheck.solve(model)
    trial.require(found.status == "optimal", f"the method ended with the status {found.status}")
    trial.equal(("the method's value", found), ("the cost of the best integer point", int(costs[is_feasible].min())))
    trial.nontrivial(len(found.history) > 1)


@st.composite
def _audit_cases(draw: st.DrawFn) -> dict[str, Any]:
    """Draw a model on a scenario table in which x₁ is integer, and a point (x, y) to audit, feasible or not."""
    model = draw(gen.discrete_models(gen.scenario_laws())).replace(integer=[1])
    halves = draw(gen.vectors(model.T.width + len(model.q), -1, 12))
    return {"model": model, "point": [Fraction(half, 2) for half in halves]}


@claim(
    "audit",
    _audit_cases(),
    source="dualcheck's audit",
    generated=(
        "Scenario tables, one integer variable, and points whose entries are multiples of 1/2. Non-trivial: the point "
        "is feasible."
    ),
    not_drawn="Other distributions, solution files, and violations near the tolerance.",
    share=0.3,
)
def audit(trial: Trial, model: Model, point: list[Fraction]) -> None:
    """An audit of a point reports the violations, the probability and the cost that follow from the definitions"""
    x, y = point[: model.T.width], point[model.T.width :]
    left_hand_sides = [dot(a, x) + dot(b, y) for a, b in zip(model.A.dense(), model.B.dense(), strict=True)]
    supply = [dot(t, x) + dot(w, y) for t, w in zip(model.T.dense(), model.W.dense(), strict=True)]
    # A positive shortfall violates Ax + By ≥ b, or x, y ≥ 0, or the integrality of x₁.
    shortfalls = [b - left for b, left in zip(model.b, left_hand_sides, strict=True)]
    shortfalls += [-v for v in point]
    shortfalls.append(x[0] % 1)
    probability = sum(mass for value, mass in atoms_of(model.xi) if below(value, supply))
    cost = max(dot(c, x) for c in model.spec()["c"]) + dot(model.q, y)
    found = dualcheck.audit(model, point)
    amounts = sorted(violation.amount for violation in found.violations)
    trial.require(
        amounts == sorted(amount for amount in shortfalls if amount > 0),
        "the audit's violations differ from those that the definitions give",
    )
    trial.equal(("the audit's probability", found.probability), ("the sum over the scenarios", probability))
    trial.equal(("the audit's value", found.value), ("the cost", cost))
    is_feasible = not amounts and probability >= model.p
    trial.require(found.feasible == is_feasible, "the audit's verdict on feasibility is wrong")
    trial.nontrivial(found.feasible)
