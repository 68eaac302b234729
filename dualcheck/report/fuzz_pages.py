"""The report of `fuzz` on one solver: its page, its results.json, and the files that reproduce each finding.

`api.fuzz` writes the files that `solver_files` returns. The command line prints `summary_page`.
"""

import json
import shlex
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from ..campaigns.codec import decode
from ..campaigns.fingerprint import versions
from ..core.numbers import plural
from ..core.writing import MARK
from ..files.mps import format_mps
from ..fuzzing.execution.program_forms import integer_variables, relaxation_of
from ..fuzzing.execution.targets import Target, option_strings
from ..fuzzing.findings.fault_kinds import FAULTS, NOT_PRESOLVE, REMARKS
from ..fuzzing.findings.fuzz_result import Finding, FuzzResult
from ..problems.model import Model
from ..problems.specs import plain
from .common import add_versions, document, lines_table, relative_path, title
from .page import Markdown, Page, link
from .reproducer import script

# The fields of a finding that are copied into results.json.
_IN_RESULTS = ("kind", "group", "problems", "cause", "count", "detail", "confirmed_by")


def verdict_of(result: FuzzResult) -> str:
    """Return one sentence that sums up the run."""
    faults = sum(finding.count for finding in result.faults)
    if faults:
        return f"{faults:,} of {result.cases:,} answers are faults, of {plural(len(result.faults), 'kind')}."
    problems = plural(result.cases, "problem")
    if result.partial:
        return f"The run was interrupted after {problems}, and had found no fault."
    if not result.cases:
        return "The time ran out before any answer was judged."
    if not result:
        return f"No fault was found in {problems}, but at least half of them got no answer that could be judged."
    return f"No fault was found in {problems}."


def findings_table(page: Page, result: FuzzResult) -> None:
    """Add a table with one row for each fault and each remark."""
    rows = (
        [finding.title, "fault" if finding.is_fault else "remark", f"{finding.count:,}", finding.detail]
        for finding in result.findings
    )
    page.table(["Finding", "Class", "Problems", "Smallest example"], rows)


def summary_page(results: Sequence[FuzzResult]) -> Page:
    """Return a page for the terminal with the verdict and the findings of each solver."""
    page = Page()
    for result in results:
        page.text(f"{result.solver}: {verdict_of(result)}")
        findings_table(page, result)
    return page


def solver_files(
    result: FuzzResult, target: Target, origin: str | None, out: Path, *, faults_only: bool
) -> dict[str, str | bytes]:
    """Return the content of each file of a solver's report, by its path within the folder `out`.

    `origin` is the key under which this machine remembers where a user's own solver is, so that `replay` can find it.
    With `faults_only`, a remark is listed but gets no section and no files.
    """
    name = _command_line_name(out, target)
    files: dict[str, str | bytes] = {}
    page = Page()
    page.heading(title(f"Fuzzing {target.name}", partial=result.partial), 1)
    page.text(verdict_of(result))
    if result.stopped_early:
        page.text("Parts of the run ended early, because the solver crashed or hung repeatedly.")
    findings_table(page, result)
    shown = result.faults if faults_only else result.findings
    for finding in shown:
        saved = finding_files(finding, result, target, origin)
        files |= saved
        finding_section(page, finding, target, [*saved])
        if name:
            file_to_replay = next(iter(saved))
            solver_flags = [] if target.built_in else ["--solver", name]
            page.code(shlex.join(["dualcheck", "replay", file_to_replay, *solver_flags, *_python_flags(out, target)]))
    _describe_run(page, result, target, name, out)
    return {**files, "results.json": _results_json(result, shown), "README.md": page.document()}


def _results_json(result: FuzzResult, shown: Sequence[Finding]) -> str:
    """Return the text of results.json. `shown` holds the findings that have files of their own."""
    summary = asdict(replace(result, findings=[]))
    del summary["findings"]
    findings = [
        {
            **{key: getattr(finding, key) for key in _IN_RESULTS},
            "fault": finding.is_fault,
            "file": f"findings/{finding.slug}.json" if finding in shown else None,
        }
        for finding in result.findings
    ]
    return document(**summary, passed=bool(result), versions=versions(), findings=findings)


def finding_files(finding: Finding, result: FuzzResult, target: Target, origin: str | None) -> dict[str, str]:
    """Return the text of each file of a finding, by its path within the report's folder.

    The first is the file for `dualcheck replay`. The others are the problem as an MPS or model file, a script that
    reproduces the finding, and the certificate of the true answer if there is one. `origin` is as in `solver_files`.
    """
    stem = f"findings/{finding.slug}"
    problem = decode(finding.case)["problem"]
    solver = {
        "name": target.name,
        "version": result.version,
        "family": target.family,
        **target.promise._asdict(),
        "options": result.options,
        "built_in": target.built_in,
        "origin": origin,
    }
    about = {"finding": finding.group, "cause": finding.cause, "detail": finding.detail, "case": finding.case}
    saved = {f"{stem}.json": document(kind="solver", solver=solver, time_limit=result.time_limit, **about)}
    if isinstance(problem, Model):
        spec = json.dumps({"name": MARK, "format": 1, **plain(problem.spec())})
        saved[f"{stem}.model.json"] = spec + "\n"
    else:
        saved[f"{stem}.mps"] = format_mps(relaxation_of(problem), integer_variables(problem))
    saved[f"{stem}.py"] = script(target, result.version, finding, problem)
    if finding.certificate:
        saved[f"{stem}.certificate.json"] = finding.certificate
    return saved


