"""A call leaves the caller's process as it found it, and calls in two threads do not disturb each other."""

import gc
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import getcontext

import flint
import numpy as np
import pytest
from scipy import stats

import dualcheck
from dualcheck import Model, laws

HIGHS = """
import sys, highspy, dualcheck

def own_solve():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", int(sys.argv[1]))
    highs.addVar(1, 2)
    assert highs.run() == highspy.HighsStatus.kOk

for _ in range(2):  # the second time, the caller's own scheduler is already there
    for more in ({}, {"integer": "all"}, {"A": [[2], [-2]], "b": [15, -15], "integer": "all"}):
        found = dualcheck.solve(dualcheck.Model(p=0.5, c=[2], xi=[4, 9, 1, 7], **more), method="mip")
        assert found.status != "limit"
    own_solve()
"""


@pytest.mark.parametrize("threads", ["1", "3"])
def test_the_callers_own_highs_still_runs(threads):
    run = subprocess.run([sys.executable, "-c", HIGHS, threads], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr


def models():
    yield Model(p=0.9, c=[1, 2], xi=laws.normal([0, 0], [[1, 0.5], [0.5, 1]]))
    yield Model(p=0.9, c=[1, 2], xi=[stats.gamma(3), stats.t(4)])
    yield Model(p=0.9, c=[1, 2], xi=[stats.poisson(3), stats.skellam(3, 2)])
    yield Model(p=0.9, c=[1, 2], xi=[stats.poisson(3), stats.norm(2)])
    yield Model(p=0.9, c=[1, 2], xi=laws.linear([[1, 0], [1, 1]], [stats.poisson(3), stats.binom(400, 0.1)]))
    yield Model(p=0.8, c=[1, 2], xi=laws.polytope([[0, 0], [3, 1], [1, 4]], slopes=[1, 0]))
    yield Model(p=[0.9, 0.8], c=[1, 2], xi=laws.linear([[1], [2]], [stats.gamma(2)]))


def answer(model):
    found = dualcheck.solve(model)
    return found.lower, found.upper, found.probability


def test_flints_precision_neither_changes_nor_matters():
    usual, before = [*map(answer, models())], flint.ctx.prec
    try:
        flint.ctx.prec = 3
        assert [*map(answer, models())] == usual
        assert flint.ctx.prec == 3
    finally:
        flint.ctx.prec = before


def test_threads_do_not_disturb_each_other():
    alone, before = [*map(answer, models())], sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(answer, models())) == alone
    finally:
        sys.setswitchinterval(before)


@pytest.mark.parametrize("time_limit", [None, 600])
def test_no_global_state_changes(time_limit):
    def state():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGALRM)]
        return handlers, gc.isenabled(), np.geterr(), getcontext().prec, flint.ctx.prec, np.random.get_state()[2]

    before, threads = state(), set(threading.enumerate())
    for model in models():
        dualcheck.solve(model, time_limit=time_limit)
    assert state() == before
    assert set(threading.enumerate()) <= threads


def test_the_threads_of_time_limits_leak_no_memory():
    script = """
import resource, dualcheck
model = dualcheck.Model(p=0.5, c=[3], T=[[7]], xi=[10**30 + 1, 10**31])
for count in (50, 400):
    for _ in range(count):
        dualcheck.solve(model, time_limit=60)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
    before, after = map(int, subprocess.check_output([sys.executable, "-c", script]).split())
    assert after < 1.3 * before
