"""The joint optimum beside the individual, Bonferroni and product ones."""

from collections.abc import Sequence

from ..solvers.analyses.approximations import Alternative
from .page import Page
from .solution_pages import figure_of, status_of

_ASKS = {
    "joint": ("Joint", "all rows hold together with probability p"),
    "individual": ("Individual", "each row holds with probability p"),
    "bonferroni": ("Bonferroni", "each of the r rows holds with probability 1 − (1 − p)/r"),
    "product": ("Product", "the rows' probabilities multiply to p"),
}
_ANSWERS = {True: "yes", False: "no", None: "cannot tell"}


def list_comparison(page: Page, comparison: Sequence[Alternative]) -> None:
    page.heading("Beside the usual approximations")
    rows = (
        [
            _ASKS[name][0],
            status_of(found),
            figure_of(found),
            found.evidence,
            found.probability.spelled(6) if found.probability and found.value is not None else "",
            "" if found.value is None else _ANSWERS[reaches],
        ]
        for name, found, reaches in comparison
    )
    page.table(["Constraint", "Status", "Optimum", "Evidence", "Joint probability", "Reaches p"], rows)
    page.bullets(": ".join(_ASKS[name]) + "." for name, _, _ in comparison)
