"""Writing the certificate of an LP or a MILP in VIPR 1.0, the format of Cheung, Gleixner and Steffy.

`solve` uses it for a certificate file whose name ends in .vipr, and `certificates.vipr` checks such files. A VIPR file
states a problem, and then derives numbered constraints from earlier ones. Only four of its reasons for a derivation are
used here, those whose meaning the specification fixes:

- asm: the constraint is assumed, as one branch of a branch-and-bound tree does;
- lin: it is a linear combination of earlier constraints;
- rnd: it is such a combination, with integer coefficients on integer variables, and its right-hand side rounded;
- uns ("unsplit"): it holds under each of two complementary assumptions, and therefore without them.

An absurdity is a constraint that no point satisfies, such as 0 ≥ 1. As in `certificates.tree`, variables and rows share
one numbering, for which the letter k is used: with n variables, variable j has the index j and row i the index n + i.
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

# VIPR's letters for the senses ≥, = and ≤ of a constraint.
_SENSE_LETTERS = {1: "G", 0: "E", -1: "L"}
# The constraint 0 ≥ 1.
_ABSURD = Constraint({}, 1, 1)


class ViprProblem(NamedTuple):
    """An LP or a MILP as VIPR states it, with every bound written as a constraint.

    VIPR has no constant in the objective. A nonzero constant becomes the cost of an extra last variable, fixed at 1.
    """

    size: int
    """The number of variables, including the extra one."""
    objective: Terms
    constraints: list[tuple[int, Constraint]]
    """Pairs of the index k of a variable or row, and a constraint that bounds it. The variables' bounds come first.

    The constraint that fixes the extra variable is the very first, and has the index −1.
    """


def vipr_problem(program: IntegerProgram) -> ViprProblem:
    """Restate an LP or a MILP in VIPR's terms. A variable or row with two different bounds gives two constraints."""
    lp = program.relaxation
    n = len(lp.cost)
    constraints = []
    if lp.offset:
        constraints.append((-1, Constraint({n: 1}, 0, 1)))
    for k, (low, high) in enumerate(lp.ranges):
        terms = {k: 1} if k < n else _nonzero(lp.rows[k - n].terms)
        bounds = [(0, low)] if low == high else [(1, low), (-1, high)]
        constraints += [(k, Constraint(terms, sense, bound)) for sense, bound in bounds if bound is not None]
    return ViprProblem(n + 1 if lp.offset else n, sparse([*lp.cost, lp.offset]), constraints)


def as_integer_certificate(proof: ChanceCertificate) -> IntegerCertificate:
    """Restate the certificate of a chance-constrained model as one of the MILP that the checker builds for it."""
    program = formulate(proof.data, proof.integer, ladders_of(proof.xi), proof.steps, proof.excluded).program
    x: Vector = ()
    if proof.value is not None:
        # The certificate holds only the model's own variables. Fixing them and solving gives the MILP's other ones.
        lp = program.relaxation
        size = len(proof.point)
        fixed = replace(lp, lower=[*proof.point, *lp.lower[size:]], upper=[*proof.point, *lp.upper[size:]])
        x = solve_integer(replace(program, relaxation=fixed)).certificate.x
    return IntegerCertificate(program, proof.status, proof.value, proof.bound, x, (), proof.lemmas, proof.tree)


def format_vipr(certificate: LinearCertificate | IntegerCertificate, names: Sequence[str] = ()) -> str:
    """Return the text of a VIPR file that proves the same as the certificate. `names` are those of the variables.

    Raise `InputError` for an unbounded problem, which VIPR cannot express.
    """
    if certificate.status == "unbounded":
        raise InputError("the problem is unbounded, which VIPR cannot state; write the certificate as JSON")
    if isinstance(certificate, LinearCertificate):
        certificate = _as_single_leaf(certificate)
    lp = certificate.program.relaxation
    problem = vipr_problem(certificate.program)
    derivations = _Derivations(certificate.program, problem)
    if certificate.bound is not None or certificate.status == "infeasible":
        for lemma in certificate.lemmas:
            derivations.derive_lemma(lemma)
        derivations.derive_conclusion(certificate.tree, certificate.bound)
    solutions = []
    if certificate.value is not None:
        # The last 1 is the value of the extra variable, and is cut off if there is none.
        solutions.append(f"best {_format_terms(sparse([*certificate.x, 1][: problem.size]))}")
    integer = sorted(set(certificate.program.integer))
    variable_bound_count = sum(k < len(lp.cost) for k, _ in problem.constraints)
    lines = [
        f"% {MARK}",
        "VER 1.0",
        f"VAR {problem.size}",
        *_variable_names(names, problem.size),
        f"INT {len(integer)}",
        " ".join(map(str, integer)),
        f"OBJ {'max' if lp.maximize else 'min'}",
        _format_terms(problem.objective),
        f"CON {len(problem.constraints)} {variable_bound_count}",
        *(f"C{number} {_format_constraint(constraint)}" for number, (_, constraint) in enumerate(problem.constraints)),
        f"RTP {_relation_to_prove(certificate)}",
        f"SOL {len(solutions)}",
        *solutions,
        f"DER {len(derivations.lines)}",
        *derivations.lines,
    ]
    return "\n".join(filter(None, lines)) + "\n"


