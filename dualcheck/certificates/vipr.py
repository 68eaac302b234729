"""The checker for MILP certificates in the format VIPR 1.0, of Cheung, Gleixner and Steffy.

A file states a problem (the sections VAR, INT, OBJ and CON), a "relation to prove" (RTP: infeasibility, or a range for
the optimum), feasible solutions (SOL) and derived constraints (DER). The solutions prove one end of the range, and the
last derived constraint proves the other. `dualcheck check` calls `check_vipr`, which checks the file as it reads it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from .document import MAX_NUMBER_LENGTH, Malformed
from .rationals import Rational, Rejected, Terms, parse, require, scaled

MAX_WORK = 10**9
"""The most coefficients and assumptions that the derivations may refer to in total."""
_SENSES = {"G": 1, "E": 0, "L": -1}


class Constraint(NamedTuple):
    """The constraint terms·x ≥ side, terms·x = side or terms·x ≤ side, for a `sense` of 1, 0 or −1 respectively."""

    terms: Terms
    """The nonzero coefficients."""
    sense: int
    side: Rational
    """The right-hand side."""

    def holds_at(self, activity: Rational) -> bool:
        """Return whether the constraint holds where its left-hand side has this value."""
        return activity == self.side or self.sense * (activity - self.side) > 0

    @property
    def absurd(self) -> bool:
        """True if the constraint has no terms and is false, as 0 ≥ 1 is."""
        return not self.terms and not self.holds_at(0)

    def dominates(self, other: "Constraint") -> bool:
        """Return whether this constraint plainly implies the other.

        An absurd constraint implies every other. Otherwise the two need the same terms, this one must be an equation or
        have the other's sense, and its right-hand side must satisfy the other.
        """
        if self.absurd:
            return True
        return self.terms == other.terms and self.sense in (0, other.sense) and other.holds_at(self.side)


@dataclass(frozen=True)
class ViprResult:
    """The problem in a VIPR file, and what the file proves about it."""

    variables: list[str]
    """The names of the variables."""
    integer: set[int]
    """The indices of the integer variables."""
    maximize: bool
    objective: Terms
    constraints: list[Constraint]
    infeasible: bool
    lower: Rational | None
    """The proved lower bound on the optimum, or None if there is none."""
    upper: Rational | None
    """The proved upper bound on the optimum, or None if there is none."""


def is_vipr(text: str) -> bool:
    """Return whether the text starts as a VIPR file does, with a comment or with the keyword VER."""
    return text.lstrip().startswith(("%", "VER"))


def check_vipr(text: str) -> ViprResult:
    """Check a VIPR file, and return its problem and what it proves.

    Raise `Malformed` if the text is not a VIPR file, and `Rejected` unless it proves its relation.
    """
    return _ViprChecker(_Words(text)).run()


def _is_short_integer(word: str) -> bool:
    """Return whether the word consists of at most 18 ASCII digits."""
    return len(word) < 19 and word.isascii() and word.isdecimal()


class _Words:
    """A reader of the whitespace-separated words in a VIPR file, which skips comment lines.

    Each method raises `Malformed`, with the line number, if it does not find what it expects.
    """

    def __init__(self, text: str) -> None:
        self.line = 0
        """The number of the line that is being read."""
        self._words = self._split(text)

    def _split(self, text: str) -> Iterator[str]:
        """Yield the words outside comment lines, and keep `line` up to date."""
        for number, line in enumerate(text.split("\n"), 1):
            if not line.lstrip().startswith("%"):
                self.line = number
                yield from line.split()

    def malformed(self, cause: str) -> Malformed:
        """Return the error to raise for a fault on the current line."""
        return Malformed(f"line {self.line}: {cause}")

    def word(self, *allowed: str) -> str:
        """Read the next word, which must be one of `allowed` if any are given."""
        word = next(self._words, None)
        if word is None or (allowed and word not in allowed):
            found = "the end of the file" if word is None else repr(word[:40])
            raise self.malformed(f"expected {' or '.join(allowed) or 'more'}, found {found}")
        return word

    def end(self) -> None:
        """Raise `Malformed` if any word is left."""
        if (word := next(self._words, None)) is not None:
            raise self.malformed(f"expected the end of the file, found {word[:40]!r}")

    def value(self, word: str | None = None) -> Rational:
        """Read an exact number from the next word, or from `word` if the caller has read that already."""
        word = word or self.word()
        try:
            return int(word) if _is_short_integer(word) else parse(word, MAX_NUMBER_LENGTH)
        except ValueError as error:
            raise self.malformed(str(error)) from None

    def bound(self, infinite: str) -> Rational | None:
        """Read an exact number, or return None if the next word is `infinite`."""
        word = self.word()
        return None if word == infinite else self.value(word)

    def index(self, below: float = math.inf, word: str | None = None) -> int:
        """Read a nonnegative integer less than `below` from the next word, or from `word` if it is given."""
        word = word or self.word()
        if not (_is_short_integer(word) and int(word) < below):
            limit = f" below {below}" if below < math.inf else ""
            raise self.malformed(f"expected a nonnegative integer{limit}, found {word[:40]!r}")
        return int(word)

    def pairs(self, below: int, count: str | None = None) -> dict[int, Rational]:
        """Read a sparse vector, and return its nonzero entries by index.

        The vector is a count followed by that many pairs of an index less than `below` and a value. `count` is the
        first word, if the caller has read that already.
        """
        length = self.index(word=count)
        listed = [(self.index(below), self.value()) for _ in range(length)]
        if len(dict(listed)) < len(listed):
            raise self.malformed("an index is listed twice")
        return {index: value for index, value in listed if value}


class _Known:
    """A constraint that derivations may use: one of the problem's own, or one that has been derived.

    `assumptions` holds the indices of the assumed constraints on which it depends, and `last_use` is the index of the
    last derivation that may refer to it. `terms` and `side` are the constraint's coefficients and right-hand side
    multiplied by `scale`, which makes them integers.
    """

    def __init__(self, constraint: Constraint, assumptions: frozenset[int], last_use: float) -> None:
        self.constraint = constraint
        self.assumptions = assumptions
        self.last_use = last_use
        integers, self.scale = scaled([constraint.side, *constraint.terms.values()])
        self.side = integers[0]
        self.terms = list(zip(constraint.terms, integers[1:], strict=True))


class _ViprChecker:
    """The state of the check of one VIPR file. The constructor reads the problem, and `run` reads the proof."""

    def __init__(self, words: _Words) -> None:
        self.words = words
        self.work = 0
        """The operations counted so far against `MAX_WORK`."""
        words.word("VER")
        if (version := words.word()) != "1.0":
            raise words.malformed(f"the version is {version[:20]}, but only VIPR 1.0 is read")
        self.variables = [words.word() for _ in range(self._section("VAR"))]
        self.integer = {words.index(len(self.variables)) for _ in range(self._section("INT"))}
        words.word("OBJ")
        self.sign = 1 if words.word("min", "max") == "min" else -1
        """The factor, 1 or −1, that turns the objective into one to be minimised."""
        self.objective = words.pairs(len(self.variables))
        count = self._section("CON")
        # The next number says how many of the constraints are variable bounds, which makes no difference to the check.
        words.index(count + 1)
        self.constraints = [self._constraint()[1] for _ in range(count)]
        self.known = [_Known(constraint, frozenset(), math.inf) for constraint in self.constraints]
        """The problem's constraints followed by those derived so far. Derivations refer to them by index."""
        self.best: Rational | None = None
        """The least value of sign·objective over the solutions read so far."""

    def _section(self, name: str) -> int:
        """Read the keyword that opens a section, and return the number of entries that follow."""
        self.words.word(name)
        return self.words.index()

    def _constraint(self) -> tuple[str, Constraint]:
        """Read a constraint, and return its name and the constraint. "OBJ" stands for the objective's coefficients."""
        words = self.words
        name = words.word()
        sense = _SENSES[words.word(*_SENSES)]
        side = words.value()
        count = words.word()
        terms = self.objective if count == "OBJ" else words.pairs(len(self.variables), count)
        return name[:40], Constraint(terms, sense, side)

    def run(self) -> ViprResult:
        """Read and check the relation to prove, the solutions and the derivations, and return what they prove."""
        words = self.words
        words.word("RTP")
        infeasible = words.word("infeas", "range") == "infeas"
        lower = upper = None
        if not infeasible:
            lower = words.bound("-inf")
            upper = words.bound("inf")
        for _ in range(self._section("SOL")):
            self._check_solution()
        for _ in range(self._section("DER")):
            self._check_derivation()
        words.end()
        # A solution must attain the primal bound, and the derivations must prove the dual bound.
        dual_bound, primal_bound = (lower, upper) if self.sign > 0 else (upper, lower)
        if primal_bound is not None:
            attained = self.best is not None and self.best <= self.sign * primal_bound
            require(attained, "no solution reaches the stated range")
        if infeasible or dual_bound is not None:
            self._check_conclusion(dual_bound)
        return ViprResult(
            self.variables, self.integer, self.sign < 0, self.objective, self.constraints, infeasible, lower, upper
        )

    def _check_conclusion(self, dual_bound: Rational | None) -> None:
        """Raise `Rejected` unless the last derivation proves the dual bound, or infeasibility if that is None."""
        # The rule "sol" may have cut off the points that are no better than the best solution. The derivations say
        # nothing about those points, so the conclusion must hold for that solution too.
        agrees = self.best is None or (dual_bound is not None and self.sign * dual_bound <= self.best)
        require(agrees, "a solution contradicts the relation to prove")
        require(len(self.known) > len(self.constraints), "nothing is derived")
        last = self.known[-1]
        require(not last.assumptions, "the last derivation rests on assumptions")
        if dual_bound is None:
            proved = last.constraint.absurd
        else:
            proved = last.constraint.dominates(Constraint(self.objective, self.sign, dual_bound))
        require(proved, "the last derivation does not give the relation to prove")

    def _check_solution(self) -> None:
        """Read one solution, raise `Rejected` unless it is feasible, and update `best` with its objective value."""
        name = self.words.word()[:40]
        x = self.words.pairs(len(self.variables))

        def activity(terms: Terms) -> Rational:
            self._spend(len(terms) + 1)
            return sum(a * x[j] for j, a in terms.items() if j in x)

        is_integral = all(value.denominator == 1 for j, value in x.items() if j in self.integer)
        require(is_integral, f"the solution {name} gives an integer variable a fractional value")
        for number, constraint in enumerate(self.constraints):
            satisfied = constraint.holds_at(activity(constraint.terms))
            require(satisfied, f"the solution {name} violates constraint {number}")
        value = self.sign * activity(self.objective)
        self.best = value if self.best is None else min(self.best, value)

    def _check_derivation(self) -> None:
        """Read one derived constraint, raise `Rejected` unless it follows by its rule, and add it to `known`.

        - "asm" assumes the constraint, which then depends on itself until "uns" discharges it.
        - "lin" takes a linear combination of known constraints, which must dominate the stated one.
        - "rnd" does the same, but first rounds the right-hand side (a Chvátal–Gomory cut).
        - "uns" (unsplit) joins the two cases of a branch, and discharges their assumptions.
        - "sol" cuts off points that are no better than the best solution.
        """
        words = self.words
        name, stated = self._constraint()
        words.word("{")
        rule = words.word("asm", "lin", "rnd", "uns", "sol")
        assumptions = frozenset[int]()
        if rule == "asm":
            valid = True
            assumptions = frozenset([len(self.known)])
        elif rule == "sol":
            valid = self._is_objective_cutoff(stated)
        elif rule == "uns":
            valid, assumptions = self._unsplit(stated)
        else:
            derived, assumptions = self._combination(words.pairs(len(self.known)))
            if derived and rule == "rnd":
                derived = self._rounded(derived)
            valid = derived is not None and derived.dominates(stated)
        words.word("}")
        last_word = words.word()
        last_use = math.inf if last_word == "-1" else words.index(word=last_word)
        require(valid, f"line {words.line}: the constraint {name} does not follow by {rule}")
        self.known.append(_Known(stated, assumptions, last_use))

    def _spend(self, work: int) -> None:
        """Count this many operations, and raise `Malformed` once their total is past `MAX_WORK`."""
        self.work += work
        if self.work > MAX_WORK:
            raise self.words.malformed(f"checking takes more than the limit of {MAX_WORK:,} operations")

    def _use(self, index: int) -> _Known:
        """Return the known constraint with this index, but raise `Rejected` if its declared last use has passed."""
        known = self.known[index]
        if len(self.known) > known.last_use:
            raise Rejected(f"line {self.words.line}: constraint {index} is used after its last use")
        self._spend(len(known.constraint.terms) + len(known.assumptions))
        return known

    def _combination(self, multipliers: Terms) -> tuple[Constraint | None, frozenset[int]]:
        """Return Σ multipliers[i]·(known constraint i), and all the assumptions on which those constraints depend.

        A negative multiplier reverses an inequality. The sum is valid only if all the inequalities then point the same
        way, and None is returned in its place otherwise. It is taken in integers over one denominator, for speed.
        """
        used = [(self._use(index), factor) for index, factor in multipliers.items()]
        scale = math.lcm(*{factor.denominator * known.scale for known, factor in used})
        total: dict[int, int] = {}
        side = 0
        senses: set[int] = set()
        assumptions: set[int] = set()
        for known, factor in used:
            integer_factor = factor.numerator * (scale // (factor.denominator * known.scale))
            for j, a in known.terms:
                total[j] = total.get(j, 0) + integer_factor * a
            side += integer_factor * known.side
            senses.add(known.constraint.sense if integer_factor > 0 else -known.constraint.sense)
            assumptions |= known.assumptions
        if {1, -1} <= senses:
            return None, frozenset(assumptions)
        terms = {j: Fraction(a, scale) for j, a in total.items() if a}
        # Equations have the sense 0, so the sum of the distinct senses is that of the inequalities, if there are any.
        return Constraint(terms, sum(senses), Fraction(side, scale)), frozenset(assumptions)

    def _is_integer_valued(self, terms: Terms) -> bool:
        """Return whether every term is an integer coefficient on an integer variable, so that terms·x is an integer."""
        return all(j in self.integer and a.denominator == 1 for j, a in terms.items())

    def _rounded(self, derived: Constraint) -> Constraint | None:
        """Return the constraint with its right-hand side rounded, or None if its left-hand side may be fractional.

        For an integer a·x, a·x ≥ β implies a·x ≥ ⌈β⌉, and a·x ≤ β implies a·x ≤ ⌊β⌋. An equation is left as it is.
        """
        if not self._is_integer_valued(derived.terms):
            return None
        if derived.sense == 0:
            return derived
        return derived._replace(side=derived.sense * math.ceil(derived.sense * derived.side))

    def _unsplit(self, stated: Constraint) -> tuple[bool, frozenset[int]]:
        """Read the arguments of the rule "uns". Return whether they prove `stated`, and the assumptions that remain.

        The arguments are the indices of a constraint and its assumption, for each of two cases. The assumptions must be
        a·x ≤ k and a·x ≥ k + 1, in either order, with a·x and k integers, so that every integer point satisfies one of
        them. If both constraints dominate `stated`, it holds without each case's own assumption.
        """
        indices = [self.words.index(len(self.known)) for _ in range(4)]
        first, first_assumption, second, second_assumption = map(self._use, indices)
        cases = (first_assumption.constraint, second_assumption.constraint)
        below, above = sorted(cases, key=lambda constraint: constraint.sense)
        is_split = (
            (below.sense, above.sense) == (-1, 1)
            and below.terms == above.terms
            and self._is_integer_valued(below.terms)
            and below.side.denominator == 1
            and above.side == below.side + 1
        )
        valid = is_split and first.constraint.dominates(stated) and second.constraint.dominates(stated)
        remaining = (first.assumptions - {indices[1]}) | (second.assumptions - {indices[3]})
        return valid, remaining

    def _is_objective_cutoff(self, stated: Constraint) -> bool:
        """Return whether `stated` is a bound on the objective that every point better than the best solution meets.

        Such a point has sign·objective ≤ best, and even sign·objective ≤ best − 1 if the objective is integer-valued.
        """
        if self.best is None or stated.terms != self.objective or stated.sense != -self.sign:
            return False
        cutoff = self.best - 1 if self._is_integer_valued(self.objective) else self.best
        return self.sign * stated.side >= cutoff
