"""The report of `fuzz`: a page for a solver, files for each finding, and a scoreboard."""

import inspect
import json
import shlex
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..campaigns.codec import decode
from ..campaigns.fingerprint import versions
from ..certificates.linear import LinearProgram
from ..core.numbers import plural
from ..core.writing import MARK
from ..files.mps import format_mps
from ..fuzzing.judge_linear import arguments
from ..fuzzing.kinds import FAULTS, REMARKS
from ..fuzzing.result import Finding, FuzzResult
from ..fuzzing.targets import Target
from ..problems.specs import plain
from .common import document, lines_table, made_with, seen_from, title
from .page import Markdown, Page, link, printable

_NEXT = ",\n    "
_SHOW = """for key in ("status", "fun", "x"):
    print(f"{key}:", result.get(key) if isinstance(result, dict) else getattr(result, key, None))"""


def verdict_of(result: FuzzResult) -> str:
    faults = sum(finding.count for finding in result.faults)
    if faults:
        return f"{faults:,} of {result.cases:,} answers are faults, of {plural(len(result.faults), 'kind')}."
    if result.partial:
        return f"Interrupted after {result.cases:,} problems, with no fault so far."
    return f"No fault in {result.cases:,} problems" + (
        "." if result else ", but the solver gave no answer to most of them."
    )


def findings_table(page: Page, result: FuzzResult) -> None:
    rows = ([f.group, "fault" if f.is_fault else "remark", f"{f.count:,}", f.detail] for f in result.findings)
    page.table(["Finding", "Class", "Problems", "In the smallest"], rows)


def summary_page(results: Sequence[FuzzResult]) -> Page:
    page = Page()
    for result in results:
        page.text(f"{result.solver}: {verdict_of(result)}")
        findings_table(page, result)
    return page


def solver_files(
    result: FuzzResult, target: Target, origin: str | None, out: Path, *, faults_only: bool
) -> dict[str, str | bytes]:
    name = _name_from(out, target)
    files: dict[str, str | bytes] = {}
    page = Page()
    page.heading(title(f"Fuzzing {target.name}", partial=result.partial), 1)
    page.text(verdict_of(result))
    if result.stopped_early:
        page.text("Shards ended early after repeated crashes or hangs.")
    findings_table(page, result)
    shown = result.faults if faults_only else result.findings
    for finding in shown:
        stem, problem = f"findings/{finding.slug}", decode(finding.case)["problem"]
        solver = {
            "name": target.name,
            "family": target.family,
            "tol": target.tol,
            "built_in": target.built_in,
            "origin": origin,
        }
        saved = {
            f"{stem}.json": document(
                kind="solver",
                solver=solver,
                time_limit=result.time_limit,
                finding=finding.group,
                detail=finding.detail,
                case=finding.case,
            )
        }
        if isinstance(problem, LinearProgram):
            saved[f"{stem}.mps"] = format_mps(problem)
        else:
            saved[f"{stem}.model.json"] = (
                f'{{"name": "{MARK}", ' + json.dumps({"format": 1, **plain(problem.spec())})[1:] + "\n"
            )
        saved[f"{stem}.py"] = _script(target, finding, problem)
        if finding.certificate:
            saved[f"{stem}.certificate.json"] = finding.certificate
        files |= saved
        page.heading(finding.group)
        page.text({**FAULTS, **REMARKS}[finding.kind] + (f" Here {finding.detail}." if finding.detail else ""))
        if not finding.repeats:
            page.text(
                "It did not happen again when the problem was put alone, so it depends on chance or on earlier calls."
            )
        lines_table(page, ["Problem", ""], finding.given)
        page.text(Markdown("Files: " + ", ".join(link(name.removeprefix("findings/"), name) for name in saved) + "."))
        if name:
            page.code(
                shlex.join(["dualcheck", "replay", f"{stem}.json", *([] if target.built_in else ["--solver", name])])
            )
    page.heading("This run")
    page.table(["Problems", "Count"], ([label, f"{count:,}"] for label, count in result.labels.items()))
    page.text(
        f"Solver: {target.version() or target.name}. Tolerance {target.tol:g}, time limit {result.time_limit:g} s."
    )
    if name:
        flag = " --model" if target.family != "linear" and not target.built_in else ""
        page.text("The commands on this page run in its folder.")
        page.code(f"{_command(name, result)} --tol {target.tol:g}{flag} --out rerun")
    made_with(page)
    summary = {key: value for key, value in asdict(result).items() if key != "findings"}
    findings = [
        {
            "kind": f.kind,
            "group": f.group,
            "fault": f.is_fault,
            "count": f.count,
            "detail": f.detail,
            "file": f"findings/{f.slug}.json" if f in shown else None,
        }
        for f in result.findings
    ]
    return {
        **files,
        "results.json": document(**summary, passed=bool(result), versions=versions(), findings=findings),
        "README.md": page.document(),
    }


