from dualcheck import claim, equations, generators


@claim("mixing-helps", generators.pairs("feasible"))
def mixing_helps(trial, pair):
    """The relaxation (9) never lies above (13)"""
    relaxed = equations.value(equations.eq9(pair))
    true = equations.value(equations.eq13(pair))
    trial.nontrivial(trial.at_most(("val(9)", relaxed), ("val(13)", true)))


@claim("two-points-suffice", generators.pairs("feasible"))
def two_points_suffice(trial, pair):
    """With at most two points, the relaxation is exact"""
    pair = pair.replace(S=pair.S[:2])
    relaxed = equations.value(equations.eq9(pair))
    true = equations.value(equations.eq13(pair))
    trial.equal(("val(9)", relaxed), ("val(13)", true))
