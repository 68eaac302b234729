"""Write the scoreboard of a hunt that `benchmarks.hunt` has saved in the folder WORK.

    python -m benchmarks.hunt_report WORK OUT [--python SOLVER=INTERPRETER]

Each kind of fault gets one example, with files that reproduce it. That example is first given to the solver again,
stripped of needless options, shrunk with no time limit, and confirmed afresh by a second solver.
"""

import argparse
import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from dualcheck import FuzzResult, Page
from dualcheck.api.solver_choice import in_environment
from dualcheck.campaigns.codec import decode
from dualcheck.core.numbers import plural
from dualcheck.core.writing import write, write_all
from dualcheck.fuzzing.execution.known_solvers import built_in
from dualcheck.fuzzing.execution.targets import Target, option_strings
from dualcheck.fuzzing.findings.fault_kinds import REMARKS, Judgement
from dualcheck.fuzzing.findings.fuzz_result import Finding
from dualcheck.fuzzing.findings.write_up import finding_fields, second_solver, shrink
from dualcheck.fuzzing.search.examiner import Case, Examination, Examiner
from dualcheck.report.fuzz_pages import finding_files, finding_section
from dualcheck.report.page import link
from dualcheck.report.scoreboard import legend

from .hunt import PLANS, STRETCH, stretches

Found = tuple[Finding, FuzzResult]
"""A finding, and the run in which it was made."""


def setting(result: FuzzResult) -> str:
    """Return the solver options of a run as text, or "default" if it had none."""
    return " ".join(option_strings(result.options)) or "default"


def alike(runs: Sequence[FuzzResult]) -> list[list[Found]]:
    """Return the faults of the runs as one list for each group, whatever their cause.

    Each list starts with its best example: one that repeats, then one with default options, then a short one.
    """

    def group(found: Found) -> tuple[str, str]:
        return found[0].problems, found[0].group

    def merit(found: Found) -> tuple[object, ...]:
        return group(found), not found[0].repeats, bool(found[1].options), len(str(found[0].given))

    faults = sorted(((finding, run) for run in runs for finding in run.faults), key=merit)
    return [list(same) for _, same in groupby(faults, group)]


def fewest_options(target: Target, finding: Finding, run: FuzzResult) -> FuzzResult:
    """Return the run without those of its solver options that are not needed to reproduce the finding."""
    case, options = Case(**decode(finding.case)), run.options
    for name in run.options:
        fewer = {key: value for key, value in options.items() if key != name}
        with closing(Examiner(Examination(target.with_options(fewer), run.time_limit))) as examiner:
            if examiner.examine(case).group == finding.group:
                options = fewer
    return replace(run, options=options)


def written_up(target: Target, finding: Finding, run: FuzzResult) -> Finding:
    """Return the finding with its example shrunk, and with its cause and its confirmation determined afresh."""
    examination = Examination(target, run.time_limit)
    # The symptom is determined again, because with fewer options the fault's cause may be described differently.
    with closing(Examiner(examination)) as examiner:
        symptom = examiner.symptom(Case(**decode(finding.case)), Judgement(finding.kind))._replace(group=finding.group)
    example = shrink(examination, {"case": finding.case, "detail": finding.detail}, symptom, math.inf, math.inf)
    agreeing = second_solver(examination, {"": example["case"]})["agreeing"].get("", "")
    return replace(
        finding, **example, **finding_fields(example["case"], relaxed=False), cause=symptom.cause, confirmed_by=agreeing
    )


def solver_page(target: Target, runs: Sequence[FuzzResult], folder: Path) -> list[Finding]:
    """Write a solver's page and its reproducing files into the folder, and return one finding of each kind."""
    page, sections = Page(), Page()
    rows, findings = [], []
    files: dict[str, str | bytes] = {}
    for same in alike(runs):
        finding, first_run = same[0]
        run = fewest_options(target, finding, first_run)
        configured = target.with_options(run.options)
        finding = written_up(configured, finding, run)
        findings.append(finding)
        saved = finding_files(finding, run, configured, None)
        files |= saved
        finding_section(sections, finding, configured, [*saved])
        sections.text(f"The options that it needs: {setting(run) if run.options else 'none'}.")
        settings = "; ".join(dict.fromkeys(setting(run) for _, run in same))
        causes = "; ".join(sorted({found.cause for found, _ in same if found.cause}))
        rows.append([replace(finding, cause="").title, f"{sum(found.count for found, _ in same):,}", settings, causes])
    page.heading(f"Faults of {target.name}", 1)
    page.text(f"The version is {runs[0].version}. One example of each kind follows the table.")
    page.table(["Kind", "Problems", "With the options", "Causes"], rows)
    page.extend(sections)
    page.text("To try them all on another release, in this folder:")
    page.code("dualcheck replay findings --python INTERPRETER")
    write_all(folder, {**files, "README.md": page.document()})
    return findings


def totals(runs: Sequence[FuzzResult]) -> list[str]:
    """Return the table cells with the runs' total minutes, processor minutes, problems and faults."""
    faults = sum(finding.count for run in runs for finding in run.faults)
    return [
        f"{len(runs) * STRETCH / 60:g}" if runs[0].seconds else "",
        f"{sum(run.processor_seconds for run in runs) / 60:.1f}",
        f"{sum(run.cases for run in runs):,}",
        f"{faults:,}" if faults else "none",
    ]


def report(work: Path, out: Path, pythons: dict[str, str]) -> None:
    """Write the scoreboard and the solvers' pages into `out`. `pythons` maps a solver's name to its interpreter."""
    # The key is True for the solvers that have plans, and False for those that had one short run.
    summary: dict[bool, list[list[str]]] = {True: [], False: []}
    details = []
    for name, target in built_in().items():
        if not (runs := stretches(work, name)):
            continue
        label, kinds = name, ""
        if any(run.faults for run in runs):
            findings = solver_page(in_environment(target, pythons.get(name)), runs, out / target.slug)
            confirmed = sum(bool(finding.confirmed_by) and finding.repeats for finding in findings)
            label = link(name, f"{target.slug}/README.md")
            kinds = f"{plural(len(findings), 'kind')}, {confirmed} confirmed"
        remarks = [f"{sum(f.count for run in runs for f in run.findings if f.kind == kind):,}" for kind in REMARKS]
        summary[name in PLANS].append([label, runs[0].version, *totals(runs), kinds, *remarks])
        for plan in dict.fromkeys((setting(run), run.size) for run in runs if name in PLANS):
            details.append([name, *plan, *totals([run for run in runs if (setting(run), run.size) == plan])])
    figures = ["Minutes", "Processor minutes", "Problems", "Faults"]
    page = Page()
    page.heading("Scoreboard of solvers", 1)
    page.text(
        "Each answer was judged against an exactly certified one. The hunts ran side by side, so the processor minutes "
        f"are the measure of effort. A problem is counted once in each stretch of {STRETCH // 60} minutes that drew it."
    )
    page.table(["Solver", "Version", *figures, "Kinds", *REMARKS], summary[True])
    legend(page)
    page.heading("By options")
    page.table(["Solver", "Options", "Size", *figures], details)
    page.heading("The other solvers")
    page.text("These had one short run each, with their default options.")
    page.table(["Solver", "Version", *figures[2:], "Kinds", *REMARKS], ([*r[:2], *r[4:]] for r in summary[False]))
    page.code("make hunt")
    write(out / "README.md", page.document())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--python", action="append", default=[], metavar="SOLVER=INTERPRETER")
    given = parser.parse_args()
    report(given.work, given.out, dict(text.split("=", 1) for text in given.python))