def _name_from(out: Path, target: Target) -> str | None:
    """How a command run in the report's folder names the solver. None for a function that was passed as an object."""
    if not isinstance(target.function, str):
        return None
    module, _, function = target.name.partition(":")
    file = Path(target.folder, f"{module}.py")
    return f"{seen_from(out, file)}:{function}" if not target.built_in and file.is_file() else target.name


def _command(name: str, result: FuzzResult) -> str:
    words = ["dualcheck", "fuzz", name, "--seed", str(result.seed), "--examples", str(result.examples)]
    if result.size != 1:
        words += ["--size", str(result.size)]
    return shlex.join(words)


def scoreboard(results: Sequence[tuple[Target, FuzzResult]], *, faults_only: bool) -> Page:
    page = Page()
    page.heading(title("Scoreboard of solvers", partial=any(result.partial for _, result in results)), 1)
    page.text("Each solver ran with its default settings, and each answer was judged against an exactly certified one.")
    rows = []
    for target, result in results:
        counts = [sum(f.count for f in result.findings if f.kind == kind) for kind in REMARKS]
        faults = ", ".join(f"{finding.group} ({finding.count})" for finding in result.faults) or "none"
        rows.append(
            [
                link(target.name, f"{target.slug}/README.md") if result.faults or not faults_only else target.name,
                target.version(),
                f"{target.tol:g}",
                f"{result.cases:,}",
                faults,
                *counts,
            ]
        )
    page.table(["Solver", "Version", "Tolerance", "Problems", "Faults", *REMARKS], rows)
    page.bullets(f"{kind}: {meaning}" for kind, meaning in REMARKS.items())
    page.text(
        "Those three are not faults. A solver's page has the smallest problem of each fault, with a certificate of its "
        "true answer. "
        "The problems are small and deliberately awkward, so the counts say nothing of speed or of typical use."
    )
    command = _command("all", results[0][1])
    page.code(f"{command} --faults-only" if faults_only else command)
    return page


def _script(target: Target, finding: Finding, problem: Any) -> str:
    """A reproducer that needs nothing but the solver."""
    options = "".join(f", {key}={value!r}" for key, value in target.options.items())
    module, _, name = (target.function if isinstance(target.function, str) else target.name).partition(":")
    importable = all(part.isidentifier() for part in (*module.split("."), *name.split("."))) and module != "__main__"
    if module.endswith(".adapters") and target.built_in:
        loader = "from typing import Any\n\n\n" + inspect.getsource(target.load())
    elif importable:
        loader = (
            f"import os\nimport sys\n\nsys.path.append(os.getcwd())\nfrom {module} import {name.partition('.')[0]}\n"
        )
    else:
        loader, name = "# Bind the name `solver` to the function under test.\n", "solver"
    remark = textwrap.fill(
        printable(f"{target.name}: {finding.detail or finding.group}."),
        100,
        initial_indent="# ",
        subsequent_indent="# ",
    )
    if isinstance(problem, LinearProgram):
        values = {
            key: f"np.array({value.tolist()!r})" if hasattr(value, "tolist") else repr(value)
            for key, value in arguments(problem).items()
        }
        listed = _NEXT.join(value if key == "c" else f"{key}={value}" for key, value in values.items())
        call = f"result = {name}(\n    {listed}{options.replace(', ', _NEXT)},\n)"
        body = f"import numpy as np\n{loader}\n\n{call}\n{_SHOW}"
    else:
        model = f'dualcheck.read_model(Path(__file__).with_name("{finding.slug}.model.json"))'
        body = f"from pathlib import Path\n\nimport dualcheck\n{loader}\nprint({name}({model}{options}))"
    return f'# {MARK}\n{remark}\n{body}\nprint("expected:", {finding.truth!r})\n'
