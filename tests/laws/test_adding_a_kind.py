"""The steps in docs/extending.md for a built-in distribution are enough, when followed in a copy of the package."""

import json
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]
SCRIPT = """
import json
import dualcheck
from hypothesis import strategies as st

@dualcheck.claim("false-one", {"law": st.integers(2, 5).map(dualcheck.laws.one_load)})
def false_one(trial, law):
    '''No distribution has four components'''
    trial.require(law.dimension != 4, "it has four")

outcome = dualcheck.verify(false_one, out="report")["false-one"]
optimum = dualcheck.solve("m.toml").exact
print(json.dumps([int(optimum), outcome.smallest_case()["law"] == dualcheck.laws.one_load(4), dualcheck.__file__]))
"""


def test_one_registration_reaches_model_files_and_counterexamples(write, tmp_path):
    page = (ROOT / "docs/extending.md").read_text("utf-8")
    own_class = re.search(r"^# one_load.py\n(.*?)^```", page, re.MULTILINE | re.DOTALL)[1]
    additions = textwrap.dedent(re.search(r"^   ```python\n(.*?)^   ```", page, re.MULTILINE | re.DOTALL)[1])
    package = Path(shutil.copytree(ROOT / "dualcheck", "dualcheck", ignore=shutil.ignore_patterns("__pycache__")))
    shutil.copytree(ROOT / "properties", package / "properties", dirs_exist_ok=True)
    source = own_class.replace("from dualcheck import Enclosure, laws", additions).replace("laws.", "")
    (package / "laws/discrete/one_load.py").write_text(source, "utf-8")
    with (package / "laws/__init__.py").open("a", encoding="utf-8") as registry:
        registry.write('from .discrete.one_load import one_load\n__all__.append("one_load")\n')
    write("m.toml", 'p = 0.5\nc = [4, 1, 3, 2]\nxi = { kind = "one_load", machines = 4, load = 10 }')

    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    optimum, saved_as_data, loaded_from = json.loads(run.stdout)
    assert (optimum, saved_as_data) == (30, True)
    assert Path(loaded_from).resolve().is_relative_to(tmp_path.resolve())
    assert '"kind": "one_load"' in Path("report/counterexamples/false-one.json").read_text("utf-8")
    assert "not classified" in Path("report/false-one.md").read_text("utf-8")
