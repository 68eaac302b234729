"""The scoreboard that `dualcheck fuzz all` writes: the results of several solvers in one table.

Each row links to that solver's own page, which `fuzz_pages` writes.
"""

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
    """One solver's entry on the scoreboard."""

    target: Target
    result: FuzzResult
    folder: str | None
    """The folder of the solver's page, relative to the scoreboard, or None if it has no page."""


def scoreboard(entries: Sequence[Standing], problems: str | None, *, faults_only: bool) -> Page:
    """Return the scoreboard's page. `problems` and `faults_only` are the flags to show in the command at its end."""
    page = Page()
    page.heading(title("Scoreboard of solvers", partial=any(entry.result.partial for entry in entries)), 1)
    page.text("Each solver ran with its default settings, and each answer was judged against an exactly certified one.")
    _results_table(page, entries)
    legend(page)
    words = command("all", entries[0].result)
    if problems:
        words += ["--problems", problems]
    if faults_only:
        words.append("--faults-only")
    page.code(shlex.join(words))
    return page


def _results_table(page: Page, entries: Sequence[Standing]) -> None:
    """Add a row for each solver, with its faults and a column for each kind of remark."""
    rows = []
    for target, result, folder in entries:
        name = link(target.name, f"{folder}/README.md") if folder else target.name
        row = [name, result.version, f"{target.promise.tol:g}", f"{result.cases:,}", _faults_cell(result)]
        for kind in REMARKS:
            count = sum(finding.count for finding in result.findings if finding.kind == kind)
            row.append(f"{count:,}")
        rows.append(row)
    page.table(["Solver", "Version", "Tolerance", "Problems", "Faults", *REMARKS], rows)


def _faults_cell(result: FuzzResult) -> str:
    """Return the number of faults, the number of their kinds, and how many kinds a second solver confirmed."""
    if not result.faults:
        return "none"
    count = sum(finding.count for finding in result.faults)
    confirmed = sum(bool(finding.confirmed_by) for finding in result.faults)
    return f"{count:,}, of {plural(len(result.faults), 'kind')} ({confirmed} confirmed)"


def legend(page: Page) -> None:
    """Add the text that explains a scoreboard's columns, and what its counts do not mean."""
    page.text(
        "A kind of fault is confirmed if a solver with another engine gives the certified answer to its smallest "
        "problem. One bug can appear as several kinds, and one kind can cover several bugs. The last columns count "
        "answers that are not faults:"
    )
    page.bullets(f"{kind}: {meaning}" for kind, meaning in REMARKS.items())
    page.text(
        "The problems are small and deliberately awkward, and the search concentrates on the kinds of problem on which "
        "a solver has already failed. The counts therefore say nothing about speed or typical use, and do not rank "
        "the solvers."
    )
