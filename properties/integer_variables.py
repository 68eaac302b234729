"""Beyond the paper: whole variables, and what they leave of its chain of inequalities."""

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
from ._oracles import array, below, dot, finite, frozen, scanned_pair, table_of
from .derivations import of_duality, sources

CAP = 3


def by_trying_all(program: IntegerProgram) -> Any:
    """The optimum, from a linear program for each choice of the whole variables, which must have bounds."""
    lp, optima = program.relaxation, []
    boxes = [range(math.ceil(lp.lower[j] or 0), math.floor(lp.upper[j] or 0) + 1) for j in program.integer]
    for values in product(*boxes):
        lower, upper = list(lp.lower), list(lp.upper)
        for j, value in zip(program.integer, values, strict=True):
            lower[j] = upper[j] = value
        optima.append(dualcheck.solve_lp(replace(lp, lower=lower, upper=upper)).optimum)
    return max(optima) if lp.maximize else min(optima)


@claim(
    "exact-milp",
    gen.integer_programs(max_whole=3),
    source="dualcheck's branch and bound",
    generated="Up to three whole and two continuous variables. Non-trivial: the relaxation has another optimum.",
    not_drawn="Integer variables with wide or no bounds, and problems large enough to need many cuts.",
    share=0.5,
)
def exact_milp(trial: Trial, program: IntegerProgram) -> None:
    """Branch and bound finds the best of all whole values, and its tree proves no more than that

    Every choice of the whole variables is tried. Then the tree is offered to the checker as a proof of a slightly
    better bound than the true one, in JSON and in VIPR, and, whole or in part, as a proof that there is no solution.
    """
    found, optimum = dualcheck.solve(program), by_trying_all(program)
    trial.equal(("branch and bound", found), ("the best of all whole values", optimum))
    assert found.certificate is not None
    proof = certificates.loads(certificates.dumps(found.certificate))
    assert isinstance(proof, certificates.IntegerCertificate)
    if finite(optimum):
        beyond = optimum + Fraction(-1 if program.relaxation.maximize else 1, 10**20)
        leaf: Any = proof.tree[-1]
        none = replace(proof, status="infeasible", value=None, bound=None)
        forgeries = [
            replace(proof, status="limit", value=None, bound=beyond),
            none,
            replace(none, tree=proof.tree[:1]),
            replace(none, tree=[type(leaf)(0, {})]),
        ]
        trial.require(not any(map(accepted, forgeries)), "a false bound is accepted")
        with TemporaryDirectory() as folder:
            dualcheck.solve(program, certificate=(path := Path(folder, "proof.vipr")))
            trial.require(accepted(path), "the VIPR file is rejected")
            relation = f"range -inf {beyond}" if program.relaxation.maximize else f"range {beyond} inf"
            without_solution = re.sub(r"RTP.*DER", f"RTP {relation} SOL 0 DER", path.read_text(), flags=re.DOTALL)
            path.write_text(without_solution)
            trial.require(not accepted(path), "a false bound in VIPR is accepted")
    trial.tally(found.status)
    trial.nontrivial(optimum != dualcheck.solve_lp(program.relaxation).optimum)


@st.composite
def _whole_models(draw: st.DrawFn) -> Model:
    """Discrete models in which one or two entries of x are whole, and at most CAP."""
    model = draw(gen.discrete_models())
    n, k = model.T.width, len(model.q)
    whole = range(draw(st.integers(1, min(n, 2))))
    return model.replace(
        A=[*model.A.dense(), *([-int(i == j) for i in range(n)] for j in whole)],
        B=[*model.B.dense(), *([0] * k for _ in whole)],
        b=[*model.b, *(-CAP for _ in whole)],
        T=[[2 * a for a in row] for row in model.T.dense()],
        integer=[j + 1 for j in whole],
    )


def _with_whole(programs: Sequence[LinearProgram], model: Model) -> Any:
    """The least optimum of these programs, whose first variables are the model's x."""
    whole = [j - 1 for j in model.integer]
    capped = (replace(lp, upper=[CAP if j in whole else end for j, end in enumerate(lp.upper)]) for lp in programs)
    return min(by_trying_all(IntegerProgram(lp, whole)) for lp in capped)


_MODELS = "Tables and independent laws, with one or two whole variables of at most 3."
_OTHER_MODELS = "More than two integer variables, integer variables y, and integer variables with no upper bound."


@claim(
    "whole-solutions",
    _whole_models(),
    source="dualcheck's solvers",
    generated=f"{_MODELS} Non-trivial: there is an integrality gap.",
    not_drawn=_OTHER_MODELS,
    share=0.25,
)
def whole_solutions(trial: Trial, model: Model) -> None:
    """With whole variables, the proved optimum of (7) is the best over all points and all whole values

    The solver lists no points. The other side finds them by a scan of the grid, and tries all whole values for each.
    """
    pair, found = scanned_pair(model), dualcheck.solve(model)
    optimum = _with_whole(eq.eq13(pair), model)
    trial.require(found.certificate is not None, "there is no certificate")
    trial.equal(("the solver's value", found), ("the best of all", optimum))
    trial.nontrivial(optimum > eq.value(eq.eq13(pair)))


def _chain(model: Model) -> tuple[Pair, Any, Any]:
    """The pair, and the optima of (9) and (13) with the model's whole variables."""
    pair = scanned_pair(model)
    return pair, _with_whole([eq.eq9(pair)], model), dualcheck.solve(model).optimum


