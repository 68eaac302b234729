"""The faults to plant: each is one replacement in one file of the package."""

from typing import NamedTuple


class Fault(NamedTuple):
    description: str
    file: str
    old: str
    new: str
    nearest: tuple[str, ...]

    def applied(self, source: str) -> str:
        if source.count(self.old) != 1:
            raise ValueError(f"{self.file} has {source.count(self.old)} places for the fault {self.description!r}")
        return source.replace(self.old, self.new)


PAIRS, POINTS, LP = (
    ("sandwich", "convexified-duality", "basic-duality"),
    ("efficient-points",),
    ("exact-lp", "certificates"),
)
DISCRETE, SMOOTH = ("discrete-methods", "cone-generation"), ("hybrid", "hyperplane", "theorem-5", "multiobjective")
CDF, MILP, WHOLE = ("cdf-bounds",), ("exact-milp",), ("whole-solutions",)

FAULTS = [
    Fault("A sign in the self-duality map", "problems/blocks.py", '"B": -B.T', '"B": B.T', PAIRS),
    Fault("(9) without Σλ = 1", "problems/primal.py", "if sum_to_one:", "if not sum_to_one:", PAIRS),
    Fault(
        "The last row of Ax + By ≥ b dropped",
        "problems/primal.py",
        "(data.B, self.y)], data.b)",
        (
            "(data.B, self.y)], data.b)\n        self.rows[-1:] = [r._replace(lower=None) if data.b else r "
            "for r in self.rows[-1:]]"
        ),
        PAIRS,
    ),
    Fault(
        "t ≥ 0, where it must be free",
        "problems/primal.py",
        "self.variables([1], lower=None)",
        "self.variables([1])",
        PAIRS,
    ),
    Fault(
        "v ≥ 0 in (11) and (14)",
        "equations.py",
        "lp.variables(pair.b), lp.variables([1], lower=None)",
        "lp.variables(pair.b), lp.variables([1])",
        PAIRS,
    ),
    Fault(
        "(11) without Aᵀu",
        "equations.py",
        "[(pair.A.T, u), (pair.T.T, z), (-stacked",
        "[(pair.T.T, z), (-stacked",
        PAIRS,
    ),
    Fault(
        "(14) without its last disjunct", "equations.py", "for c in pair.C:", "for c in pair.C[:-1] or pair.C:", PAIRS
    ),
    Fault(
        "b not scaled by λ in Balas's hull",
        "equations.py",
        "(pair.B, y), (-_column(pair.b), weight)])",
        "(pair.B, y)], pair.b)",
        ("balas-hull",),
    ),
    Fault(
        "The relaxation passed off as the optimum",
        "solvers/methods.py",
        "return task.disjunctive(task.lists.if_few(task.xi, model.p))",
        "return _relaxation(task)",
        PAIRS,
    ),
    Fault(
        "The last disjunct solved is taken for the best",
        "solvers/discrete/disjunctive.py",
        "< (best.optimum if best else math.inf):",
        "< math.inf:",
        PAIRS,
    ),
    Fault(
        "Disjuncts pruned on floats alone",
        "solvers/discrete/disjunctive.py",
        "group[self._reach(group, self.prices[k], best, strict=False)]",
        "group",
        PAIRS,
    ),
    Fault(
        "> for ≥ at a tie, in a table",
        "laws/discrete/atoms.py",
        "math.floor((1 - p) * self.total)",
        "math.ceil((1 - p) * self.total) - 1",
        POINTS,
    ),
    Fault(
        "> for ≥ at a tie, in a product",
        "laws/discrete/points_of_independent.py",
        "range(len(steps))) >= 0",
        "range(len(steps))) > 0",
        POINTS,
    ),
    Fault(
        "Unequal probabilities taken as equal",
        "laws/discrete/points_of_scenarios.py",
        "len(set(self.weights[1:])) > 1",
        "False",
        POINTS,
    ),
    Fault(
        "Points that are not minimal kept",
        "laws/discrete/points_of_independent.py",
        "return steps.compress(minimal, axis=1)",
        "return steps",
        POINTS,
    ),
    Fault(
        "A fixed cut-off in the tails",
        "laws/discrete/points_of_independent.py",
        "-1.0 if level == marginal.last else",
        "-1.0 if level == marginal.last or self.front[i] > 4 else",
        POINTS,
    ),
    Fault(
        "The Poisson cdf off by one",
        "laws/marginals/discrete_families.py",
        "ball(mu), ball(k + 1))",
        "ball(mu), ball(k + 2))",
        POINTS,
    ),
    Fault(
        "Equal values of Dη overwritten, not added",
        "laws/discrete/convolution.py",
        "merged.get(moved, 0) + share",
        "share",
        POINTS,
    ),
    Fault(
        "The cutting plane method stops at gauge 1.05",
        "solvers/discrete/pvb.py",
        "measured.value > inside",
        "measured.value > inside * 1.05",
        ("pvb",),
    ),
    Fault(
        "The cutting plane method skips the affine hull",
        "solvers/discrete/pvb.py",
        "tolist()[:count]",
        "tolist()[:0]",
        ("pvb",),
    ),
    Fault(
        "The lazy costs are never added",
        "solvers/discrete/pvb.py",
        "if dot(pair.C[worst], x) > values[t]:",
        "if False:",
        ("multiobjective",),
    ),
    Fault(
        "Cone generation's bound without bᵀu",
        "solvers/discrete/cone.py",
        "priced := xi.cheapest(at.z, clock) + dot(model.b, at.u)",
        "priced := xi.cheapest(at.z, clock)",
        DISCRETE,
    ),
    Fault(
        "The knapsack keeps its greedy guess",
        "laws/discrete/knapsack.py",
        "return self._point(best), dot(prices, self._point(levels))",
        "return self._point(first := self._lowered(self.safe, weights)), dot(prices, self._point(first))",
        DISCRETE,
    ),
    Fault(
        "The MIP may lose one scenario too few",
        "certificates/stated_laws.py",
        "None, self.budget >> excess)",
        "None, max(self.budget - 1, 0) >> excess)",
        DISCRETE,
    ),
    Fault(
        "The proof stops at a gap of 10%",
        "programs/integer/search.py",
        "- Fraction(self.tol) *",
        "- Fraction(self.tol + 0.1) *",
        DISCRETE,
    ),
    Fault(
        "An unbounded relaxation taken for an unbounded model",
        "solvers/discrete/mip.py",
        "if found.lower == math.inf:",
        "if self.flat:\n            return unbounded('mip', best.evidence)\n        if found.lower == math.inf:",
        DISCRETE,
    ),
    Fault(
        "Cuts a little too deep",
        "solvers/continuous/levelset.py",
        "math.fsum(terms) - rounding",
        "math.fsum(terms) + 1e-3",
        SMOOTH,
    ),
    Fault(
        "Surface points rounded outward",
        "laws/continuous/surface.py",
        "return profile.lower >= self.level * (1 - 1e-15)",
        "return profile.lower >= self.level * (1 + 1e-5)",
        SMOOTH,
    ),
    Fault(
        "Cuts with the gradient of F, not of log F",
        "laws/continuous/independent_continuous.py",
        "ball(spread) / cdf)",
        "ball(spread))",
        CDF + SMOOTH,
    ),
    Fault(
        "The marginal floor set too high",
        "laws/continuous/independent_continuous.py",
        "marginal.below(p) for",
        "marginal.below((1 + p) / 2) for",
        SMOOTH,
    ),
    Fault(
        "A wrong Gumbel density",
        "laws/marginals/continuous_families.py",
        "(-x - (-x).exp()).exp()",
        "(-x - x.exp()).exp()",
        CDF + SMOOTH,
    ),
    Fault(
        "A sign in Plackett's identity",
        "laws/continuous/normal_enclosure.py",
        "- 2 * rho * h[0] * h[j]",
        "+ 2 * rho * h[0] * h[j]",
        CDF,
    ),
    Fault(
        "An exceedance term misses one variable",
        "laws/continuous/normal_rectangle.py",
        "[side, *order[:position]]",
        "[side, *order[1:position]]",
        CDF,
    ),
    Fault(
        "Error bars a hundred times too small", "laws/continuous/qmc.py", "_STUDENT = 4.073", "_STUDENT = 0.04073", CDF
    ),
    Fault(
        "A sign in the backward sweep",
        "laws/continuous/separation.py",
        "by_mass - pull * by_value",
        "by_mass + pull * by_value",
        CDF,
    ),
    Fault(
        "HiGHS's basis trusted without pivots",
        "programs/simplex.py",
        "            if not candidates:",
        "            if True:",
        LP,
    ),
    Fault(
        "The MIP wrapper drops integrality",
        "programs/float_mip.py",
        "np.full(len(self.integers), whole, np.uint8)",
        "np.zeros(len(self.integers), np.uint8)",
        ("mip-bounds", *DISCRETE),
    ),
    Fault(
        "The MIP wrapper overstates its bound",
        "programs/float_mip.py",
        "bound * unit, optimal, reduced)",
        "info.objective_function_value * unit, optimal, reduced)",
        ("mip-bounds",),
    ),
    Fault(
        "The LP wrapper loses the sign of a ray",
        "programs/exact.py",
        "x=x, ray=evidence)",
        "x=x, ray=[-v for v in evidence])",
        LP,
    ),
    Fault(
        "Maximisation ignored",
        "certificates/linear.py",
        "[-c for c in self.cost] if self.maximize else self.cost",
        "self.cost",
        LP + PAIRS,
    ),
    Fault(
        "The checker takes a Farkas ray of 0",
        "certificates/linear.py",
        "certificate.multipliers) > 0",
        "certificate.multipliers) >= 0",
        LP,
    ),
    Fault(
        "The checker skips the last disjunct",
        "certificates/pair_certificate.py",
        "require(worth > threshold if strict else worth >= threshold,",
        "require(number == len(data.S) or worth >= threshold,",
        LP,
    ),
    Fault(
        "The spacing of the objective taken twice",
        "certificates/tree.py",
        "(math.ceil(target / grain) - 1)",
        "(math.ceil(target / grain) - 2)",
        MILP,
    ),
    Fault(
        "An objective with continuous variables taken as spaced",
        "certificates/tree.py",
        "if not all(j in self.integer for j, _ in whole):",
        "if False:",
        MILP,
    ),
    Fault(
        "The tree's checker takes a Farkas ray of 0",
        "certificates/tree.py",
        "return worth > 0",
        "return worth >= 0",
        MILP,
    ),
    Fault(
        "The tree's checker leaves a case open", "certificates/tree.py", "bool(tree) and not path", "bool(tree)", MILP
    ),
    Fault(
        "The tree's checker forgets the objective's constant",
        "certificates/tree.py",
        "else bound - lp.offset",
        "else bound",
        MILP,
    ),
    Fault(
        "A branch skips a value",
        "programs/integer/search.py",
        "return (at + 1, high) if up",
        "return (at + 2, high) if up",
        MILP,
    ),
    Fault(
        "A float leaf kept with no exact test",
        "programs/integer/search.py",
        "solution = self._lp.solution()\n",
        "if value > self._closing - 1:\n            return Leaf(1, {})\n        solution = self._lp.solution()\n",
        MILP,
    ),
    Fault(
        "The formulation drops the whole variables",
        "certificates/chance.py",
        "[*integer, *range(first_binary",
        "[*range(first_binary",
        WHOLE,
    ),
    Fault(
        "The logarithms' budget 10% too small",
        "certificates/stated_laws.py",
        "None, _LOSS_UNITS))",
        "None, _LOSS_UNITS * 9 // 10))",
        DISCRETE,
    ),
    Fault(
        "The checker's Poisson terms off by one",
        "certificates/marginal_cdfs.py",
        "Fraction(shapes[0]) / (k + 1)",
        "Fraction(shapes[0]) / (k + 2)",
        DISCRETE,
    ),
    Fault(
        "VIPR's checker skips the relation to prove", "certificates/vipr.py", "require(proved, ", "require(True, ", MILP
    ),
    Fault(
        "VIPR's checker rounds the wrong way",
        "certificates/vipr.py",
        "math.ceil(derived.sense * derived.side)",
        "math.floor(derived.sense * derived.side)",
        MILP,
    ),
    Fault(
        "Outer approximation stops at a gap of 30%",
        "solvers/whole.py",
        "lower = min(max(lower, master.bounds[0]), best.upper)",
        "lower = min(max(lower, master.bounds[0] * 13 / 10), best.upper)",
        ("outer-approximation",),
    ),
    Fault(
        "An audit skips the bounds",
        "problems/violations.py",
        ', *_broken("bound", self.bounds, x, tol)]',
        "]",
        ("audit",),
    ),
    Fault(
        "Theorem 1's law with too little on each point",
        "generators/random_antichains.py",
        "Fraction(1 - level, count - 1)",
        "Fraction(1 - level, count + 1) / 2 + level / 4 / count",
        ("theorem-1",),
    ),
    Fault(
        "Theorem 1's extra point always above",
        "generators/random_antichains.py",
        "[min(column) - 1 for",
        "[max(column) + 1 for",
        ("eta-support",),
    ),
    Fault(
        "(6) with its cones reversed",
        "equations.py",
        "[a - b for a, b in zip(other, s",
        "[b - a for a, b in zip(other, s",
        ("basic-duality",),
    ),
    Fault(
        "(10) with the missing row put back",
        "equations.py",
        "above_hull(pair.S, sum_to_one=False)",
        "above_hull(pair.S)",
        ("eq10-printed",),
    ),
    Fault(
        "(12) taken for (11)", "equations.py", "    return eq14(pair)\n", "    return [eq11(pair)]\n", ("eq11-eq12",)
    ),
    Fault(
        "A disjunction valued by its worst case",
        "equations.py",
        "(max if programs[0].maximize else min)",
        "(min if programs[0].maximize else max)",
        ("matrix-game",),
    ),
    Fault(
        "Sequences that are not nested",
        "equations.py",
        "surface_points(law, p, count, stream)",
        "surface_points(law, p, count, stream + count)",
        ("monotone-refinement",),
    ),
    Fault(
        "Sampled points kept off the surface",
        "laws/continuous/surface.py",
        "yield point if law.reaches(point, self.p) else",
        "yield self.point(t + 4 * np.abs(t - t.mean()).max() * (guess[0] > guess[-1])) if True else",
        ("discrete-convexity",),
    ),
    Fault(
        "The costs sampled at too low a level",
        "equations.py",
        "first(model.eta, model.p_eta, M",
        "first(model.eta, model.p_eta / 2, M",
        ("convergence",),
    ),
    Fault(
        "The cdf of a product taken as the mean of its factors",
        "laws/continuous/independent_continuous.py",
        "self._enclose(math.prod(marginal.cdf(value) for marginal, value in factors))",
        "self._enclose(sum(marginal.cdf(value) for marginal, value in factors) / len(factors) * 0.9)",
        ("theorem-2",),
    ),
    Fault(
        "A normal cdf with heavy tails",
        "laws/balls.py",
        "return (-x / arb(2).sqrt()).erfc() / 2",
        "return x.atan() / arb.pi() + arb(1) / 2",
        ("theorem-4",),
    ),
    Fault(
        "A proof's sum may have negative weights",
        "claims/signs.py",
        'None if sign == "zero" else 0',
        "None",
        ("zero-gap",),
    ),
    Fault(
        "A comparison that cannot fail",
        "claims/trial.py",
        "        if not holds:\n            labels",
        "        if False:\n            labels",
        ("lemma-printed",),
    ),
    Fault(
        "A requirement that cannot fail",
        "claims/trial.py",
        "            raise Refuted(otherwise)\n        return True",
        "            pass\n        return True",
        ("level-set-compact",),
    ),
    Fault(
        "An infeasible program called optimal",
        "programs/exact.py",
        "        return self.certificate.status\n",
        '        return self.certificate.status.replace("infeasible", "optimal")\n',
        ("attainment",),
    ),
    Fault(
        "A discrete cdf 5% too large",
        "laws/discrete/scenarios.py",
        'return found if self.evidence == "exact" else Enclosure(found.lower, found.upper, self.evidence)',
        "return found * Fraction(21, 20)",
        ("theorem-6",),
    ),
    Fault(
        "The product bound at the level p²",
        "solvers/methods.py",
        "(xi=model.xi.decoupled())",
        "(xi=model.xi.decoupled(), p=model.p**2)",
        ("product-upper-bound",),
    ),
    Fault("A sign in the dual's budget prices", "problems/blocks.py", '"q": -b}', '"q": b}', ("theorem-5-hybrid",)),
    Fault(
        "A sign is taken as shown with no sum found",
        "claims/signs.py",
        'best.status != "infeasible"',
        "True",
        ("lemma",),
    ),
]
