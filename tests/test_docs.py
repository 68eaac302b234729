"""The examples in the README and docs/ run, and say what the pages say.

A file block names its file in its first line. In a console block, the lines after a command are its whole output, where
`...` stands for any text and the amount of white space is free. A comment such as `# exit 1` gives the exit code.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MATCHING = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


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
            for step in text.split("$ dualcheck ")[1:]:
                command, _, expected = step.partition("\n")
                run = cli(*shlex.split(command, comments=True))
                assert run.exit_code == int(command.partition("# exit ")[2] or 0), run.output
                assert doctest.OutputChecker().check_output(expected, run.output, MATCHING), f"{command}\n{run.output}"
    typed = "\n".join(text for language, text in blocks(page) if language == "pycon")
    examples = doctest.DocTestParser().get_doctest(typed, {}, page.name, None, 0)
    assert not doctest.DocTestRunner(optionflags=MATCHING).run(examples).failed


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", page.read_text("utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_tutorial_is_the_example_file():
    assert (ROOT / "examples/my_claims.py").read_text("utf-8") in (ROOT / "docs/claims.md").read_text("utf-8")


def test_the_committed_counterexamples_replay():
    import dualcheck

    saved = sorted((ROOT / "reports/counterexamples").glob("*.json"))
    assert saved
    assert [path.name for path in saved if not dualcheck.replay(path).confirmed] == []
