"""Writing a certificate of a linear or mixed-integer program in the format VIPR 1.0.

It uses only the reasons asm, lin, rnd and uns, whose meaning the specification fixes.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ..certificates.chance import ChanceCertificate, formulate
from ..certificates.integer import IntegerCertificate
from ..certificates.linear import LinearCertificate
from ..certificates.rationals import Rational, Terms, Vector, scaled, spell
from ..certificates.stated_laws import ladders_of
from ..certificates.tree import Branch, Goal, IntegerProgram, Leaf, Lemma, Prover, Tree, bounded_variable
from ..certificates.vipr import Constraint
from ..core.errors import InputError
from ..core.matrix import sparse
from ..core.writing import MARK
from ..programs.integer.branch_and_bound import solve_integer

_LETTERS = {1: "G", 0: "E", -1: "L"}
_ABSURD = Constraint({}, 1, 1)


class ViprProblem(NamedTuple):
    """The format has no constant in the objective, so one gets a last variable that is held at 1."""

    size: int
    objective: Terms
    constraints: list[tuple[int, Constraint]]
    """Each with the index of the variable or row that it bounds. Those of the variables come first."""


def vipr_problem(program: IntegerProgram) -> ViprProblem:
    lp = program.relaxation
    n, constraints = len(lp.cost), []
    if lp.offset:
        constraints.append((-1, Constraint({n: 1}, 0, 1)))
    for k, (low, high) in enumerate(lp.ranges):
        terms = {k: 1} if k < n else {j: a for j, a in lp.rows[k - n].terms.items() if a}
        sides = [(0, low)] if low == high else [(1, low), (-1, high)]
        constraints += [(k, Constraint(terms, sense, side)) for sense, side in sides if side is not None]
    return ViprProblem(n + 1 if lp.offset else n, sparse([*lp.cost, lp.offset]), constraints)


def as_integer_certificate(proof: ChanceCertificate) -> IntegerCertificate:
    """The same proof, about the integer program that the checker writes for the model."""
    program = formulate(proof.data, proof.integer, ladders_of(proof.xi), proof.steps, proof.excluded).program
    x: Vector = ()
    if proof.value is not None:
        lp, size = program.relaxation, len(proof.point)
        held = replace(lp, lower=[*proof.point, *lp.lower[size:]], upper=[*proof.point, *lp.upper[size:]])
        x = solve_integer(replace(program, relaxation=held)).certificate.x
    return IntegerCertificate(program, proof.status, proof.value, proof.bound, x, (), proof.lemmas, proof.tree)


def format_vipr(certificate: LinearCertificate | IntegerCertificate, names: Sequence[str] = ()) -> str:
    if certificate.status == "unbounded":
        raise InputError("the problem is unbounded, which VIPR cannot state; write the certificate as JSON")
    if isinstance(certificate, LinearCertificate):
        (weight, *whole), _ = scaled([int(certificate.status == "optimal"), *certificate.multipliers])
        program, value = IntegerProgram(certificate.program, ()), certificate.value
        certificate = IntegerCertificate(
            program, certificate.status, value, value, certificate.x, tree=[Leaf(weight, sparse(whole))]
        )
    lp, problem = certificate.program.relaxation, vipr_problem(certificate.program)
    derivations = _Derivations(certificate.program, problem)
    if certificate.bound is not None or certificate.status == "infeasible":
        for lemma in certificate.lemmas:
            derivations.learn(lemma)
        derivations.conclude(certificate.tree, certificate.bound)
    lower, upper = (certificate.value, certificate.bound) if lp.maximize else (certificate.bound, certificate.value)
    relation = f"range {'-inf' if lower is None else spell(lower)} {'inf' if upper is None else spell(upper)}"
    solutions = [] if certificate.value is None else [f"best {_pairs(sparse([*certificate.x, 1][: problem.size]))}"]
    integer = sorted(set(certificate.program.integer))
    lines = [
        f"% {MARK}",
        "VER 1.0",
        f"VAR {problem.size}",
        *_variable_names(names, problem.size),
        f"INT {len(integer)}",
        " ".join(map(str, integer)),
        f"OBJ {'max' if lp.maximize else 'min'}",
        _pairs(problem.objective),
        f"CON {len(problem.constraints)} {sum(k < len(lp.cost) for k, _ in problem.constraints)}",
        *(f"C{number} {_stated(constraint)}" for number, (_, constraint) in enumerate(problem.constraints)),
        f"RTP {'infeas' if certificate.status == 'infeasible' else relation}",
        f"SOL {len(solutions)}",
        *solutions,
        f"DER {len(derivations.lines)}",
        *derivations.lines,
    ]
    return "\n".join(filter(None, lines)) + "\n"


def _variable_names(names: Sequence[str], size: int) -> list[str]:
    """The user's, if every checker can read them as distinct words."""
    given = [*names, "constant"][:size]
    usable = len(set(given)) == size and all(re.fullmatch(r"[!-$&-~]+", name) for name in given)
    return given if usable else [f"x{j + 1}" for j in range(size)]