@claim(
    "whole-chain",
    _whole_models(),
    source="§2, extended to whole variables",
    generated=f"{_MODELS} Non-trivial: (9) has an integrality gap.",
    not_drawn=_OTHER_MODELS,
    share=0.2,
)
def whole_chain(trial: Trial, model: Model) -> None:
    r"""With whole variables, every inequality of the chain survives

    Mark with $\mathbb{Z}$ a problem in which some variables must be whole. That only removes solutions, so
    $\mathrm{val}(14)\le\mathrm{val}(11)\le\mathrm{val}(9)_\mathbb{Z}\le\mathrm{val}(13)_\mathbb{Z}$, and also
    $\mathrm{val}(13)\le\mathrm{val}(13)_\mathbb{Z}$. The dual still gives a bound.
    """
    pair, mixed, whole = _chain(model)
    relaxed_dual = eq.value(eq.eq11(pair))
    trial.at_most(("val(14)", eq.value(eq.eq14(pair))), ("val(11)", relaxed_dual))
    trial.at_most(("val(11)", relaxed_dual), ("val(9), whole", mixed))
    trial.at_most(("val(9), whole", mixed), ("val(13), whole", whole))
    trial.at_most(("val(13)", eq.value(eq.eq13(pair))), ("val(13), whole", whole))
    trial.nontrivial(mixed > eq.value(eq.eq9(pair)))


whole_chain.proof(
    scope="every size",
    cites=[sources.SUBSET, sources.BOUND],
    spoiled={"the row of y in (11) has the wrong sign": {"sign": -1}, "λ is twice a unit vector": {"scale": 2}},
)(of_duality.integer_chain)


@claim(
    "whole-strong-duality",
    _whole_models(),
    expected="false",
    source="§2, extended to whole variables",
    generated=_MODELS,
    share=0.12,
)
def whole_strong_duality(trial: Trial, model: Model) -> None:
    """With whole variables, (9) and (11) still have equal optima

    Without whole variables they do, unless both are infeasible, by linear programming duality: it is the one equality
    in the chain. Here (9) has whole variables, and (11) is as before. Only finite optima count.
    """
    pair, mixed, _ = _chain(model)
    if finite(mixed):
        trial.equal(("val(9), whole", mixed), ("val(11)", eq.value(eq.eq11(pair))))


@st.composite
def _smooth_models(draw: st.DrawFn) -> Model:
    """Two whole variables of at most 12, under independent continuous laws."""
    marginals = [{"name": "norm", "loc": loc, "scale": 2} for loc in draw(gen.vectors(2, 3, 12))]
    shared = draw(gen.vectors(2, 0, 2))
    return Model(
        p=draw(st.sampled_from([Fraction(3, 5), Fraction(9, 10)])),
        xi=dualcheck.laws.independent(marginals),
        c=draw(gen.vectors(2, 1, 9)),
        A=[[-1, 0], [0, -1]],
        b=[-12, -12],
        T=[[3, shared[0]], [shared[1], 2]],
        integer="all",
    )


@claim(
    "outer-approximation",
    _smooth_models(),
    source="dualcheck's solvers",
    generated="Two whole variables and independent normals. Non-trivial: more than one step was needed.",
    not_drawn="Other distributions, more dimensions, and continuous variables beside the integer ones.",
    share=0.15,
)
def outer_approximation(trial: Trial, model: Model) -> None:
    """With a continuous law, outer approximation finds the best whole point

    The other side computes the probability at every whole point, with SciPy.
    """
    grid = np.array(list(product(range(13), repeat=2)))
    reached = np.prod([law.cdf(z) for law, z in zip(frozen(model.xi), array(model.T) @ grid.T, strict=True)], axis=0)
    costs = (grid @ array(model.spec()["c"][0]))[reached >= float(model.p)]
    found = dualcheck.solve(model)
    trial.require(found.status == "optimal", "the method stopped short")
    trial.equal(("the method's value", found), ("the best whole point", int(costs.min())))
    trial.nontrivial(len(found.history) > 1)


@st.composite
def _audited(draw: st.DrawFn) -> dict[str, Any]:
    model = draw(gen.discrete_models(gen.scenario_laws())).replace(integer=[1])
    halves = draw(gen.vectors(model.T.width + len(model.q), -1, 12))
    return {"model": model, "point": [Fraction(half, 2) for half in halves]}


@claim(
    "audit",
    _audited(),
    source="dualcheck's audit",
    generated="Tables, one whole variable, and points with entries in halves. Non-trivial: the point is feasible.",
    not_drawn="Other distributions, solution files, and violations near the tolerance.",
    share=0.3,
)
def audit(trial: Trial, model: Model, point: list[Fraction]) -> None:
    """An audit gives the violations, the probability and the value that the definitions give"""
    x, y = point[: model.T.width], point[model.T.width :]
    levels = [dot(a, x) + dot(b, y) for a, b in zip(model.A.dense(), model.B.dense(), strict=True)]
    supply = [dot(t, x) + dot(w, y) for t, w in zip(model.T.dense(), model.W.dense(), strict=True)]
    shortfalls = [*(b - level for b, level in zip(model.b, levels, strict=True)), *(-v for v in point), x[0] % 1]
    probability = sum(mass for value, mass in table_of(model.xi) if below(value, supply))
    found = dualcheck.audit(model, point)
    amounts = sorted(violation.amount for violation in found.violations)
    trial.require(amounts == sorted(amount for amount in shortfalls if amount > 0), "the violations differ")
    trial.equal(("the audit's probability", found.probability), ("the sum over the table", probability))
    trial.equal(
        ("the audit's value", found.value), ("the cost", max(dot(c, x) for c in model.spec()["c"]) + dot(model.q, y))
    )
    trial.require(found.feasible == (not amounts and probability >= model.p), "the verdict is wrong")
    trial.nontrivial(found.feasible)
