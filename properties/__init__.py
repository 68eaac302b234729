"""The built-in claims: the paper's statements, and checks of dualcheck itself, written as property tests.

Each module in `TOPICS` holds the claims on one topic. They use dualcheck's public API, as a user's claims would; only
`own_routes` goes further, to force the solvers' special cases. The modules whose names start with an underscore hold
reference computations and other shared code, and `derivations` holds the proofs. `dualcheck.claims.catalogue` loads
this package, and orders the report by `PAPER` and `APART`.
"""

from .derivations.sources import BIBLIOGRAPHY as BIBLIOGRAPHY

TOPICS = (
    "efficient_points",
    "relaxations",
    "discrete_duality",
    "logconcavity",
    "continuous_duality",
    "convergence",
    "theorem_5",
    "discrete_algorithms",
    "continuous_algorithms",
    "multiobjective",
    "association",
    "product_bound",
    "theorem_5_printed",
    "misprints",
    "integer_variables",
    "machinery",
    "own_routes",
)
"""The names of the modules that define claims."""

_PAPER = {
    "Section 1: p-efficient points and the basic duality": """
        efficient-points-printed efficient-points balas-hull basic-duality theorem-1
    """,
    "Section 2: the discrete pair": """
        eq10-printed convexified-duality eta-support eq11-eq12 self-duality sandwich zero-gap matrix-game
    """,
    "Section 3: continuous distributions": """
        theorem-2 set-a-printed theorem-3 theorem-4 level-set-compact eq19-printed cm-printed discrete-convexity-printed
        discrete-convexity eq24-printed monotone-refinement convergence-printed convergence theorem-5-printed theorem-5
        attainment eq24-feasible-printed equal-optima-13-14 equal-optima-23-24 theorem-5-hybrid-printed theorem-5-hybrid
    """,
    "Sections 4 and 5: algorithms": """
        pvb-printed pvb hyperplane-printed hyperplane subspace-printed hybrid-printed hybrid multiobjective-printed
        multiobjective
    """,
    "Section 6: independent components": """
        separable-form cone-generation lemma-printed lemma base-case-printed theorem-6 corollary theorem-6-general
        product-upper-bound
    """,
}
_APART = {
    "Beyond the paper: integer variables": "whole-chain whole-strong-duality",
    "Checks of dualcheck itself": """
        exact-lp exact-milp certificates cdf-bounds discrete-methods mip-bounds whole-solutions outer-approximation
        audit discrete-routes continuous-routes
    """,
}
PAPER = {heading: tuple(ids.split()) for heading, ids in _PAPER.items()}
"""The ids of the claims about the paper, in the paper's order, under their headings in the report."""
APART = {heading: tuple(ids.split()) for heading, ids in _APART.items()}
"""The ids of the claims that are not about the paper, under their headings in the report."""
