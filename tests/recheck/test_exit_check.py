"""A method that is made to lie gives an internal error, and never a result."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import dualcheck
from dualcheck import Enclosure, IntegerProgram, InternalError, LinearProgram, Model, Row, laws
from dualcheck.api import solving
from dualcheck.probability import lattice_sums
from dualcheck.problems.blocks import Blocks
from dualcheck.recheck.second_method import second_opinion
from dualcheck.solvers.discrete.long_lists import LongLists
from dualcheck.solvers.dispatch import methods

TABLE = Model(p=0.75, xi=[[5, 2], [6, 3], [7, 4], [9, 9]], c=[1, 2], A=[[1, -1]], b=[4], integer=[2])
LIES = {
    "costs 16, not 15": {"value": 15, "lower": 15, "upper": 15},
    "outside its bounds": {"upper": 15, "lower": 15},
    "above the upper bound": {"lower": 17},
    "violates constraint 1": {"x": (Fraction(7), Fraction(9, 2))},
    "negative variable": {"x": (20, -2)},
    "fractional": {"x": (Fraction(9), Fraction(7, 2))},
    "must have a probability of at least p": {"x": (10, 3)},
    "is said to have the probability": {"probability": Enclosure.exactly(1)},
}


def lie(monkeypatch, change):
    honest = methods.METHODS["auto"].run
    monkeypatch.setitem(methods.METHODS, "auto", methods.Method("auto", lambda task: change(honest(task))))


@pytest.mark.parametrize("fault", LIES)
@pytest.mark.parametrize("call", [dualcheck.solve, dualcheck.duality])
def test_each_kind_of_wrong_answer(monkeypatch, fault, call):
    lie(monkeypatch, lambda found: replace(found, **LIES[fault]) if found.method == "mip" else found)
    with pytest.raises(InternalError, match=f"{fault}.*please report"):
        call(TABLE)


def test_on_the_command_line(monkeypatch, cli, write):
    lie(monkeypatch, lambda found: replace(found, value=found.value - 1))
    run = cli("solve", write("m.toml", 'p = 0.5\nc = [1]\nxi = { kind = "scenarios", values = [1, 2] }'), "--json")
    assert (run.exit_code, run.stdout) == (1, "")
    assert run.stderr.startswith("internal error: ")


LAWS = {
    "independent": laws.independent([stats.poisson(50), stats.binom(90, 0.4)]),
    "continuous": laws.independent([stats.gamma(30), stats.norm(40, 5)]),
    "mixed": laws.independent([stats.poisson(50), stats.norm(40, 5)]),
    "sums": laws.linear([[1, 0, 1], [1, 1, 0]], [stats.poisson(20), stats.randint(0, 30), stats.binom(40, 0.5)]),
    "continuous sums": laws.linear([[1, 0], [1, 1]], [stats.gamma(30), stats.uniform(0, 9)]),
    "normal": laws.normal([30, 40], [[9, 4], [4, 16]]),
    "Dirichlet": laws.dirichlet([20, 30, 20]),
    "polytope": laws.polytope([[20, 20], [26, 22], [22, 28]]),
}


@pytest.mark.parametrize(
    ("name", "p"), [(name, p) for name in LAWS for p in (0.9, [0.9, 0.9])][:-1]
)  # a polytope takes one p
def test_a_solution_that_misses_p_with_a_cdf_that_agrees(monkeypatch, name, p):
    def cheaper(found):
        value = found.value * Fraction(3, 4)
        x = tuple(v * Fraction(3, 4) for v in found.x)
        return replace(
            found, x=x, value=value, lower=value, upper=value, probability=Enclosure.exactly(Fraction(9, 10))
        )

    lie(monkeypatch, cheaper)
    with pytest.raises(InternalError, match="puts it between"):
        dualcheck.solve(Model(p=p, xi=LAWS[name], c=[1, 1]))


@pytest.mark.parametrize("name", LAWS)
def test_the_second_method_agrees_with_the_cdf(name):
    law = LAWS[name]
    for z in np.quantile(law.sample(200), [0.3, 0.8, 0.99], axis=0).tolist():
        first, second = law.cdf(z), second_opinion(law, [*map(Fraction, map(str, z))], 0)
        assert second.lower <= first.upper and first.lower <= second.upper < second.lower + 0.4


def test_a_wrong_distribution_fools_neither_the_exit_check_nor_the_check_of_its_certificate(monkeypatch):
    """The fast route is made to forget a constant term, both where it lists the points and in its own cdf."""
    terms = [stats.randint(11, 12), *[stats.randint(0, 13)] * 4]
    right = Model(p=0.93, c=[1], xi=laws.linear([[1, 12, 12, 12, 12]], terms))
    forged = dualcheck.solve(Model(p=0.93, c=[1], xi=laws.points([[420]]))).certificate
    assert dualcheck.solve(right).exact == 431
    honest = lattice_sums.LatticeSum.__init__

    def forgetful(self, *arguments):
        honest(self, *arguments)
        self.offsets = [0]

    monkeypatch.setattr(lattice_sums.LatticeSum, "__init__", forgetful)
    wrong = right.replace(xi=laws.linear([[1, 12, 12, 12, 12]], terms))
    assert list(dualcheck.efficient_points(wrong.xi, 0.93)) == [(420,)]
    with pytest.raises(InternalError, match=r"convolution puts it between 0\.916"):
        dualcheck.solve(wrong)
    with pytest.raises(dualcheck.certificates.Rejected, match="points differ"):
        dualcheck.check(forged, wrong)


def test_a_wrong_map_to_the_dual(monkeypatch):
    honest = Blocks.dual_blocks
    monkeypatch.setattr(Blocks, "dual_blocks", lambda self: {**honest(self), "q": [-2 * v for v in self.b]})
    with pytest.raises(InternalError):
        dualcheck.duality(TABLE.replace(integer=None))


def test_converge(monkeypatch):
    honest = LongLists.convexified
    monkeypatch.setattr(LongLists, "convexified", lambda *arguments: honest(*arguments) - Fraction(1, 10**9))
    with pytest.raises(InternalError, match="below that of"):
        dualcheck.converge(Model(p=0.25, xi=[stats.uniform(), stats.uniform()], c=[1, 1]), size=2)


@pytest.mark.parametrize("change", [{"x": (1, 0)}, {"x": (Fraction(5, 2), Fraction(1, 2))}, {"x": (4, 0)}])
def test_a_plain_program(monkeypatch, change):
    honest = solving.solve_milp
    monkeypatch.setattr(solving, "solve_milp", lambda *arguments: replace(honest(*arguments), **change))
    with pytest.raises(InternalError):
        dualcheck.solve(IntegerProgram(LinearProgram([1, 1], [Row({0: 3, 1: 2}, 7)], [0, 0], [None] * 2), [0, 1]))
