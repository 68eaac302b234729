"""For each claim, a planted fault that it should notice. A false claim notices by no longer failing."""

_CLAIMS_BY_FAULT = {
    "A sign in the self-duality map": "self-duality",
    "(9) without Σλ = 1": "zero-gap whole-chain",
    "v ≥ 0 in (11) and (14)": "convexified-duality",
    "(14) without its last disjunct": "sandwich",
    "b not scaled by λ in Balas's hull": "balas-hull",
    "> for ≥ at a tie, in a table": "efficient-points",
    "A discrete cdf 5% too large": "theorem-6 theorem-6-general corollary",
    "The product bound at the level p²": "product-upper-bound",
    "A sign in the dual's budget prices": "theorem-5-hybrid",
    "The cutting plane method stops at gauge 1.05": "pvb",
    "The lazy costs are never added": "multiobjective",
    "Cone generation's bound without bᵀu": "cone-generation",
    "The MIP may lose one scenario too few": "discrete-methods",
    "Cuts a little too deep": "hybrid hyperplane",
    "The marginal floor set too high": "separable-form",
    "The quantiles on a polytope set too high": "theorem-5",
    "The printed Theorem 5 read with bounding boxes": "theorem-5-printed",
    "z free in (11) and (14)": "eq24-feasible-printed",
    "A sign in Plackett's identity": "cdf-bounds",
    "The MIP wrapper overstates its bound": "mip-bounds",
    "The checker takes a Farkas ray of 0": "exact-lp",
    "The checker skips the last disjunct": "certificates",
    "A branch skips a value": "exact-milp",
    "The formulation drops the integer variables": "whole-solutions",
    "Outer approximation stops at a gap of 30%": "outer-approximation",
    "An audit skips the bounds": "audit",
    "A running sum that may pass its bound by one step": "discrete-routes",
    "A sign in the steps of a normal chain": "continuous-routes",
    "Theorem 1's distribution with too little on each point": "theorem-1",
    "Theorem 1's extra point always above": "eta-support",
    "(6) with its cones reversed": "basic-duality",
    "(10) with the missing row put back": "eq10-printed",
    "(12) taken for (11)": "eq11-eq12",
    "A disjunction valued by its worst case": "matrix-game",
    "Sequences that are not nested": "monotone-refinement",
    "Sampled points kept off the surface": "discrete-convexity",
    "The costs sampled at too low a level": "convergence",
    "Surface points rounded outward": "theorem-3",
    "A normal cdf with heavy tails": "theorem-2 theorem-4",
    "A sign is taken as shown with no sum found": "lemma",
    "An infeasible program called optimal": "attainment",
    "A comparison that cannot fail": """
        lemma-printed set-a-printed cm-printed base-case-printed eq19-printed eq24-printed equal-optima-13-14
        equal-optima-23-24 theorem-5-hybrid-printed hyperplane-printed hybrid-printed multiobjective-printed
        whole-strong-duality
    """,
    "A requirement that cannot fail": """
        efficient-points-printed level-set-compact discrete-convexity-printed convergence-printed pvb-printed
        subspace-printed
    """,
}
FAULT_OF = {id: fault for fault, ids in _CLAIMS_BY_FAULT.items() for id in ids.split()}
