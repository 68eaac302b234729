"""A MILP together with the cuts and tighter bounds that have been proved for it, and bound propagation to find more.

`branch_and_bound` makes one for each solve. `cuts` and `search` add lemmas to it, and take its LP relaxation.
"""

import math
from fractions import Fraction

from ...certificates.linear import LinearProgram, Row
from ...certificates.rationals import Rational
from ...certificates.tree import IntegerProgram, Leaf, Lemma, Prover, bounded_variable
from ...core.clock import polled

_PROPAGATION_ROUNDS = 5
"""The most passes of bound propagation over the constraints."""


class StrengthenedProgram:
    """A MILP with the lemmas that have been proved for it so far, each of which is a new constraint or bound.

    `lower`, `upper` and `rows` include the lemmas, and the constraints are numbered as in the prover.
    """

    def __init__(self, program: IntegerProgram) -> None:
        lp = program.relaxation
        self.original = program
        self.prover = Prover(program)
        self.cost = lp.minimised_cost
        self.integer = sorted(set(program.integer))
        self.lower = list(lp.lower)
        self.upper = list(lp.upper)
        self.rows = list(lp.rows)
        self.lemmas: list[Lemma] = []
        self.in_use = list(range(len(lp.rows)))
        """The indices of the constraints in the LP relaxation. A cut that has ceased to be binding is left out."""

    def learn(self, lemma: Lemma) -> None:
        """Have the prover check the lemma, and add it as a constraint or as a variable's new bound."""
        self.prover.learn(lemma)
        self.lemmas.append(lemma)
        j = bounded_variable(lemma)
        if j is None:
            self.in_use.append(len(self.rows))
            self.rows.append(Row(lemma.terms, lemma.lower))
        elif lemma.terms[j] > 0:
            self.lower[j] = lemma.lower
        else:
            self.upper[j] = -(lemma.lower or 0)

    def relaxation(self) -> LinearProgram:
        """Return the LP relaxation, as a minimisation with the tightened bounds and the constraints that are in use."""
        return LinearProgram(self.cost, [self.rows[i] for i in self.in_use], self.lower, self.upper)

    def round_bounds(self) -> None:
        """Round each fractional bound of an integer variable inwards, by a lemma whose proof needs no multipliers."""
        for j in self.integer:
            for sign, bound in ((1, self.lower[j]), (-1, self.upper[j])):
                if bound is not None and bound.denominator != 1:
                    self.learn(Lemma({j: sign}, math.ceil(sign * bound), split={}, tree=[Leaf(1, {})]))

    def propagate(self) -> None:
        """Learn the variable bounds that single constraints of the original MILP imply (bound propagation).

        An integer variable takes any tighter bound, and a continuous one only a bound that it lacks.
        """
        for _ in range(_PROPAGATION_ROUNDS):
            lemma_count = len(self.lemmas)
            for i, (_, low, high) in enumerate(polled(self.original.relaxation.rows)):
                for sign, rhs in ((1, low), (-1, high)):
                    if rhs is not None:
                        self._learn_implied_bounds(i, sign, rhs)
            if len(self.lemmas) == lemma_count:
                return

    def _learn_implied_bounds(self, i: int, sign: int, rhs: Rational) -> None:
        """Learn the variable bounds that follow from constraint i being ≥ rhs if `sign` is 1, or ≤ rhs if it is −1.

        Write the inequality as a·x ≥ b, and let Mₖ be the largest value of aₖxₖ within the bounds of xₖ. Variable j
        must make up what the others cannot: aⱼxⱼ ≥ b − Σₖ≠ⱼ Mₖ. That bounds xⱼ from below if aⱼ > 0, and else from
        above, provided that every other Mₖ is finite.
        """
        terms = {j: sign * a for j, a in self.rows[i].terms.items() if a}
        maximising_bounds = {j: self.upper[j] if a > 0 else self.lower[j] for j, a in terms.items()}
        largest_terms = {j: terms[j] * bound for j, bound in maximising_bounds.items() if bound is not None}
        unbounded = terms.keys() - largest_terms.keys()
        if len(unbounded) > 1:
            return
        surplus = sum(largest_terms.values()) - sign * rhs
        # If one term is unbounded, its variable is the only one for which all the other terms are bounded.
        for j in unbounded or terms:
            size = abs(Fraction(terms[j]))
            direction = 1 if terms[j] > 0 else -1
            # The inequality implies direction·xⱼ ≥ implied.
            implied = (largest_terms.get(j, 0) - surplus) / size
            is_integer = j in self.prover.integer
            # A lemma needs an integer bound, so that of a continuous variable is weakened to one.
            new = math.ceil(implied) if is_integer else math.floor(implied)
            old = self.lower[j] if direction > 0 else self.upper[j]
            if old is None or (is_integer and new > direction * old):
                proof = Leaf(size.numerator, {i: sign * size.denominator})
                self.learn(Lemma({j: direction}, new, split={}, tree=[proof]))