def _pairs(terms: Terms) -> str:
    return " ".join([str(len(terms)), *(f"{j} {spell(a)}" for j, a in sorted(terms.items()))])


def _stated(constraint: Constraint, objective: Terms | None = None) -> str:
    terms = "OBJ" if constraint.terms == objective else _pairs(constraint.terms)
    return f"{_LETTERS[constraint.sense]} {spell(constraint.side)} {terms}"


class _Derived(NamedTuple):
    number: int
    bound: Rational | None
    """None for an absurdity."""
    assumptions: frozenset[int]


class _Open(NamedTuple):
    """A branch whose subtrees are being written."""

    branch: Branch
    saved: tuple[int | None, int | None, int | None, int | None]
    """The bounds above it, and the constraints that state them."""
    assumed: list[int]
    derived: list[_Derived]


class _Derivations:
    """Walks a tree as the checker does, and keeps track of which constraint states each bound."""

    def __init__(self, program: IntegerProgram, problem: ViprProblem) -> None:
        self.lp, self.problem, self.prover = program.relaxation, problem, Prover(program)
        self.terms: list[Terms] = [{j: 1} for j in range(len(self.lp.cost))]
        self.terms += [{j: a for j, a in row.terms.items() if a} for row in self.lp.rows]
        self.lines: list[str] = []
        self.assumed: set[int] = set()
        self.stating: dict[tuple[int, int], int | None] = {}
        """For a variable or row, and +1 for its lower bound or −1 for its upper one: the constraint."""
        for number, (k, constraint) in enumerate(problem.constraints):
            self.stating |= {(k, side): number for side in (1, -1) if constraint.sense in (0, side)}

    def _add(self, constraint: Constraint, reason: str) -> int:
        index = len(self.problem.constraints) + len(self.lines)
        objective = self.problem.objective if constraint is not _ABSURD else None
        self.lines.append(f"D{index} {_stated(constraint, objective)} {{ {reason} }} -1")
        return index

    def learn(self, lemma: Lemma) -> None:
        prover, k, j = self.prover, len(self.terms), bounded_variable(lemma)
        sense = 1 if j is None else int(lemma.terms[j])
        if lemma.lower is not None:
            prover.add_row(lemma.split)
            self.terms.append({i: a for i, a in lemma.split.items() if a})
            index = self._bound({i: a for i, a in lemma.terms.items() if a}, lemma.tree, lemma.lower, sense)
            prover.drop_row()
            self.terms.pop()
            if j is None:
                self.stating[k, 1] = index
            else:
                self._tighten(j, sense, sense * lemma.lower, index)
        if j is None:
            prover.add_row(lemma.terms, lemma.lower)
            self.terms.append({i: a for i, a in lemma.terms.items() if a})

    def conclude(self, tree: Tree, bound: Rational | None) -> None:
        lp, sense = self.lp, -1 if self.lp.maximize else 1
        target = None if bound is None else sense * (bound - lp.offset)
        index = self._bound(sparse(lp.minimised_cost), tree, target, sense)
        if bound is not None and lp.offset:
            self._add(Constraint(self.problem.objective, sense, bound), f"lin {_pairs({0: lp.offset, index: 1})}")

    def _bound(self, terms: Terms, tree: Tree, target: Rational | None, sense: int) -> int:
        """Derive terms·x ≥ target, written with its sides negated if the sense is −1. With no target, an absurdity."""
        stated = {j: sense * a for j, a in terms.items()}
        found = self._walk(self.prover.goal(terms, target), tree, stated, sense)
        if target is None:
            return self._add(_ABSURD, f"lin 1 {found.number} 1")
        index, factor = found.number, Fraction(1)
        if found.bound is not None and found.bound < target:
            factor = self.prover.grain(terms)
            whole = Constraint(
                {j: a / factor for j, a in stated.items()}, sense, sense * math.ceil(found.bound / factor)
            )
            index = self._add(whole, f"rnd 1 {index} {spell(1 / factor)}")
        return self._add(Constraint(stated, sense, sense * target), f"lin 1 {index} {spell(factor)}")

    def _walk(self, goal: Goal, tree: Tree, stated: Terms, sense: int) -> _Derived:
        prover, path = self.prover, list[_Open]()
        for node in tree:
            if isinstance(node, Branch):
                k = node.on
                saved = prover.low[k], prover.high[k], self.stating.get((k, 1)), self.stating.get((k, -1))
                path.append(_Open(node, saved, [self._assume(k, -1, node.at)], []))
                continue
            derived = self._leaf(goal, node, stated, sense)
            while path:
                top, k = path[-1], path[-1].branch.on
                prover.low[k], prover.high[k], self.stating[k, 1], self.stating[k, -1] = top.saved
                top.derived.append(derived)
                if len(top.derived) == 1:
                    top.assumed.append(self._assume(k, 1, top.branch.at + 1))
                    break
                derived = self._joined(path.pop(), stated, sense)
        return derived

    def _assume(self, k: int, side: int, value: Rational) -> int:
        index = self._add(Constraint(self.terms[k], side, value), "asm")
        self.assumed.add(index)
        self._tighten(k, side, value, index)
        return index

    def _tighten(self, k: int, side: int, value: Rational, index: int) -> None:
        before = self.prover.low[k], self.prover.high[k]
        self.prover.tighten(k, low=value if side > 0 else None, high=value if side < 0 else None)
        if before != (self.prover.low[k], self.prover.high[k]):
            self.stating[k, side] = index

    def _leaf(self, goal: Goal, leaf: Leaf, stated: Terms, sense: int) -> _Derived:
        prover, bound = self.prover, None
        factors: dict[tuple[int, int], Rational]
        if prover.closes(goal, leaf):
            reduced = [leaf.weight * c for c in goal.cost]
            for i, y in leaf.multipliers.items():
                for j, a in prover.rows[i]:
                    reduced[j] -= y * a
            on = {j: Fraction(factor, prover.unit) for j, factor in enumerate(reduced) if factor}
            on |= {prover.n + i: Fraction(y) for i, y in leaf.multipliers.items() if y}
            scale = Fraction(sense, leaf.weight) if leaf.weight else 1
            factors = {(k, 1 if factor > 0 else -1): factor * scale for k, factor in on.items()}
            if leaf.weight:
                bound = Fraction(prover.worth(goal.cost, leaf) or 0, leaf.weight * prover.unit * prover.scale)
        else:
            ranges = enumerate(zip(prover.low, prover.high, strict=True))
            k = next(k for k, (low, high) in ranges if low is not None and high is not None and low > high)
            factors = {(k, 1): 1, (k, -1): -1}
        used = {self.stating[key] or 0: factor for key, factor in factors.items()}
        index = self._add(_ABSURD if bound is None else Constraint(stated, sense, sense * bound), f"lin {_pairs(used)}")
        return _Derived(index, bound, frozenset(self.assumed.intersection(used)))

    def _joined(self, split: _Open, stated: Terms, sense: int) -> _Derived:
        sides = list(zip(split.derived, split.assumed, strict=True))
        for derived, assumed in sides:
            if assumed not in derived.assumptions:
                return derived  # it holds on both sides as it stands
        bound = min((derived.bound for derived, _ in sides if derived.bound is not None), default=None)
        reason = "uns " + " ".join(f"{derived.number} {assumed}" for derived, assumed in sides)
        index = self._add(_ABSURD if bound is None else Constraint(stated, sense, sense * bound), reason)
        return _Derived(index, bound, (split.derived[0].assumptions | split.derived[1].assumptions) - {*split.assumed})