def _as_single_leaf(certificate: LinearCertificate) -> IntegerCertificate:
    """Restate an LP's certificate as a branch-and-bound proof whose tree is one leaf, with integer multipliers."""
    # The objective has the weight 1 in a proof of optimality, and 0 in a proof of infeasibility.
    objective_weight = int(certificate.status == "optimal")
    (weight, *multipliers), _ = scaled([objective_weight, *certificate.multipliers])
    return IntegerCertificate(
        IntegerProgram(certificate.program, ()),
        certificate.status,
        value=certificate.value,
        bound=certificate.value,
        x=certificate.x,
        tree=[Leaf(weight, sparse(multipliers))],
    )


def _relation_to_prove(certificate: IntegerCertificate) -> str:
    """Return VIPR's RTP section without its keyword: "infeas", or the range in which the optimum lies."""
    if certificate.status == "infeasible":
        return "infeas"
    if certificate.program.relaxation.maximize:
        lower, upper = certificate.value, certificate.bound
    else:
        lower, upper = certificate.bound, certificate.value
    return f"range {'-inf' if lower is None else spell(lower)} {'inf' if upper is None else spell(upper)}"


def _variable_names(names: Sequence[str], size: int) -> list[str]:
    """Return the user's names if every VIPR checker can read them as distinct words, and otherwise x1, x2, …."""
    given = [*names, "constant"][:size]
    # A name may hold any printable ASCII character but a space, and the % that starts a comment.
    usable = len(set(given)) == size and all(re.fullmatch(r"[!-$&-~]+", name) for name in given)
    return given if usable else [f"x{j + 1}" for j in range(size)]


def _nonzero(terms: Terms) -> Terms:
    return {j: a for j, a in terms.items() if a}


def _format_terms(terms: Terms) -> str:
    """Return a sparse vector as VIPR writes it: the number of entries, and then each index with its value."""
    return " ".join([str(len(terms)), *(f"{j} {spell(a)}" for j, a in sorted(terms.items()))])


def _format_constraint(constraint: Constraint, objective: Terms | None = None) -> str:
    """Return a constraint's sense, right-hand side and terms. Terms that equal `objective` are abbreviated as OBJ."""
    terms = "OBJ" if constraint.terms == objective else _format_terms(constraint.terms)
    return f"{_SENSE_LETTERS[constraint.sense]} {spell(constraint.side)} {terms}"


class _Derived(NamedTuple):
    """The constraint that has been derived for a subtree."""

    number: int
    """The constraint's number in the VIPR file."""
    bound: Rational | None
    """The lower bound that it gives on the expression being bounded, or None if it is an absurdity."""
    assumptions: frozenset[int]
    """The numbers of the assumptions that it depends on."""


class _PendingSplit(NamedTuple):
    """A branching node whose two subtrees are still being written."""

    branch: Branch
    saved: tuple[int | None, int | None, int | None, int | None]
    """The lower and upper bound of the branching variable or row before the branch, and their constraints' numbers."""
    assumed: list[int]
    """The number of the assumption that opens each subtree that has been entered."""
    derived: list[_Derived]
    """The result of each subtree that is finished."""


