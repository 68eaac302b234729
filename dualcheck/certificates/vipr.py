"""Checking a certificate in the format VIPR 1.0, of Cheung, Gleixner and Steffy."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from .document import MAX_NUMBER_LENGTH, Malformed
from .rationals import Rational, Rejected, Terms, parse, require, scaled

MAX_WORK = 10**9
"""The most coefficients and assumptions that the derivations may refer to, all told."""
_SENSES = {"G": 1, "E": 0, "L": -1}


class Constraint(NamedTuple):
    """terms·x is at least, equal to or at most `side`, as `sense` is 1, 0 or −1."""

    terms: Terms
    sense: int
    side: Rational

    def holds_at(self, level: Rational) -> bool:
        return level == self.side or self.sense * (level - self.side) > 0

    @property
    def absurd(self) -> bool:
        return not self.terms and not self.holds_at(0)

    def dominates(self, other: "Constraint") -> bool:
        return self.absurd or (
            self.terms == other.terms and self.sense in (0, other.sense) and other.holds_at(self.side)
        )


@dataclass(frozen=True)
class ViprResult:
    """The problem, and what was proved of it."""

    variables: list[str]
    integer: set[int]
    maximize: bool
    objective: Terms
    constraints: list[Constraint]
    infeasible: bool
    lower: Rational | None
    upper: Rational | None


def is_vipr(text: str) -> bool:
    return text.lstrip().startswith(("%", "VER"))


def check_vipr(text: str) -> ViprResult:
    """Raise `Malformed` if the text is no VIPR file, and `Rejected` unless it proves its relation."""
    return _ViprChecker(_Words(text)).run()


class _Words:
    def __init__(self, text: str) -> None:
        self.line = 0
        self._words = self._split(text)

    def _split(self, text: str) -> Iterator[str]:
        for number, line in enumerate(text.split("\n"), 1):
            if not line.lstrip().startswith("%"):
                self.line = number
                yield from line.split()

    def malformed(self, cause: str) -> Malformed:
        return Malformed(f"line {self.line}: {cause}")

    def word(self, *allowed: str) -> str:
        word = next(self._words, None)
        if word is None or (allowed and word not in allowed):
            found = "the end of the file" if word is None else repr(word[:40])
            raise self.malformed(f"expected {' or '.join(allowed) or 'more'}, found {found}")
        return word

    def end(self) -> None:
        if (word := next(self._words, None)) is not None:
            raise self.malformed(f"expected the end of the file, found {word[:40]!r}")

    def value(self, word: str | None = None) -> Rational:
        word = word or self.word()
        try:
            return (
                int(word) if len(word) < 19 and word.isascii() and word.isdecimal() else parse(word, MAX_NUMBER_LENGTH)
            )
        except ValueError as error:
            raise self.malformed(str(error)) from None

    def index(self, below: float = math.inf, word: str | None = None) -> int:
        word = word or self.word()
        if not (len(word) < 19 and word.isascii() and word.isdecimal() and int(word) < below):
            limit = f" below {below}" if below < math.inf else ""
            raise self.malformed(f"expected a whole number from 0{limit}, found {word[:40]!r}")
        return int(word)

    def pairs(self, below: int, count: str | None = None) -> dict[int, Rational]:
        """A count, and that many indices with values. Zeros are left out."""
        listed = [(self.index(below), self.value()) for _ in range(self.index(word=count))]
        if len(dict(listed)) < len(listed):
            raise self.malformed("an index is listed twice")
        return {index: value for index, value in listed if value}


class _Known:
    """A constraint that may be used. `terms` and `side` are its own, times `scale`, which makes them whole."""

    def __init__(self, constraint: Constraint, assumptions: frozenset[int], last_use: float) -> None:
        self.constraint, self.assumptions, self.last_use = constraint, assumptions, last_use
        (self.side, *coefficients), self.scale = scaled([constraint.side, *constraint.terms.values()])
        self.terms = list(zip(constraint.terms, coefficients, strict=True))


class _ViprChecker:
    def __init__(self, words: _Words) -> None:
        self.words, self.work = words, 0
        words.word("VER")
        if (version := words.word()) != "1.0":
            raise words.malformed(f"the version is {version[:20]}, but only VIPR 1.0 is read")
        self.variables = [words.word() for _ in range(self._section("VAR"))]
        self.integer = {words.index(len(self.variables)) for _ in range(self._section("INT"))}
        words.word("OBJ")
        self.sign = 1 if words.word("min", "max") == "min" else -1
        self.objective = words.pairs(len(self.variables))
        count = self._section("CON")
        words.index(count + 1)  # how many of them are bounds, which makes no difference
        self.constraints = [self._constraint()[1] for _ in range(count)]
        self.known = [_Known(constraint, frozenset(), math.inf) for constraint in self.constraints]
        self.best: Rational | None = None
        """The least of sign·objective over the solutions."""

    def _section(self, name: str) -> int:
        self.words.word(name)
        return self.words.index()

    def _constraint(self) -> tuple[str, Constraint]:
        words = self.words
        name, sense, side, count = words.word(), _SENSES[words.word(*_SENSES)], words.value(), words.word()
        return name[:40], Constraint(
            self.objective if count == "OBJ" else words.pairs(len(self.variables), count), sense, side
        )

    def run(self) -> ViprResult:
        words, lower, upper = self.words, None, None
        words.word("RTP")
        infeasible = words.word("infeas", "range") == "infeas"
        if not infeasible:
            lower = None if (word := words.word()) == "-inf" else words.value(word)
            upper = None if (word := words.word()) == "inf" else words.value(word)
        for _ in range(self._section("SOL")):
            self._solution()
        for _ in range(self._section("DER")):
            self._derivation()
        words.end()
        derived, reached = (lower, upper) if self.sign > 0 else (upper, lower)
        if reached is not None:
            require(self.best is not None and self.best <= self.sign * reached, "no solution reaches the stated range")
        if infeasible or derived is not None:
            # A derivation may have set aside the points that do no better than a solution, so these must agree too.
            agrees = self.best is None or (derived is not None and self.sign * derived <= self.best)
            require(agrees, "a solution contradicts the relation to prove")
            require(len(self.known) > len(self.constraints), "nothing is derived")
            last = self.known[-1]
            require(not last.assumptions, "the last derivation rests on assumptions")
            wanted = Constraint({}, 1, 1) if derived is None else Constraint(self.objective, self.sign, derived)
            proved = last.constraint.absurd if derived is None else last.constraint.dominates(wanted)
            require(proved, "the last derivation does not give the relation to prove")
        return ViprResult(
            self.variables, self.integer, self.sign < 0, self.objective, self.constraints, infeasible, lower, upper
        )

    def _solution(self) -> None:
        name, x = self.words.word()[:40], self.words.pairs(len(self.variables))

        def level(terms: Terms) -> Rational:
            self._spend(len(terms) + 1)
            return sum(a * x[j] for j, a in terms.items() if j in x)

        require(all(v.denominator == 1 for j, v in x.items() if j in self.integer), f"the solution {name} is not whole")
        for number, constraint in enumerate(self.constraints):
            require(constraint.holds_at(level(constraint.terms)), f"the solution {name} breaks constraint {number}")
        value = self.sign * level(self.objective)
        self.best = value if self.best is None else min(self.best, value)

    def _derivation(self) -> None:
        words, (name, stated) = self.words, self._constraint()
        words.word("{")
        reason, assumptions = words.word("asm", "lin", "rnd", "uns", "sol"), frozenset[int]()
        if reason == "asm":
            valid, assumptions = True, frozenset([len(self.known)])
        elif reason == "sol":
            valid = self._sets_aside_no_better(stated)
        elif reason == "uns":
            valid, assumptions = self._unsplit(stated)
        else:
            derived, assumptions = self._combination(words.pairs(len(self.known)))
            if derived and reason == "rnd":
                derived = self._rounded(derived)
            valid = derived is not None and derived.dominates(stated)
        words.word("}")
        last_use = math.inf if (word := words.word()) == "-1" else words.index(word=word)
        require(valid, f"line {words.line}: the constraint {name} does not follow by {reason}")
        self.known.append(_Known(stated, assumptions, last_use))

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise self.words.malformed(f"checking takes more than the limit of {MAX_WORK:,} operations")

    def _use(self, index: int) -> _Known:
        known = self.known[index]
        if len(self.known) > known.last_use:
            raise Rejected(f"line {self.words.line}: constraint {index} is used after its last use")
        self._spend(len(known.constraint.terms) + len(known.assumptions))
        return known

    def _combination(self, multipliers: Terms) -> tuple[Constraint | None, frozenset[int]]:
        """None unless all the inequalities point the same way. The sum is taken over one denominator, for speed."""
        used = [(self._use(index), factor) for index, factor in multipliers.items()]
        scale = math.lcm(*{factor.denominator * known.scale for known, factor in used})
        total: dict[int, int] = {}
        side, senses, assumptions = 0, set(), set[int]()
        for known, factor in used:
            whole = factor.numerator * (scale // (factor.denominator * known.scale))
            for j, a in known.terms:
                total[j] = total.get(j, 0) + whole * a
            side += whole * known.side
            senses.add(known.constraint.sense if whole > 0 else -known.constraint.sense)
            assumptions |= known.assumptions
        terms = {j: Fraction(a, scale) for j, a in total.items() if a}
        derived = None if {1, -1} <= senses else Constraint(terms, sum(senses), Fraction(side, scale))
        return derived, frozenset(assumptions)

    def _is_whole(self, terms: Terms) -> bool:
        return all(j in self.integer and a.denominator == 1 for j, a in terms.items())

    def _rounded(self, derived: Constraint) -> Constraint | None:
        if not self._is_whole(derived.terms):
            return None
        return (
            derived._replace(side=derived.sense * math.ceil(derived.sense * derived.side)) if derived.sense else derived
        )

    def _unsplit(self, stated: Constraint) -> tuple[bool, frozenset[int]]:
        indices = [self.words.index(len(self.known)) for _ in range(4)]
        first, left, second, right = map(self._use, indices)
        below, above = sorted((left.constraint, right.constraint), key=lambda constraint: constraint.sense)
        is_split = (below.sense, above.sense) == (-1, 1) and below.terms == above.terms and self._is_whole(below.terms)
        is_split = is_split and below.side.denominator == 1 and above.side == below.side + 1
        valid = is_split and first.constraint.dominates(stated) and second.constraint.dominates(stated)
        return valid, (first.assumptions - {indices[1]}) | (second.assumptions - {indices[3]})

    def _sets_aside_no_better(self, stated: Constraint) -> bool:
        """Whether every point that beats the best solution satisfies it."""
        if self.best is None or stated.terms != self.objective or stated.sense != -self.sign:
            return False
        return self.sign * stated.side >= (self.best - 1 if self._is_whole(self.objective) else self.best)
