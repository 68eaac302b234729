"""The examples in the README and docs/ run, and say what the pages say.

A file block names its file in its first line. In a console block, the lines after a command must appear in its output.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if {"console", "pycon"} & dict(blocks(page)).keys()], ids=lambda page: page.name
)
def test_examples(page, cli, write, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    for language, text in blocks(page):
        if language in ("toml", "python", "mps", "json"):
            write(re.search(r"\w+\.(?:toml|py|mps|json)", text)[0], text)
        elif language == "console":
            for command, *expected in (step.splitlines() for step in text.split("$ dualcheck ")[1:]):
                run = cli(*shlex.split(command, comments=True))
                assert run.exit_code == command.endswith("# exit 1"), run.output
                assert all(" ".join(line.split()) in " ".join(run.output.split()) for line in expected), run.output
    typed = "\n".join(text for language, text in blocks(page) if language == "pycon")
    assert not doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(typed, {}, page.name, None, 0)).failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_tutorial_is_the_example_file():
    assert (ROOT / "examples/my_claims.py").read_text("utf-8") in (ROOT / "docs/claims.md").read_text("utf-8")


def test_the_committed_counterexamples_replay():
    import dualcheck

    saved = sorted((ROOT / "reports/counterexamples").glob("*.json"))
    assert saved
    assert [path.name for path in saved if not dualcheck.replay(path).confirmed] == []
