"""A program together with the lemmas proved of it so far."""

import math
from fractions import Fraction

from ...certificates.linear import LinearProgram, Row
from ...certificates.rationals import Rational
from ...certificates.tree import IntegerProgram, Leaf, Lemma, Prover, bounded_variable
from ...core.clock import polled

_PROPAGATION_ROUNDS = 5


class Knowledge:
    def __init__(self, program: IntegerProgram) -> None:
        lp = program.relaxation
        self.program, self.prover = program, Prover(program)
        self.cost, self.integer = lp.minimised_cost, sorted(set(program.integer))
        self.lower, self.upper, self.rows = list(lp.lower), list(lp.upper), list(lp.rows)
        self.lemmas: list[Lemma] = []
        self.in_use = list(range(len(lp.rows)))
        """The rows that the linear programs are given. A cut that has gone slack is left out."""

    def learn(self, lemma: Lemma) -> None:
        self.prover.learn(lemma)
        self.lemmas.append(lemma)
        if (j := bounded_variable(lemma)) is None:
            self.in_use.append(len(self.rows))
            self.rows.append(Row(lemma.terms, lemma.lower))
        elif lemma.terms[j] > 0:
            self.lower[j] = lemma.lower
        else:
            self.upper[j] = -(lemma.lower or 0)

    def relaxation(self) -> LinearProgram:
        return LinearProgram(self.cost, [self.rows[i] for i in self.in_use], self.lower, self.upper)

    def round_bounds(self) -> None:
        """Make the bounds of the whole variables whole."""
        for j in self.integer:
            for sign, end in ((1, self.lower[j]), (-1, self.upper[j])):
                if end is not None and end.denominator != 1:
                    self.learn(Lemma({j: sign}, math.ceil(sign * end), {}, [Leaf(1, {})]))

    def propagate(self) -> None:
        """Learn the bounds that single rows imply: any for a whole variable, and missing ones for the others."""
        for _ in range(_PROPAGATION_ROUNDS):
            known = len(self.lemmas)
            for i, (_, low, high) in enumerate(polled(self.program.relaxation.rows)):
                for sign, side in ((1, low), (-1, high)):
                    if side is not None:
                        self._imply(i, sign, side)
            if len(self.lemmas) == known:
                return

    def _imply(self, i: int, sign: int, side: Rational) -> None:
        """From sign·row ≥ sign·side: a variable must make up what the others cannot, at their most."""
        terms = {j: sign * a for j, a in self.rows[i].terms.items() if a}
        ends = {j: self.upper[j] if a > 0 else self.lower[j] for j, a in terms.items()}
        most = {j: terms[j] * end for j, end in ends.items() if end is not None}
        endless = terms.keys() - most.keys()
        if len(endless) > 1:
            return
        room = sum(most.values()) - sign * side
        for j in endless or terms:
            size, way = abs(Fraction(terms[j])), 1 if terms[j] > 0 else -1
            implied, old = (most.get(j, 0) - room) / size, self.lower[j] if way > 0 else self.upper[j]
            is_whole = j in self.prover.integer
            new = math.ceil(implied) if is_whole else math.floor(implied)
            if old is None or (is_whole and new > way * old):
                self.learn(Lemma({j: way}, new, {}, [Leaf(size.numerator, {i: sign * size.denominator})]))
