"""Measure how fast the paper's sampled problems (23) and (24) converge, for several distributions and dimensions.

    python -m benchmarks.convergence_study [REPORT.md]

Each setting is run on many sequences of up to thousands of points. The report compares the fitted rates with theory.
"""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import dualcheck
from dualcheck import Model, Page, laws
from dualcheck.report.common import add_versions
from dualcheck.report.page import COLOURS, Markdown

LARGEST = 4096
"""The largest number of sampled points."""
FITTED_FROM = 256
"""The smallest number of points that enters the fit of an exponent."""
SEQUENCES = 16
"""The number of independent sequences of points for each family and dimension."""
DIMENSIONS = (2, 3, 4)
FAMILIES = {
    "normal": {"name": "norm"},
    "logistic": {"name": "logistic"},
    "Gumbel": {"name": "gumbel_r"},
    "gamma": {"name": "gamma", "a": 2},
}
KINDS = {"gap": ("val(23) − val(24)", 1), "convexified": ("error of the convexified value", 2)}
"""For each kind of error, its title and the power of the points' spacing that it should be proportional to."""
SIZES = 2 ** np.arange(LARGEST.bit_length())


def model(family: str, r: int) -> Model:
    """Return the model in which ξ and η each have r independent components of this family.

    T has rank one. That confines both Tx and Tᵀz to a line, so the primal and the dual each have a gap at nearly every
    number of points.
    """

    def law(centre: int) -> Any:
        return laws.independent([{**FAMILIES[family], "loc": centre}] * r)

    T = [[(1 + Fraction(i, 20)) * (1 + Fraction(j, 30)) for j in range(r)] for i in range(r)]
    blocks: dict[str, Any] = {"q": [40], "W": [[1]] * r, "T": T, "A": [[-1] * r], "b": [-40]}
    return Model(p=Fraction(9, 10), xi=law(5), eta=law(-12), p_eta=Fraction(4, 5), **blocks)


def one_sequence(task: tuple[str, int, int]) -> dict[str, Any]:
    """Return both kinds of error at each size, for a task (family, r, seed), and the error bound of their limit."""
    family, r, seed = task
    found = dualcheck.converge(model(family, r), size=LARGEST, seed=seed, grid=False, tol=1e-10)
    limit = found.limit.relaxed_primal
    return {
        "gap": [found.gaps[step.N, step.M] for step in found.steps],
        "convexified": [abs(float(step.relaxed_primal - (limit.lower + limit.upper) / 2)) for step in found.steps],
        "limit_error": float(limit.upper - limit.lower) / 2,
    }


class Exponent(NamedTuple):
    """A fitted exponent e in the power law error ∝ N^e, where N is the number of points."""

    value: float
    half_width: float
    """Half the width of the exponent's 95% confidence interval."""
    theory: float
    """The exponent that theory predicts."""

    @property
    def agrees(self) -> bool:
        """True if the theoretical exponent lies in the confidence interval."""
        return abs(self.value - self.theory) <= self.half_width

    def __str__(self) -> str:
        return f"{self.value:.2f} ± {self.half_width:.2f}"


def exponent(errors: np.ndarray, theory: float) -> Exponent:
    """Fit the log-log slope of the mean error. `errors` has a row for each sequence and a column for each of `SIZES`.

    The sequences are independent, so leaving out each in turn gives the slope's standard error (the jackknife).
    """
    used = SIZES >= FITTED_FROM
    count = len(errors)

    def slope(rows: np.ndarray) -> float:
        return float(np.polyfit(np.log(SIZES[used]), np.log(rows.mean(axis=0)[used]), 1)[0])

    without = [slope(np.delete(errors, k, axis=0)) for k in range(count)]
    half_width = float(stats.t.ppf(0.975, count - 1) * np.sqrt(count - 1) * np.std(without))
    return Exponent(slope(errors), half_width, theory)


def plot(page: Page, kind: str, errors: dict[tuple[str, int], np.ndarray], fits: dict[Any, Exponent]) -> None:
    """Add a figure of one kind of error against the number of points, with a panel for each dimension."""
    title = KINDS[kind][0]
    shown = SIZES >= 4
    caption = (
        f"The {kind.replace('convexified', 'convexified error')}. A line is the mean of {SEQUENCES} sequences, and its "
        "band runs from their 10th to their 90th percentile. The dashed line has the slope of the theory."
    )
    with page.figure(kind, caption, panels=len(DIMENSIONS), height=3.9) as panels:
        for axes, r in zip(panels, DIMENSIONS, strict=True):
            for family, colour in zip(FAMILIES, COLOURS, strict=False):
                rows = errors[family, r][:, shown]
                axes.loglog(SIZES[shown], rows.mean(axis=0), color=colour, label=f"{family}: {fits[kind, family, r]}")
                axes.fill_between(SIZES[shown], *np.percentile(rows, [10, 90], axis=0), color=colour, alpha=0.13, lw=0)
            theory = fits[kind, "normal", r].theory
            ends = np.array([FITTED_FROM, LARGEST])
            height = 2.5 * max(errors[family, r][:, -1].mean() for family in FAMILIES)
            axes.loglog(ends, height * (ends / LARGEST) ** theory, "k--", lw=1, label=f"theory: {theory:.2f}")
            axes.set(xlabel="N = M", title=f"r = {r}")
            axes.set_xticks(SIZES[2::2], map(str, SIZES[2::2]))
            axes.set_xticks([], minor=True)
            axes.legend(loc="lower left")
        panels[0].set_ylabel(title)


