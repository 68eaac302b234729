"""Shards in other processes, on a Dask cluster, and after an interruption."""

import json
import os
import signal
import time
from pathlib import Path

import pytest

from dualcheck import InputError, verify

CLAIMS = """
import os, pathlib, time
from hypothesis import strategies as st
from dualcheck import claim

@claim("slow", st.integers(0, 10**6))
def slow(trial, n):
    # The test holds the run here by making a file.
    while pathlib.Path({gate!r}).exists() and len(list(pathlib.Path({out!r}, ".shards").glob("*.json"))) >= 2:
        time.sleep(0.02)
    trial.tally("even", n % 2 == 0)

@claim("wrong", st.integers(0, 10**6), expected="false")
def wrong(trial, n):
    assert n < 1000
"""


@pytest.fixture
def claims(write, tmp_path):
    return write("mine.py", CLAIMS.format(gate=str(tmp_path / "gate"), out=str(tmp_path / "out")))


def results(folder):
    return json.loads(Path(folder, "results.json").read_text("utf-8"))


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def held_run(spawn, claims):
    Path("gate").touch()
    process = spawn("verify", claims, "--examples", 1000, "--jobs", 1, "--out", "out")
    wait_for(lambda: len(list(Path("out/.shards").glob("*.json"))) >= 2)
    return process


def test_the_number_of_workers_changes_nothing(claims):
    for jobs in (None, 1, 3):
        verify(claims, "lemma-printed", "theorem-1", examples=400, jobs=jobs, out=f"out{jobs}")
    assert results("outNone") == results("out1") == results("out3")
    verify(claims, examples=400, seed=1, out="other")
    assert results("other")["claims"][0]["tallies"] != results("out1")["claims"][0]["tallies"]


def test_a_killed_campaign_resumes(claims, spawn, cli):
    process = held_run(spawn, claims)
    process.kill()
    process.wait()
    Path("gate").unlink()
    with pytest.raises(InputError, match="differs in seed"):
        verify(claims, examples=1000, seed=5, out="out")
    text = claims.read_text()
    claims.write_text(text + "# changed")
    with pytest.raises(InputError, match="differs in claims files"):
        verify(claims, examples=1000, out="out")
    claims.write_text(text)
    damaged = sorted(Path("out/.shards").glob("*.json"))[0]
    damaged.write_bytes(damaged.read_bytes()[:500])
    assert "resumed with 1 finished" in cli("verify", claims, "--examples", 1000, "--out", "out").stderr
    verify(claims, examples=1000, out="whole")
    assert results("out") == results("whole")
    assert not Path("out/.shards").exists()


def test_ctrl_c_leaves_a_report_marked_as_partial(claims, spawn):
    process = held_run(spawn, claims)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 3
    assert results("out")["partial"]
    assert results("out")["claims"][0]["verdict"] == "inconclusive"
    assert "(partial)" in Path("out/README.md").read_text("utf-8")
    shard = next(Path("out/.shards").glob("*.json"))
    shard.write_text(shard.read_text().replace('"code": "', '"code": "other'))
    Path("gate").unlink()
    with pytest.raises(InputError, match="differs in code"):
        verify(claims, examples=1000, out="out")
    assert verify(claims, examples=10, out="out", fresh=True)


def test_a_claim_that_kills_its_process_stops_no_other(claims):
    claims.write_text(claims.read_text() + '\n@claim("fatal", st.integers())\ndef fatal(trial, n):\n    os._exit(9)\n')
    found = verify(claims, examples=20, jobs=1, out="out")
    assert [outcome.verdict for outcome in found.outcomes] == ["supported", "refuted", "inconclusive"]
    assert "exited with code 9" in Path("out/fatal.md").read_text("utf-8")


def test_a_scheduler_address_that_makes_no_sense(spawn):
    process = spawn("verify", "lemma", "--scheduler", "nonsense://127.0.0.1:1")
    errors = process.communicate(timeout=100)[1]
    assert (process.returncode, len(errors.splitlines())) == (2, 1)


def test_a_dask_cluster_that_loses_a_worker(claims):
    import distributed

    import dualcheck

    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster:
        with cluster.get_client() as client:
            victim = min(client.run(os.getpid).values())
        expected = verify(claims, "theorem-1", examples=1000, out="local")
        killed = []

        def progress(label, done, total):
            if done == 2 and not killed:
                claims.unlink()  # the workers must not need the file
                os.kill(victim, signal.SIGKILL)
                killed.append(victim)

        found = verify(
            claims, "theorem-1", examples=1000, scheduler=cluster.scheduler_address, out="remote", progress=progress
        )
        fuzzed = dualcheck.fuzz("highspy", examples=20, scheduler=cluster.scheduler_address)
    assert killed and found and expected
    assert results("remote") == results("local")
    assert fuzzed == dualcheck.fuzz("highspy", examples=20)
