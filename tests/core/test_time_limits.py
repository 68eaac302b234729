"""Code that never looks at the clock is stopped. How soon is measured in benchmarks/."""

import threading

import numpy as np
import pytest
from scipy import stats

import dualcheck
from dualcheck import Model, laws
from dualcheck.api import solving
from dualcheck.core.clock import Clock, OutOfTime
from dualcheck.core.time_limits import enforced
from dualcheck.solvers import methods


def endless(*_):
    while True:
        sum(range(100))


def interrupted(*_):
    raise KeyboardInterrupt


def test_in_any_thread_and_however_often_it_is_swallowed():
    swallowed, ended = [], []

    def stubborn():
        try:
            endless()
        except OutOfTime:
            swallowed.append(True)
        endless()

    def run():
        with pytest.raises(OutOfTime):
            enforced(Clock(0), stubborn)
        ended.append(True)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(60)
    assert swallowed == ended == [True]


LAWS = {
    "table": laws.scenarios(np.random.default_rng(0).integers(0, 50, (40, 3))),
    "discrete": laws.independent([stats.poisson(5), stats.binom(9, 0.4), stats.geom(0.3)]),
    "normal": laws.normal([5, 5, 5], [[2, 1, 0], [1, 2, -1], [0, -1, 2]]),
    "sums": laws.linear(np.tri(3), [stats.poisson(40)] * 3),
    "mixed": laws.independent([stats.poisson(5), stats.gamma(3), stats.norm(4)]),
}


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("more", [{}, {"integer": "all"}, {"c": None, "eta": [stats.norm(-3, 0.5)] * 3, "p_eta": 0.8}])
@pytest.mark.parametrize("stop", [interrupted, lambda task: Clock(0).check()])
def test_a_solve_that_is_cut_short_has_a_solution_and_a_bound(name, more, stop, monkeypatch):
    model = Model(**{"p": 0.9, "xi": LAWS[name], "c": [3, 1, 2], **more})
    best = dualcheck.solve(model)
    monkeypatch.setitem(methods.METHODS, "auto", methods.Method("auto", stop))
    monkeypatch.setattr("dualcheck.core.clock._LEAST_GRACE", 60)  # so that a busy machine cannot fail it
    found = dualcheck.solve(model)
    assert best.status == "optimal"
    assert 0 < found.lower <= best.upper and best.lower <= found.upper < 1.5 * best.upper
    assert model.xi.cdf(found.x).upper >= model.p
    assert not model.whole or all(value.denominator == 1 for value in found.x)


def test_a_method_or_a_reader_that_hangs(monkeypatch):
    model = Model(p=0.9, xi=LAWS["table"], c=[3, 1, 2])
    monkeypatch.setitem(methods.METHODS, "auto", methods.Method("auto", endless))
    assert dualcheck.solve(model, time_limit=0.2).notes[0] == "The time limit was reached."
    monkeypatch.setattr(solving, "read_model", endless)
    assert "being read" in dualcheck.solve("m.toml", time_limit=0).notes[0]
    with pytest.raises(dualcheck.Undecided, match="being read"):
        dualcheck.duality("m.toml", time_limit=0)
