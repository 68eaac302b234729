"""Two conjectures about the disjunctive problem (13) and its convex relaxation (9). The second one is false."""

from dualcheck import claim, equations, generators


@claim("mixing-helps", generators.pairs("feasible"))
def mixing_helps(trial, pair):
    """The optimum of the relaxation (9) never exceeds that of (13)"""
    relaxed = equations.value(equations.eq9(pair))
    true = equations.value(equations.eq13(pair))
    # `at_most` refutes the claim if the inequality fails, and otherwise returns whether it is strict.
    is_strict = trial.at_most(("val(9)", relaxed), ("val(13)", true))
    trial.nontrivial(is_strict)


@claim("two-points-suffice", generators.pairs("feasible"))
def two_points_suffice(trial, pair):
    """With at most two p-efficient points, the relaxation is exact"""
    pair = pair.replace(S=pair.S[:2])  # The rows of S are the p-efficient points.
    relaxed = equations.value(equations.eq9(pair))
    true = equations.value(equations.eq13(pair))
    trial.equal(("val(9)", relaxed), ("val(13)", true))