class _Derivations:
    """The DER section of a VIPR file, built from the lemmas and the branch-and-bound tree of a certificate.

    Each tree is walked as the checker walks it, with the checker's own `Prover` holding the current bounds. VIPR has no
    implicit bounds, so this class also records which numbered constraint states each of them.

    The methods that walk a tree prove a lower bound on an expression. They take its terms multiplied by `sense` as
    `written`, and write the bound with that sense: for sense = −1, e·x ≥ b appears in the file as −e·x ≤ −b.
    """

    def __init__(self, program: IntegerProgram, problem: ViprProblem) -> None:
        self.lp = program.relaxation
        self.problem = problem
        self.prover = Prover(program)
        self.terms: list[Terms] = [{j: 1} for j in range(len(self.lp.cost))]
        """The terms of each variable and row, by its index k."""
        self.terms += [_nonzero(row.terms) for row in self.lp.rows]
        self.lines: list[str] = []
        self.assumptions: set[int] = set()
        """The numbers of all the constraints that were introduced as assumptions."""
        self.bound_numbers: dict[tuple[int, int], int | None] = {}
        """For (k, +1), the number of the constraint that states k's current lower bound; for (k, −1), its upper."""
        for number, (k, constraint) in enumerate(problem.constraints):
            for direction in (1, -1):
                if constraint.sense in (0, direction):
                    self.bound_numbers[k, direction] = number

    def _add(self, constraint: Constraint, reason: str) -> int:
        """Write a derived constraint with its reason, and return its number."""
        number = len(self.problem.constraints) + len(self.lines)
        objective = self.problem.objective if constraint is not _ABSURD else None
        # The final −1 tells the checker that the constraint may be used until the end of the file.
        self.lines.append(f"D{number} {_format_constraint(constraint, objective)} {{ {reason} }} -1")
        return number

    def derive_lemma(self, lemma: Lemma) -> None:
        """Derive a lemma from its own tree, and keep it for later use, as a variable's tighter bound or a new row."""
        prover = self.prover
        new_row = len(self.terms)
        variable = bounded_variable(lemma)
        sense = 1 if variable is None else int(lemma.terms[variable])
        if lemma.lower is not None:
            # The lemma's tree may branch on its split, which is therefore a row while that tree is walked.
            prover.add_row(lemma.split)
            self.terms.append(_nonzero(lemma.split))
            number = self._derive_bound(_nonzero(lemma.terms), lemma.tree, lemma.lower, sense)
            prover.drop_row()
            self.terms.pop()
            if variable is None:
                self.bound_numbers[new_row, 1] = number
            else:
                self._tighten(variable, sense, sense * lemma.lower, number)
        if variable is None:
            prover.add_row(lemma.terms, lemma.lower)
            self.terms.append(_nonzero(lemma.terms))

    def derive_conclusion(self, tree: Tree, bound: Rational | None) -> None:
        """Derive the certificate's bound on the objective from its main tree, or infeasibility if `bound` is None."""
        lp = self.lp
        sense = -1 if lp.maximize else 1
        target = None if bound is None else sense * (bound - lp.offset)
        number = self._derive_bound(sparse(lp.minimised_cost), tree, target, sense)
        if bound is not None and lp.offset:
            # Constraint 0 fixes the extra variable at 1, so a multiple of it adds the objective's constant.
            reason = f"lin {_format_terms({0: lp.offset, number: 1})}"
            self._add(Constraint(self.problem.objective, sense, bound), reason)

    def _derive_bound(self, terms: Terms, tree: Tree, target: Rational | None, sense: int) -> int:
        """Derive terms·x ≥ target from a tree, or an absurdity if `target` is None. Return the constraint's number."""
        written = {j: sense * a for j, a in terms.items()}
        root = self._walk(self.prover.goal(terms, target), tree, written, sense)
        if target is None:
            return self._add(_ABSURD, f"lin 1 {root.number} 1")
        number = root.number
        step = Fraction(1)
        if root.bound is not None and root.bound < target:
            # The tree falls short of the target, but terms·x is a multiple of `step` at every integer point. Dividing
            # by the step and rounding up, a Chvátal–Gomory cut, closes the gap. The last line multiplies back.
            step = self.prover.spacing(terms)
            integer_terms = {j: a / step for j, a in written.items()}
            rounded = Constraint(integer_terms, sense, sense * math.ceil(root.bound / step))
            number = self._add(rounded, f"rnd 1 {number} {spell(1 / step)}")
        return self._add(Constraint(written, sense, sense * target), f"lin 1 {number} {spell(step)}")

    def _walk(self, goal: Goal, tree: Tree, written: Terms, sense: int) -> _Derived:
        """Write the derivations of a tree, whose nodes are listed depth first, and return the result at its root."""
        prover = self.prover
        path: list[_PendingSplit] = []
        for node in tree:
            if isinstance(node, Branch):
                k = node.on
                saved = prover.low[k], prover.high[k], self.bound_numbers.get((k, 1)), self.bound_numbers.get((k, -1))
                down_assumption = self._assume(k, -1, node.at)
                path.append(_PendingSplit(node, saved, assumed=[down_assumption], derived=[]))
                continue
            derived = self._derive_leaf(goal, node, written, sense)
            # Back up to the nearest branch whose second subtree is still to come, and close those on the way.
            while path:
                parent = path[-1]
                k = parent.branch.on
                prover.low[k], prover.high[k], self.bound_numbers[k, 1], self.bound_numbers[k, -1] = parent.saved
                parent.derived.append(derived)
                if len(parent.derived) == 1:
                    parent.assumed.append(self._assume(k, 1, parent.branch.at + 1))
                    break
                derived = self._unsplit(path.pop(), written, sense)
        return derived

    def _assume(self, k: int, direction: int, value: Rational) -> int:
        """Assume a lower (direction +1) or upper (−1) bound on variable or row k, and return its number."""
        number = self._add(Constraint(self.terms[k], direction, value), "asm")
        self.assumptions.add(number)
        self._tighten(k, direction, value, number)
        return number

    def _tighten(self, k: int, direction: int, value: Rational, number: int) -> None:
        """Apply the lower (direction +1) or upper (−1) bound on k that constraint `number` states, if it is tighter."""
        before = self.prover.low[k], self.prover.high[k]
        self.prover.tighten(k, low=value if direction > 0 else None, high=value if direction < 0 else None)
        if before != (self.prover.low[k], self.prover.high[k]):
            self.bound_numbers[k, direction] = number

    def _derive_leaf(self, goal: Goal, leaf: Leaf, written: Terms, sense: int) -> _Derived:
        """Derive a leaf's bound, or an absurdity if the leaf is infeasible, as a combination of the current bounds."""
        prover = self.prover
        bound = None
        if prover.closes(goal, leaf):
            factors = self._weak_duality_factors(goal, leaf, sense)
            if leaf.weight:
                bound = Fraction(prover.dual_bound(goal.cost, leaf) or 0, leaf.weight * prover.unit * prover.scale)
        else:
            # The checker accepts such a leaf only if a lower bound exceeds its upper bound, which is absurd.
            ranges = enumerate(zip(prover.low, prover.high, strict=True))
            k = next(k for k, (low, high) in ranges if low is not None and high is not None and low > high)
            factors = {(k, 1): 1, (k, -1): -1}
        combination = {self.bound_numbers[key] or 0: factor for key, factor in factors.items()}
        constraint = _ABSURD if bound is None else Constraint(written, sense, sense * bound)
        number = self._add(constraint, f"lin {_format_terms(combination)}")
        return _Derived(number, bound, frozenset(self.assumptions.intersection(combination)))

    def _weak_duality_factors(self, goal: Goal, leaf: Leaf, sense: int) -> dict[tuple[int, int], Rational]:
        """Return the factor of each bound (k, direction) in the linear combination that proves a leaf.

        With the goal's costs c, the leaf's weight w and its multipliers y, w·cᵀx = yᵀ(Ax) + (w·c − Aᵀy)ᵀx. So row i has
        the multiplier yᵢ, and variable j its reduced cost. A positive multiplier uses the lower bound and a negative
        one the upper. Unless w = 0, which proves infeasibility, the factors are the multipliers times sense / w.
        """
        prover = self.prover
        reduced_costs = [leaf.weight * c for c in goal.cost]
        for i, y in leaf.multipliers.items():
            for j, a in prover.rows[i]:
                reduced_costs[j] -= y * a
        # The prover holds costs and matrix entries multiplied by `unit`, which is divided out here.
        multipliers = {j: Fraction(reduced, prover.unit) for j, reduced in enumerate(reduced_costs) if reduced}
        multipliers |= {prover.n + i: Fraction(y) for i, y in leaf.multipliers.items() if y}
        scale = Fraction(sense, leaf.weight) if leaf.weight else 1
        return {(k, 1 if multiplier > 0 else -1): multiplier * scale for k, multiplier in multipliers.items()}

    def _unsplit(self, node: _PendingSplit, written: Terms, sense: int) -> _Derived:
        """Combine the results of a branch's two subtrees into the weaker of their bounds, free of their assumptions."""
        subtrees = list(zip(node.derived, node.assumed, strict=True))
        for derived, assumed in subtrees:
            if assumed not in derived.assumptions:
                # This result does not use its subtree's assumption, so it already holds for the other subtree too.
                return derived
        bound = min((derived.bound for derived in node.derived if derived.bound is not None), default=None)
        reason = "uns " + " ".join(f"{derived.number} {assumed}" for derived, assumed in subtrees)
        number = self._add(_ABSURD if bound is None else Constraint(written, sense, sense * bound), reason)
        down, up = node.derived
        return _Derived(number, bound, (down.assumptions | up.assumptions) - set(node.assumed))
