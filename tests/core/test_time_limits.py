"""Our loops poll the clock, and other code is abandoned. How soon is measured in benchmarks/."""

import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import stats

import dualcheck
from dualcheck import Model, laws
from dualcheck.api import solving
from dualcheck.core.clock import Clock, OutOfTime, checkpoint
from dualcheck.core.time_limits import enforced, still_running
from dualcheck.probability import ball_arithmetic
from dualcheck.solvers.dispatch import methods


def polling(*_):
    while True:
        checkpoint()


@pytest.fixture
def stuck():
    """A call that never looks at the clock, and is released when the test ends."""
    release = threading.Event()
    yield lambda *_: release.wait(60)
    release.set()


@pytest.fixture
def ctrl_c():
    """Sends a real SIGINT. A test runner in the background may have been told to ignore that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def interrupted(*_):
    raise KeyboardInterrupt


def test_polling_stops_again_however_often_it_is_swallowed():
    swallowed = []

    def stubborn():
        try:
            polling()
        except OutOfTime:
            swallowed.append(True)
        polling()

    with pytest.raises(OutOfTime):
        enforced(Clock(0), stubborn)
    assert swallowed == [True]


def test_an_abandoned_thread_ends_at_its_next_checkpoint():
    release, ended = threading.Event(), threading.Event()

    def late():
        release.wait(60)
        try:
            checkpoint()
        except OutOfTime:
            ended.set()

    with pytest.raises(OutOfTime):
        enforced(Clock(0), late)
    assert still_running()
    release.set()
    assert ended.wait(60)


def test_ctrl_c_only_moves_the_deadline_and_a_second_one_raises(ctrl_c):
    clock = Clock()
    step = clock.at_most(1000)
    assert enforced(clock, lambda: [ctrl_c(), step.remaining, clock.interrupted]) == [None, 0, True]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with pytest.raises(KeyboardInterrupt):
        enforced(Clock(), lambda: [ctrl_c(), ctrl_c()])


@pytest.mark.parametrize("step", range(0, 3000, 37))
def test_ctrl_c_at_any_moment_of_a_solve_ends_it(step, ctrl_c):
    model, events = Model(p=0.75, xi=[[50, 2], [60, 3], [70, 4], [90, 9]], c=[1, 20]), iter(range(10**9))
    sys.setprofile(lambda *_: next(events) == step and ctrl_c())
    try:
        found = dualcheck.solve(model)
    except KeyboardInterrupt:  # before the solve proper had begun
        found = None
    finally:
        sys.setprofile(None)
    assert found is None or found.lower <= 150 <= found.upper < 1000
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_stop_inside_a_callback_of_flint(ctrl_c):
    with ball_arithmetic.precision(64):
        with pytest.raises(KeyboardInterrupt):
            ball_arithmetic.integral(lambda t, _: ctrl_c() or t, ball_arithmetic.ball(1))
        with pytest.raises(OutOfTime):
            ball_arithmetic.integral(lambda *_: Clock(0).check(), ball_arithmetic.ball(1))
    cov = [[1, 0.5, 0.3], [0.5, 1, 0.6], [0.3, 0.6, 1]]
    found = dualcheck.solve(Model(p=0.9, c=[1, 2, 3], lower=7, upper=13, xi=laws.normal([0] * 3, cov)), time_limit=0.3)
    assert found.lower <= 52.153001 <= found.upper


def test_progress_is_reported_in_the_callers_thread():
    threads = set()
    model = Model(p=0.9, xi=LAWS["table"], c=[3, 1, 2])
    dualcheck.solve(model, time_limit=60, progress=lambda *_: threads.add(threading.current_thread()))
    assert threads == {threading.current_thread()}


@pytest.mark.parametrize("limit", [[], ["--time-limit", "1"]])
def test_the_command_line_abandons_what_will_not_stop(write, limit):
    """With no limit, the stuck method sends Ctrl-C to its own process."""
    script = f"""
import os, signal, time
from dualcheck.cli import main
from dualcheck.solvers.dispatch import methods

def stuck(task):
    if {not limit}:
        os.kill(os.getpid(), signal.SIGINT)
    time.sleep(600)

signal.signal(signal.SIGINT, signal.default_int_handler)
methods.METHODS["auto"] = methods.Method("auto", stuck)
main()
"""
    model = write("m.toml", 'p = 0.75\nc = [2]\nxi = { kind = "scenarios", values = [1, 2, 3, 4] }')
    run = subprocess.run(
        [sys.executable, "-c", script, "solve", model, *limit], capture_output=True, timeout=100, check=False
    )
    assert (run.returncode, run.stderr) in ((3, b""), (0, b""))  # 0 if the two quick bounds were found, and meet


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
    assert not model.integer_columns or all(value.denominator == 1 for value in found.x)


@pytest.mark.parametrize("polls", [True, False])
def test_a_method_or_a_reader_that_hangs(monkeypatch, stuck, polls):
    model, endless = Model(p=0.9, xi=LAWS["table"], c=[3, 1, 2]), polling if polls else stuck
    monkeypatch.setitem(methods.METHODS, "auto", methods.Method("auto", endless))
    assert dualcheck.solve(model, time_limit=0.2).notes[0] == "The time limit was reached."
    monkeypatch.setattr(solving, "read_model", endless)
    assert "being read" in dualcheck.solve("m.toml", time_limit=0).notes[0]
    with pytest.raises(dualcheck.Undecided, match="being read"):
        dualcheck.duality("m.toml", time_limit=0)


def test_the_value_at_a_limit_is_the_cost_of_the_solution(monkeypatch):
    monkeypatch.setattr("dualcheck.solvers.dispatch.dispatcher._MOMENT", 30)
    monkeypatch.setattr("dualcheck.core.clock._LEAST_GRACE", 60)
    model = Model(p=0.75, xi=[[1, 1], [2, 2], [0, 1], [5, 5]], eta=[[-5, 0], [0, -4]], p_eta=0.5)
    found = dualcheck.solve(model, time_limit=0)
    assert (found.status, found.x, found.value, found.upper) == ("limit", (2, 2), 10, 10)


def test_a_curve_keeps_bounds_at_every_level(monkeypatch):
    model = Model(p=0.9, xi=LAWS["discrete"], c=[3, 1, 2])
    optima = {p: found.exact for p, found in dualcheck.solve(model, curve=True).curve}

    def uses_up_the_time(task):
        task.clock.interrupt()
        task.clock.check()

    monkeypatch.setitem(methods.METHODS, "auto", methods.Method("auto", uses_up_the_time))
    found = dualcheck.solve(model, curve=True, time_limit=600)
    assert all(0 < each.lower <= optima[p] <= each.upper < 100 for p, each in found.curve)
    assert [(each.lower, each.upper) for p, each in found.curve if p == model.p] == [(found.lower, found.upper)]
    assert all(point["upper"] and point["evidence"] for point in found.to_json()["curve"])
