"""Branch and bound on the exact simplex alone. On a handful of variables it ends before a float solver has started."""

import math
from dataclasses import replace
from fractions import Fraction

from ...certificates.integer import IntegerCertificate, check_integer
from ...certificates.linear import LinearProgram
from ...certificates.rationals import Vector, dot, scaled
from ...certificates.tree import Branch, IntegerProgram, Leaf
from ...core.clock import Clock
from ..simplex import Basis, Simplex
from ..systems import from_flint


def solve_in_few_nodes(program: IntegerProgram, nodes: int, clock: Clock) -> IntegerCertificate | None:
    """A certificate that the checker has accepted. None if more nodes are needed, or the relaxation is unbounded."""
    lp = program.relaxation
    tree: list[Branch | Leaf] = []
    best: Vector = ()
    least: Fraction | float = math.inf
    waiting: list[tuple[LinearProgram, Basis | None]] = [(lp, None)]
    while waiting:
        node, basis = waiting.pop()
        if len(tree) == nodes:
            return None
        if node.crossed:
            tree.append(Leaf(0, {}))
            continue
        simplex = Simplex(node, basis)
        status, multipliers = simplex.run(clock)
        if status == "unbounded":
            return None
        x = [*map(from_flint, simplex.values[: simplex.n])]
        if status == "optimal" and (value := Fraction(dot(lp.minimised_cost, x))) < least:
            j = next((j for j in program.integer if x[j].denominator != 1), None)
            if j is not None:
                tree.append(Branch(j, at := math.floor(x[j])))
                lower, upper = list(node.lower), list(node.upper)
                lower[j], upper[j] = at + 1, at
                waiting += [(replace(node, lower=lower), simplex.basis), (replace(node, upper=upper), simplex.basis)]
                continue
            best, least = tuple(x), value
        (weight, *y), _ = scaled([int(status == "optimal"), *map(from_flint, multipliers)])
        tree.append(Leaf(weight, {i: v for i, v in enumerate(y) if v}))
    if best:
        optimum = Fraction(dot(lp.cost, best)) + lp.offset
        certificate = IntegerCertificate(program, "optimal", optimum, optimum, best, tree=tree)
    else:
        certificate = IntegerCertificate(program, "infeasible", tree=tree)
    check_integer(certificate)
    return certificate
