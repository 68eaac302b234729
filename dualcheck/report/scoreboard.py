"""Several solvers' results side by side."""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

from ..core.numbers import plural
from ..fuzzing.execution.targets import Target
from ..fuzzing.findings.fault_kinds import REMARKS
from ..fuzzing.findings.fuzz_result import FuzzResult
from .common import title
from .fuzz_pages import command
from .page import Page, link


class Standing(NamedTuple):
    target: Target
    result: FuzzResult
    folder: str | None
    """Where its page is, if it has one."""


def scoreboard(entries: Sequence[Standing], problems: str | None, *, faults_only: bool) -> Page:
    page = Page()
    page.heading(title("Scoreboard of solvers", partial=any(entry.result.partial for entry in entries)), 1)
    page.text("Each solver ran with its default settings, and each answer was judged against an exactly certified one.")
    results_table(page, entries)
    legend(page)
    words = [*command("all", entries[0].result), *(["--problems", problems] if problems else [])]
    page.code(shlex.join([*words, "--faults-only"] if faults_only else words))
    return page


def results_table(page: Page, entries: Sequence[Standing]) -> None:
    rows = []
    for target, result, folder in entries:
        row = {"Solver": link(target.name, f"{folder}/README.md") if folder else target.name, "Version": result.version}
        row |= {"Tolerance": f"{target.promise.tol:g}", "Problems": f"{result.cases:,}", "Faults": faults_of(result)}
        rows.append(row | {kind: f"{sum(f.count for f in result.findings if f.kind == kind):,}" for kind in REMARKS})
    page.table([*rows[0]], ([*row.values()] for row in rows))


def faults_of(result: FuzzResult) -> str:
    if not result.faults:
        return "none"
    count, confirmed = sum(f.count for f in result.faults), sum(bool(f.confirmed_by) for f in result.faults)
    return f"{count:,}, of {plural(len(result.faults), 'kind')} ({confirmed} confirmed)"


def legend(page: Page) -> None:
    page.text(
        "A kind is confirmed if a solver with another engine gives the certified answer to its smallest problem. "
        "One bug can show as several kinds, and one kind can hold several bugs. The last columns are not faults:"
    )
    page.bullets(f"{kind}: {meaning}" for kind, meaning in REMARKS.items())
    page.text(
        "The problems are small and deliberately awkward, and the search returns to whatever has gone wrong. "
        "So the counts say nothing of speed or of typical use, and do not rank the solvers."
    )
