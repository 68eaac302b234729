"""The report of `fuzz`: a page for a solver, and files for each finding."""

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
from ..fuzzing.execution.program_forms import relaxation_of, whole_of
from ..fuzzing.execution.targets import Target, spelled
from ..fuzzing.findings.fault_kinds import FAULTS, NOT_PRESOLVE, REMARKS
from ..fuzzing.findings.fuzz_result import Finding, FuzzResult
from ..problems.model import Model
from ..problems.specs import plain
from .common import document, lines_table, made_with, seen_from, title
from .page import Markdown, Page, link
from .reproducer import script

_IN_RESULTS = ("kind", "group", "problems", "cause", "count", "detail", "confirmed_by")


def verdict_of(result: FuzzResult) -> str:
    faults = sum(finding.count for finding in result.faults)
    if faults:
        return f"{faults:,} of {result.cases:,} answers are faults, of {plural(len(result.faults), 'kind')}."
    if result.partial:
        return f"Interrupted after {result.cases:,} problems, with no fault so far."
    if not result.cases:
        return "The time was up before any answer was judged."
    return f"No fault in {result.cases:,} problems" + (
        "." if result else ", but the solver gave no answer to most of them."
    )


def findings_table(page: Page, result: FuzzResult) -> None:
    rows = ([f.title, "fault" if f.is_fault else "remark", f"{f.count:,}", f.detail] for f in result.findings)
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
        saved = finding_files(finding, result, target, origin)
        files |= saved
        finding_section(page, finding, target, [*saved])
        if name:
            words = ["dualcheck", "replay", next(iter(saved)), *([] if target.built_in else ["--solver", name])]
            page.code(shlex.join([*words, *_environment(out, target)]))
    _this_run(page, result, target, name, out)
    summary = {key: value for key, value in asdict(replace(result, findings=[])).items() if key != "findings"}
    findings = [
        {
            **{key: getattr(finding, key) for key in _IN_RESULTS},
            "fault": finding.is_fault,
            "file": f"findings/{finding.slug}.json" if finding in shown else None,
        }
        for finding in result.findings
    ]
    return {
        **files,
        "results.json": document(**summary, passed=bool(result), versions=versions(), findings=findings),
        "README.md": page.document(),
    }


def finding_files(finding: Finding, result: FuzzResult, target: Target, origin: str | None) -> dict[str, str]:
    """The first is the one to replay."""
    stem, problem = f"findings/{finding.slug}", decode(finding.case)["problem"]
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
        saved[f"{stem}.mps"] = format_mps(relaxation_of(problem), whole_of(problem))
    saved[f"{stem}.py"] = script(target, result.version, finding, problem)
    if finding.certificate:
        saved[f"{stem}.certificate.json"] = finding.certificate
    return saved


def finding_section(page: Page, finding: Finding, target: Target, files: Sequence[str]) -> None:
    page.heading(finding.title)
    page.text({**FAULTS, **REMARKS}[finding.kind] + (f" Here {finding.detail}." if finding.detail else ""))
    if finding.is_fault and (facts := _facts(finding, target)):
        page.text(" ".join(facts))
    lines_table(page, ["Problem", ""], finding.given)
    page.text(Markdown("Files: " + ", ".join(link(name.removeprefix("findings/"), name) for name in files) + "."))


def _facts(finding: Finding, target: Target) -> list[str]:
    facts, settings = [], target.settings
    off = " ".join(spelled(settings.presolve_off))
    if finding.cause == NOT_PRESOLVE:
        facts.append(f"The solver is also wrong with {off}.")
    elif rule := settings.rules_off.get(finding.cause.partition(": ")[2]):
        facts.append(f"It vanishes with {off}, and also with only {' '.join(spelled(rule))}.")
    elif finding.cause:
        facts.append(f"It vanishes with {off}.")
    if finding.confirmed_by:
        facts.append(f"The certified answer, {finding.truth}, is also that of {finding.confirmed_by}.")
    elif finding.problems != "model":
        facts.append(f"The certified answer is {finding.truth}. No second solver has confirmed it.")
    if not finding.repeats:
        facts.append(
            "It did not happen again when the problem was put alone, so it depends on chance or earlier calls."
        )
    elif not finding.shrunk:
        facts.append("The run ended before the problem was fully shrunk.")
    return facts


def _this_run(page: Page, result: FuzzResult, target: Target, name: str | None, out: Path) -> None:
    promise = target.promise
    page.heading("This run")
    page.table(["Problems", "Count"], ([label, f"{count:,}"] for label, count in result.labels.items()))
    about = f"Solver: {', '.join([result.version or target.name, *spelled(result.options)])}. Tolerance {promise.tol:g}"
    flags = [*_environment(out, target), *(word for text in spelled(result.options) for word in ("--option", text))]
    flags += ["--tol", f"{promise.tol:g}"]
    if promise.normwise:
        about += " of the largest number"
        flags.append("--normwise")
    if target.family == "linear":
        flags += ["--problems", target.problems[0] if len(target.problems) == 1 else "all"]
    elif not target.built_in:
        flags.append("--model")
    if "milp" in target.problems:
        about += f", gap {promise.gap:g}"
        flags += ["--gap", f"{promise.gap:g}"]
    page.text(f"{about}, time limit {result.time_limit:g} s.")
    if name:
        page.text("The commands on this page run in its folder.")
        page.code(shlex.join([*command(name, result), *flags, "--out", "rerun"]))
        if result.mutated:
            page.text(f"Give it the same files again, with --mutate: {', '.join(result.mutated)}.")
    made_with(page)


def _environment(out: Path, target: Target) -> list[str]:
    if not target.python:
        return []
    interpreter = Path(target.python)  # a link, which must not be followed
    return ["--python", f"{seen_from(out, interpreter.parent)}/{interpreter.name}"]


def _name_from(out: Path, target: Target) -> str | None:
    """How a command run in the report's folder names the solver. None for a function that was passed as an object."""
    if not isinstance(target.function, str):
        return None
    module, _, function = target.name.partition(":")
    file = Path(target.folder, f"{module}.py")
    return f"{seen_from(out, file)}:{function}" if not target.built_in and file.is_file() else target.name


def command(name: str, result: FuzzResult) -> list[str]:
    words = ["dualcheck", "fuzz", name, "--seed", str(result.seed)]
    words += ["--examples", str(result.examples)] if result.seconds is None else ["--seconds", f"{result.seconds:g}"]
    return words if result.size == 1 else [*words, "--size", str(result.size)]