def verdict(fits: dict[Any, Exponent]) -> str:
    """Return the report's opening paragraph, which says how many of the fitted exponents agree with theory."""
    disagreements = [
        f"the {kind.replace('convexified', 'convexified error')} of {family} distributions at r = {r} falls "
        f"{'faster' if fit.value < fit.theory else 'more slowly'} ({fit} against {fit.theory:.2f})"
        for (kind, family, r), fit in fits.items()
        if not fit.agrees
    ]
    falling = sum(fit.value + fit.half_width < 0 for fit in fits.values())
    text = f"Of {len(fits)} fitted exponents, {falling} are clearly negative"
    text += f", and {len(fits) - len(disagreements)} agree with the theory."
    if disagreements:
        text += f" Theory and fit disagree for the rest: {'; '.join(disagreements)}."
        text += " By chance alone about one in 20 would."
    return text


def main(report: str) -> None:
    settings = [(family, r) for r in DIMENSIONS for family in FAMILIES]
    with ProcessPoolExecutor(2) as pool:
        # No seed is used twice, so that the fits are independent of each other.
        seeds = itertools.count()
        runs = {key: list(pool.map(one_sequence, [(*key, next(seeds)) for _ in range(SEQUENCES)])) for key in settings}
    errors = {kind: {key: np.array([run[kind] for run in runs[key]]) for key in settings} for kind in KINDS}
    fits = {
        (kind, family, r): exponent(errors[kind][family, r], -power / (r - 1))
        for kind, (_, power) in KINDS.items()
        for family, r in settings
    }
    limit_share = max(runs[key][0]["limit_error"] / errors["convexified"][key][:, -1].mean() for key in settings)
    page = Page("study")
    page.heading("How fast the sampled problems converge", 1)
    page.text(verdict(fits))
    page.text(
        "N evenly spread points on a surface of dimension r − 1 lie about N^(−1/(r − 1)) apart. A staircase misses the "
        "surface by that spacing, and a hull by its square. So the gap should have the exponent −1/(r − 1), and the "
        "convexified error twice that. The paper claims convergence, but no rate."
    )
    for kind in KINDS:
        plot(page, kind, errors[kind], fits)

    def cells(kind: str, key: tuple[str, int]) -> list[str]:
        fit = fits[kind, *key]
        return [f"{errors[kind][key][:, -1].mean():.2g}", str(fit), f"{fit.theory:.2f}", "yes" if fit.agrees else "NO"]

    columns = ["Exponent", "Theory", "Agrees"]
    page.table(
        ["Family", "r", f"Gap at {LARGEST:,}", *columns, f"Convexified error at {LARGEST:,}", *columns],
        ([*key, *cells("gap", key), *cells("convexified", key)] for key in settings),
    )
    page.heading("Method")
    page.bullets(
        [
            "ξ and η each have r independent components of the family, at p = 0.9 and 0.8. T has rank one, one y "
            "adds to every random constraint, and there is a budget constraint. With a T of full rank the gap is often "
            "0, and shows no rate.",
            f"Each row of the table has {SEQUENCES} seeds, and each seed shifts a Kronecker sequence on each surface. "
            "The values on the points are exact.",
            f"An exponent is the least-squares slope of the mean curve from {FITTED_FROM} to {LARGEST:,} points. Its "
            "95% interval is the jackknife's, over the sequences. It allows for chance, but not for a slope that has "
            "yet to settle.",
            f"The limit is solved with no sampling. Its enclosure is at most {limit_share:.1%} of the mean error at "
            "the largest size.",
            "The errors of the two hulls have opposite signs, and partly cancel in the convexified value.",
        ]
    )
    page.text(Markdown("The bound that proves convergence is checked on the page of [the claim](convergence.md)."))
    page.code("python -m benchmarks.convergence_study reports/convergence-study.md")
    add_versions(page)
    page.save(report)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "convergence-study.md")
