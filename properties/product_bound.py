"""The claim of Section 6 that the product of the marginal probabilities can stand in for the joint one.

By Theorem 6 (see `association`), the constraint ΠP(Tᵢx ≥ ξᵢ) ≥ p implies the joint chance constraint, so its optimum is
an upper bound. The claim's page also measures how far above the true optimum that bound lies.
"""

from itertools import product
from typing import Any

import numpy as np
from hypothesis import strategies as st

import dualcheck
from dualcheck import Model, Outcome, Page, Trial, claim, laws
from dualcheck import generators as gen

from .derivations import of_association, sources


@st.composite
def _linear_laws(draw: st.DrawFn, low: int) -> Any:
    """Draw ξ = Dη with finite η, and 2 to 4 components.

    The first column of D starts with a positive entry, and its other entries are at least `low`. The other columns are
    nonnegative.
    """
    width = draw(st.integers(2, 3))
    first_column = [draw(st.integers(1, 2))]
    further_rows = draw(st.integers(1, 3))
    first_column += [draw(st.integers(low, 2)) for _ in range(further_rows)]
    D = [[entry, *draw(gen.vectors(width - 1, 0, 2))] for entry in first_column]
    return laws.linear(D, [draw(gen.discrete_marginals(infinite=False)) for _ in range(width)])


@st.composite
def _models(draw: st.DrawFn, laws_of_xi: st.SearchStrategy[Any]) -> Model:
    """Draw a model with T = I, positive costs, and one variable y that enters every random constraint."""
    xi = draw(laws_of_xi)
    c = draw(gen.vectors(xi.dimension, 1, 5))
    q = draw(gen.vectors(1, 3, 9))
    return Model(p=draw(gen.levels()), xi=xi, c=c, q=q, W=[[1]] * xi.dimension)


@claim(
    "product-upper-bound",
    _models(st.one_of(_linear_laws(1), _linear_laws(1), gen.normal_laws(2, shift=4, negative=False))),
    source="§6, after the Corollary",
    generated=(
        "ξ = Dη with D ≥ 0 and finite η, solved exactly, and normal distributions with no negative correlation. "
        "Non-trivial: the bound is strict."
    ),
    not_drawn="A general T, other constraints, and continuous η that are not normal.",
    share=0.2,
)
def product_upper_bound(trial: Trial, model: Model) -> None:
    r"""For ξ = Dη with D ≥ 0 and independent η, the product constraint gives an upper bound on the optimum

    The components of $\eta$ must be mutually independent. By (34), $\prod_iP(T_ix\ge\xi_i)\ge p$ implies
    $P(Tx\ge\xi)\ge p$. So a solution under the product constraint is feasible in (2), and costs at least the optimum
    of (2). The cases also include normal distributions with no negative correlation. For those, (34) is Slepian's
    inequality [Slepian 1962], which the paper cites and the proof here does not cover.
    """
    bound = dualcheck.solve(model, method="product")
    assert bound.probability is not None
    strict = trial.at_most(("val(2)", dualcheck.solve(model)), ("the product bound", bound))
    trial.nontrivial(strict)
    trial.at_most(("p", model.p), ("the joint probability of its solution", bound.probability))


product_upper_bound.control("D may have negative entries", _models(_linear_laws(-2)))
product_upper_bound.proof(
    scope="every size, for D ≥ 0 and independent η",
    cites=[*sources.FOR_ANY_DISTRIBUTION, sources.SUBSET],
    spoiled={"D may have negative entries": {"allow_negative": True}, "(34) is not used": {"use_34": False}},
)(of_association.product_bound)


@product_upper_bound.exhibit
def _plot_excess(page: Page, outcome: Outcome) -> None:
    """Show by how much the product bound exceeds the optimum, for equicorrelated standard normal components."""
    levels = (0.6, 0.8, 0.9, 0.99)
    dimensions = (2, 5, 10)
    correlations = (0.2, 0.5, 0.8)

    def optimum(r: int, correlation: float, p: float, method: str) -> float:
        xi = laws.normal([0] * r, np.where(np.eye(r), 1, correlation))
        return float(dualcheck.solve(Model(p=p, xi=xi, c=[1] * r), method=method, tol=1e-3).optimum)

    # The bound depends only on the marginals, so one correlation serves for all.
    bounds = {(r, p): optimum(r, 0.5, p, "product") for r, p in product(dimensions, levels)}
    excess = {}
    for r, rho in product(dimensions, correlations):
        excess[r, rho] = [bounds[r, p] / optimum(r, rho, p, "auto") - 1 for p in levels]
    page.heading("How good is the bound?")
    at_90_percent = [by_level[levels.index(0.9)] for by_level in excess.values()]
    page.text(
        "The paper reports a good approximation for large p, such as 0.9. Here ξ has r standard normal components "
        "with a common correlation, and the cost is Σxᵢ. At p = 0.9 the bound is between "
        f"{min(at_90_percent):.1%} and {max(at_90_percent):.1%} too high. The means are 0, so all of the cost is "
        "safety margin; with positive means the same excess is a smaller share of the cost. Each value is solved to "
        "within 0.1%."
    )
    with page.figure(
        "quality", "The excess of the product bound over the optimum, against p.", panels=3, height=3.2
    ) as panels:
        for axes, rho in zip(panels, correlations, strict=True):
            for r in dimensions:
                axes.plot(levels, 100 * np.array(excess[r, rho]), "o-", label=f"r = {r}", markersize=4)
            axes.set(xlabel="p", ylabel="excess, %", title=f"correlation {rho}", ylim=(0, None))
            axes.legend()
    page.table(
        ["r", "Correlation", *(f"p = {p}" for p in levels)],
        ([r, rho, *(f"{v:.1%}" for v in row)] for (r, rho), row in excess.items()),
    )