def finding_section(page: Page, finding: Finding, target: Target, files: Sequence[str]) -> None:
    """Add a section that explains a finding, shows its smallest problem, and links to its `files`."""
    page.heading(finding.title)
    meaning = {**FAULTS, **REMARKS}[finding.kind]
    page.text(f"{meaning} In this example: {finding.detail}." if finding.detail else meaning)
    if finding.is_fault and (facts := _facts(finding, target)):
        page.text(" ".join(facts))
    lines_table(page, ["Problem", ""], finding.given)
    page.text(Markdown("Files: " + ", ".join(link(name.removeprefix("findings/"), name) for name in files) + "."))


def _facts(finding: Finding, target: Target) -> list[str]:
    """Return sentences on a fault: which options make it vanish, which solver confirms it, and whether it repeats."""
    facts = []
    presolve_off = " ".join(option_strings(target.settings.presolve_off))
    rule_off = target.settings.rules_off.get(finding.cause.partition(": ")[2])
    if finding.cause == NOT_PRESOLVE:
        facts.append(f"The solver is also wrong with {presolve_off}.")
    elif rule_off:
        facts.append(
            f"The fault vanishes with {presolve_off}, and also with only {' '.join(option_strings(rule_off))}."
        )
    elif finding.cause:
        facts.append(f"The fault vanishes with {presolve_off}.")
    if finding.confirmed_by:
        facts.append(f"The certified answer is {finding.truth}, and {finding.confirmed_by} confirms it.")
    elif finding.problems != "model":
        facts.append(f"The certified answer is {finding.truth}. No second solver has confirmed it.")
    if not finding.repeats:
        facts.append(
            "The fault did not recur when the problem was solved alone in a new process, so it depends on chance or on "
            "earlier calls."
        )
    elif not finding.shrunk:
        facts.append("The run ended before the problem was fully shrunk.")
    return facts


def _describe_run(page: Page, result: FuzzResult, target: Target, name: str | None, out: Path) -> None:
    """Add a section with the run's problems and settings, and its command if the solver has a command-line `name`."""
    promise = target.promise
    page.heading("This run")
    page.table(["Problems", "Count"], ([label, f"{count:,}"] for label, count in result.labels.items()))
    options = f", with the options {', '.join(option_strings(result.options))}" if result.options else ""
    normwise = ", relative to the largest number in the problem" if promise.normwise else ""
    gap = f" The allowed gap for a MILP was {promise.gap:g}." if "milp" in target.problems else ""
    page.text(
        f"The solver was {result.version or target.name}{options}. The tolerance was {promise.tol:g}{normwise}.{gap} "
        f"The time limit for each call was {result.time_limit:g} s."
    )
    if name:
        page.text("Run the commands on this page in the page's folder. This one repeats the run:")
        page.code(shlex.join([*command(name, result), *_solver_flags(result, target, out), "--out", "rerun"]))
        if result.mutated:
            page.text(f"Also pass the same files again with --mutate: {', '.join(result.mutated)}.")
    add_versions(page)


def _solver_flags(result: FuzzResult, target: Target, out: Path) -> list[str]:
    """Return the flags of `dualcheck fuzz` for the solver's interpreter, options, accuracy and kinds of problem."""
    promise = target.promise
    flags = _python_flags(out, target)
    for option in option_strings(result.options):
        flags += ["--option", option]
    flags += ["--tol", f"{promise.tol:g}"]
    if promise.normwise:
        flags.append("--normwise")
    if target.family == "linear":
        flags += ["--problems", target.problems[0] if len(target.problems) == 1 else "all"]
    elif not target.built_in:
        flags.append("--model")
    if "milp" in target.problems:
        flags += ["--gap", f"{promise.gap:g}"]
    return flags


def _python_flags(out: Path, target: Target) -> list[str]:
    """Return the flag --python with its value, for a command run in `out`, if the solver has its own interpreter."""
    if not target.python:
        return []
    # Only the folder is resolved. In a virtual environment the interpreter is a link, which must not be followed.
    interpreter = Path(target.python)
    return ["--python", f"{relative_path(out, interpreter.parent)}/{interpreter.name}"]


def _command_line_name(out: Path, target: Target) -> str | None:
    """Return the solver's name for a command run in `out`, or None for a function that was passed as an object."""
    if not isinstance(target.function, str):
        return None
    module, _, function = target.name.partition(":")
    file = Path(target.folder, f"{module}.py")
    return f"{relative_path(out, file)}:{function}" if not target.built_in and file.is_file() else target.name


def command(name: str, result: FuzzResult) -> list[str]:
    """Return the words of a command that fuzzes the solver `name` with the seed, length and size of this run."""
    words = ["dualcheck", "fuzz", name, "--seed", str(result.seed)]
    words += ["--examples", str(result.examples)] if result.seconds is None else ["--seconds", f"{result.seconds:g}"]
    return words if result.size == 1 else [*words, "--size", str(result.size)]
