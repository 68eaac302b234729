import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parents[1]

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "tests", max_examples=60, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("tests")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, tmp_path_factory, monkeypatch):
    """Every test runs in a folder of its own, and remembers no claims file or solver from another."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(autouse=True)
def short_sketches(request, monkeypatch):
    """A report's cost curve gets little time, except in the tests of the figures."""
    if "figure" not in request.node.nodeid:
        monkeypatch.setattr("dualcheck.api.illustrating._LEAST_SKETCH_SECONDS", 0.2)


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def cli():
    """Runs a command in this process. An exception that escapes it fails the test."""
    from typer.testing import CliRunner

    from dualcheck.cli.commands import app

    return lambda *words: CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)


@pytest.fixture
def spawn():
    """Starts a command as a process of its own."""
    started = []

    def spawn(*words):
        command = [sys.executable, "-m", "dualcheck", *map(str, words)]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        return started[-1]

    yield spawn
    for process in started:
        process.kill()
        process.communicate()
