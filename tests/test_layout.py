"""One name means one thing, and the tests mirror the package."""

import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = [path for folder in ("dualcheck", "properties") for path in (ROOT / folder).rglob("*.py")]
PACKAGES = {path.parent.relative_to(ROOT) for path in (ROOT / "dualcheck").rglob("__init__.py")}


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_no_two_files_or_classes_share_a_name():
    assert repeated(path.name for path in SOURCES if path.name != "__init__.py") == []
    trees = (ast.parse(path.read_text("utf-8")) for path in SOURCES)
    assert repeated(node.name.lstrip("_") for tree in trees for node in tree.body if type(node) is ast.ClassDef) == []


def test_each_folder_of_tests_is_one_of_the_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert {"dualcheck" / folder for folder in folders} <= PACKAGES


def test_every_folder_of_source_is_a_package():
    assert [path for path in SOURCES if not path.with_name("__init__.py").exists()] == []
