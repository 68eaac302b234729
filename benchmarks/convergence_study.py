"""How fast (23) and (24) converge: many sequences, up to thousands of points, for several laws and dimensions.

python -m benchmarks.convergence_study [REPORT.md]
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
from dualcheck.report.common import made_with
from dualcheck.report.page import COLOURS, Markdown

LARGEST, FITTED_FROM, SEQUENCES = 4096, 256, 16
DIMENSIONS = (2, 3, 4)
FAMILIES = {
    "normal": {"name": "norm"},
    "logistic": {"name": "logistic"},
    "Gumbel": {"name": "gumbel_r"},
    "gamma": {"name": "gamma", "a": 2},
}
KINDS = {"gap": ("val(23) − val(24)", 1), "convexified": ("error of the convexified value", 2)}
"""The title of each, and the power of the spacing that it should follow."""
SIZES = 2 ** np.arange(LARGEST.bit_length())


def model(family: str, r: int) -> Model:
    """T has rank one. That holds both Tx and Tᵀz to a line, so each side has a gap at nearly every size."""

    def law(centre: int) -> Any:
        return laws.independent([{**FAMILIES[family], "loc": centre}] * r)

    T = [[(1 + Fraction(i, 20)) * (1 + Fraction(j, 30)) for j in range(r)] for i in range(r)]
    blocks: dict[str, Any] = {"q": [40], "W": [[1]] * r, "T": T, "A": [[-1] * r], "b": [-40]}
    return Model(p=Fraction(9, 10), xi=law(5), eta=law(-12), p_eta=Fraction(4, 5), **blocks)


def one_sequence(task: tuple[str, int, int]) -> dict[str, Any]:
    family, r, seed = task
    found = dualcheck.converge(model(family, r), size=LARGEST, seed=seed, grid=False, tol=1e-10)
    limit = found.limit.relaxed_primal
    return {
        "gap": [found.gaps[step.N, step.M] for step in found.steps],
        "convexified": [abs(float(step.relaxed_primal - (limit.lower + limit.upper) / 2)) for step in found.steps],
        "doubt": float(limit.upper - limit.lower) / 2,
    }


class Exponent(NamedTuple):
    value: float
    reach: float
    """Half the width of its 95% interval."""
    theory: float

    @property
    def agrees(self) -> bool:
        return abs(self.value - self.theory) <= self.reach

    def __str__(self) -> str:
        return f"{self.value:.2f} ± {self.reach:.2f}"


def exponent(errors: np.ndarray, theory: float) -> Exponent:
    """The slope of the mean curve. The sequences are independent, so leaving each out in turn gives its error."""
    used, count = SIZES >= FITTED_FROM, len(errors)

    def slope(rows: np.ndarray) -> float:
        return float(np.polyfit(np.log(SIZES[used]), np.log(rows.mean(axis=0)[used]), 1)[0])

    without = [slope(np.delete(errors, k, axis=0)) for k in range(count)]
    return Exponent(slope(errors), float(stats.t.ppf(0.975, count - 1) * np.sqrt(count - 1) * np.std(without)), theory)


def plot(page: Page, kind: str, errors: dict[tuple[str, int], np.ndarray], fits: dict[Any, Exponent]) -> None:
    title, shown = KINDS[kind][0], SIZES >= 4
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
            theory, ends = fits[kind, "normal", r].theory, np.array([FITTED_FROM, LARGEST])
            height = 2.5 * max(errors[family, r][:, -1].mean() for family in FAMILIES)
            axes.loglog(ends, height * (ends / LARGEST) ** theory, "k--", lw=1, label=f"theory: {theory:.2f}")
            axes.set(xlabel="N = M", title=f"r = {r}")
            axes.set_xticks(SIZES[2::2], map(str, SIZES[2::2]))
            axes.set_xticks([], minor=True)
            axes.legend(loc="lower left")
        panels[0].set_ylabel(title)


def verdict(fits: dict[Any, Exponent]) -> str:
    apart = [
        f"the {kind.replace('convexified', 'convexified error')} of {family} laws at r = {r} falls "
        f"{'faster' if fit.value < fit.theory else 'more slowly'} ({fit} against {fit.theory:.2f})"
        for (kind, family, r), fit in fits.items()
        if not fit.agrees
    ]
    falling = sum(fit.value + fit.reach < 0 for fit in fits.values())
    text = f"Of {len(fits)} fitted exponents, {falling} are clearly negative"
    text += f", and {len(fits) - len(apart)} agree with the theory."
    if apart:
        text += f" Theory and fit disagree for the rest: {'; '.join(apart)}. By chance alone about one in 20 would."
    return text


def main(report: str) -> None:
    settings = [(family, r) for r in DIMENSIONS for family in FAMILIES]
    with ProcessPoolExecutor(2) as pool:
        seeds = itertools.count()  # none is used twice, so that the fits are independent of each other
        runs = {key: list(pool.map(one_sequence, [(*key, next(seeds)) for _ in range(SEQUENCES)])) for key in settings}
    errors = {kind: {key: np.array([run[kind] for run in runs[key]]) for key in settings} for kind in KINDS}
    fits = {
        (kind, family, r): exponent(errors[kind][family, r], -power / (r - 1))
        for kind, (_, power) in KINDS.items()
        for family, r in settings
    }
    doubt = max(runs[key][0]["doubt"] / errors["convexified"][key][:, -1].mean() for key in settings)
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
        ["Laws", "r", f"Gap at {LARGEST:,}", *columns, f"Convexified error at {LARGEST:,}", *columns],
        ([*key, *cells("gap", key), *cells("convexified", key)] for key in settings),
    )
    page.heading("Method")
    page.bullets(
        [
            "ξ and η each have r independent components of the family, at p = 0.9 and 0.8. T has rank one, one y "
            "adds to every row, and there is a budget row. With a T of full rank the gap is often 0, and shows no "
            "rate.",
            f"Each of a row's {SEQUENCES} seeds shifts a Kronecker sequence on each surface. The values on the points "
            "are exact.",
            f"An exponent is the least-squares slope of the mean curve from {FITTED_FROM} to {LARGEST:,} points. Its "
            "95% interval is the jackknife's, over the sequences. It allows for chance, but not for a slope that has "
            "yet to settle.",
            f"The limit is solved with no sampling. Its enclosure is at most {doubt:.1%} of the mean error at the "
            "largest size.",
            "The errors of the two hulls have opposite signs, and partly cancel in the convexified value.",
        ]
    )
    page.text(Markdown("The bound that proves convergence is checked on the page of [the claim](convergence.md)."))
    page.code("python -m benchmarks.convergence_study reports/convergence-study.md")
    made_with(page)
    page.save(report)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "convergence-study.md")
