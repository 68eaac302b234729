"""Claims about Section 5: the algorithms for the multiobjective problem, which minimises the largest of several costs.

There are four cases. The cost vectors are finitely many (a discrete η) or infinitely many (a continuous η), and ξ is
discrete or continuous. The methods are compared with the exact LPs of `equations`, or with the conic formulation in
`_conic`.
"""

from hypothesis import strategies as st

import dualcheck
from dualcheck import Model, Pair, Trial, claim, laws
from dualcheck import equations as eq
from dualcheck import generators as gen

from ._conic import FAMILIES, conic_optimum
from .continuous_duality import listed_laws

# Each of ξ and η has a strategy for discrete distributions and one for continuous distributions.
_XI_STRATEGIES = listed_laws(6), gen.logconcave_laws(2, families=FAMILIES, shift=6)
_ETA_STRATEGIES = listed_laws(-12), gen.logconcave_laws(2, families=["uniform"], shift=-9)


@claim(
    "multiobjective",
    st.one_of([gen.coupled_models(xi, eta) for xi in _XI_STRATEGIES for eta in _ETA_STRATEGIES]),
    source="§5",
    generated=(
        "All four combinations of a discrete or continuous ξ with a discrete or continuous η, in models whose "
        "constraints share variables. If both are discrete, the direct solve is an exact LP. Otherwise it is a conic "
        "problem in CVXPY, which is allowed a relative error of 2e-6."
    ),
    not_drawn=(
        "More than two dimensions; continuous distributions whose level sets CVXPY cannot express, among them all "
        "with dependent components; and models with no Slater point."
    ),
    share=0.15,
)
def multiobjective(trial: Trial, model: Model) -> None:
    r"""The methods of Sections 5.1 and 5.2, and those for the two cases that the paper omits, agree with direct solves

    A continuous distribution must be logconcave, and the problem whose chance constraint it defines (the primal for
    $\xi$, the dual for $\eta$) must have a Slater point. Each method minimises $t+q^Ty$, and adds cuts $c^Tx\le t$ as
    they are needed. For finite lists of points and of costs, that is the cutting plane method, which solves (9). With a
    continuous distribution it is the hybrid method, applied to each promising disjunct if $\xi$ is discrete.
    """
    kinds = ["discrete" if isinstance(law, laws.DiscreteLaw) else "continuous" for law in (model.xi, model.eta)]
    trial.tally(f"with ξ {kinds[0]} and η {kinds[1]}")
    if "continuous" not in kinds:
        primal = dualcheck.solve(model, method="pvb")
        trial.equal(("the method of §5.1", primal), ("val(9)", eq.value(eq.eq9(model.pair()))))
        dual = dualcheck.solve(model.dual(), method="pvb").negated()
        trial.equal(("the method of §5.1 on the dual", dual), ("val(11)", eq.value(eq.eq11(model.pair()))))
        return
    direct = conic_optimum(model)
    for method in ("hybrid", "auto"):
        found = dualcheck.solve(model, method=method)
        trial.equal((f"the method {method}", found), ("the direct solve", direct))
        if found.status != "optimal":
            trial.undecided(f"the method {method} stopped before its bounds were within the tolerance")


@claim(
    "multiobjective-printed",
    gen.pairs("feasible"),
    expected="false",
    source="§5.1, Step 2",
    generated="Primal-dual pairs with finite optima.",
    share=0.5,
    erratum=("misprint", "The LP of Step 2 must keep y, B and W, and minimise t + qᵀy.", "multiobjective"),
)
def multiobjective_printed(trial: Trial, pair: Pair) -> None:
    r"""The LP of Section 5.1, once it has all its cuts, is (9)

    As printed, the LP has no $y$, and minimises $t+c^Tx$ for a $c$ that is not defined. The check uses the most
    favourable reading, $c=0$.
    """
    without_y = Pair(pair.C, pair.S, A=pair.A, b=pair.b, T=pair.T)
    trial.equal(("the value of the printed LP", eq.value(eq.eq9(without_y))), ("val(9)", eq.value(eq.eq9(pair))))
