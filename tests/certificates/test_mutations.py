"""Whatever is changed in a certificate, the checker accepts it only if what it then says is true."""

import math
import random
import re
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dualcheck
from dualcheck import Pair, certificates, equations, laws
from dualcheck import generators as gen
from dualcheck.certificates.vipr import check_vipr
from dualcheck.core.matrix import Matrix
from dualcheck.files.vipr_writer import format_vipr
from dualcheck.programs.integer import branch_and_bound
from properties._oracles import efficient_points_by_scan
from properties.integer_variables import optimum_by_enumeration

WINDOW = 9
SWAPS = [["G", "L", "E"], ["min", "max"], ["lin", "rnd"], ["true", "false"], ["optimal", "limit", "infeasible"]]
WORD = re.compile(r"(?<![\w.])(?:-?\d+(?:/\d+)?|" + "|".join(w for words in SWAPS for w in words) + r")(?![\w.])")


def mutants(text, seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        mutant = text
        for _ in range(rng.choice([1, 1, 2, 3])):
            word = rng.choice(list(WORD.finditer(mutant)))
            choices = next((words for words in SWAPS if word[0] in words), None)
            if choices is None:
                value = Fraction(word[0])
                choices = [value + 1, value - 1, -value, 0, value + Fraction(1, 2), value - Fraction(1, 10**12)]
            mutant = mutant[: word.start()] + str(rng.choice(choices)) + mutant[word.end() :]
        yield mutant


def accepted(texts, check):
    for text in texts:
        try:
            yield check(text)
        except (certificates.Rejected, certificates.Malformed):
            continue


def checked(text):
    certificates.check(proof := certificates.loads(text))
    return proof


def by_brute_force(lp, integer):
    """A mutant may have lost the bound of a whole variable, which is then only tried within a window."""
    lower, upper = list(lp.lower), list(lp.upper)
    for j in integer:
        lower[j] = -WINDOW if lower[j] is None else lower[j]
        upper[j] = WINDOW if upper[j] is None else upper[j]
        if math.ceil(lower[j]) > upper[j]:
            return -math.inf if lp.maximize else math.inf
    boxed = dualcheck.LinearProgram(lp.cost, lp.rows, lower, upper, lp.maximize, lp.offset)
    return optimum_by_enumeration(dualcheck.IntegerProgram(boxed, sorted(set(integer))))


def proof_of(program, with_cuts):
    with pytest.MonkeyPatch.context() as patch:
        if with_cuts:
            patch.setattr(branch_and_bound, "_SHORT_NODES", 1)
            patch.setattr(branch_and_bound, "_UNCUT_NODES", 1)
        return dualcheck.solve(program).certificate


def assert_within(lower, optimum, upper):
    assert lower is None or lower <= optimum
    assert upper is None or optimum <= upper


@settings(max_examples=40)
@given(gen.integer_programs(2), st.booleans(), st.integers(0, 2**32))
def test_integer_certificates(program, with_cuts, seed):
    for proof in accepted(mutants(certificates.dumps(proof_of(program, with_cuts)), seed, 25), checked):
        lp = proof.program.relaxation
        optimum = by_brute_force(lp, proof.program.integer)
        if proof.status in ("infeasible", "unbounded"):
            assert optimum == (math.inf if lp.maximize == (proof.status == "unbounded") else -math.inf)
        elif lp.maximize:
            assert_within(proof.value, optimum, proof.bound)
        else:
            assert_within(proof.bound, optimum, proof.value)


def optimum_of(vipr):
    n = len(vipr.variables)
    lower, upper, rows = [None] * n, [None] * n, []
    for terms, sense, side in vipr.constraints:
        rows.append(dualcheck.Row(terms, None if sense < 0 else side, None if sense > 0 else side))
        if list(terms.values()) == [1]:  # a bound, which spares brute force the rest of the window
            (j,) = terms
            lower[j], upper[j] = (lower[j] if sense < 0 else side), (upper[j] if sense > 0 else side)
    cost = [vipr.objective.get(j, 0) for j in range(n)]
    return by_brute_force(dualcheck.LinearProgram(cost, rows, lower, upper, vipr.maximize), vipr.integer)


@settings(max_examples=40)
@given(gen.integer_programs(2), st.booleans(), st.integers(0, 2**32))
def test_vipr_files(program, with_cuts, seed):
    proof = proof_of(program, with_cuts)
    assume(proof.status != "unbounded")
    text = format_vipr(proof)
    assert check_vipr(text).lower == check_vipr(text).upper == proof.value
    for vipr in accepted(mutants(text, seed, 30), check_vipr):
        if vipr.infeasible:
            assert optimum_of(vipr) == (-math.inf if vipr.maximize else math.inf)
        else:
            assert_within(vipr.lower, optimum_of(vipr), vipr.upper)


def points_of(law):
    """From the certificate's own statement of the law, with none of the checker's code."""
    return efficient_points_by_scan(laws.scenarios(law.values, law.probabilities), law.p)


@settings(max_examples=30)
@given(gen.discrete_models(gen.scenario_laws(2)), st.integers(0, 2**32))
def test_chance_certificates(model, seed):
    text = certificates.dumps(dualcheck.solve(model, method="mip").certificate)
    for proof in accepted(mutants(text, seed, 30), checked):
        data = proof.data
        widths = dict(zip("ABTW", [len(data.C[0]), len(data.q)] * 2, strict=True))
        blocks = {key: Matrix(tuple(getattr(data, key)), width) for key, width in widths.items()}
        optimum = equations.value(equations.eq13(Pair(data.C, points_of(proof.xi), q=data.q, b=data.b, **blocks)))
        if proof.status in ("infeasible", "unbounded"):
            assert optimum == (math.inf if proof.status == "infeasible" else -math.inf)
        else:
            assert_within(proof.bound, optimum, proof.value)
