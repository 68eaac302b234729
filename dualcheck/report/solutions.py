"""Pages on a user's model: its solution, and its duality."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..certificates.numbers import Rational
from ..certificates.pair import EQUATION, Problem
from ..core.numbers import Extended, approximate, between, brief, display
from ..distributions.law import ContinuousLaw
from ..distributions.tabular import Points, Scenarios
from ..problems.model import Model
from ..problems.naming import naming_of
from ..problems.reading import RowReport
from ..problems.solution import Solution
from ..solvers.duality import Optima
from .page import Page

_SAMPLES, _BATCH = 200_000, 10_000
_EVIDENCE = {
    "exact": "exact, in rational arithmetic",
    "enclosed": "rigorously enclosed, by ball arithmetic and exact linear programs",
    "solver": "the solution, its value and its feasibility are exact; the other bound is the MIP solver's word",
    "estimated": "estimated; the bounds allow for the error bars of the cdf, each at 99.9% confidence",
}
_PROBLEM = {
    "relaxed": "This is the convexified problem (9), a relaxation: its solution may miss the probability.",
    "product": "This is the problem with the product of the marginal probabilities in place of the joint one.",
}


def figure_of(solution: Solution) -> str:
    if solution.lower == solution.upper:
        if solution.value is None:
            return f"{brief(solution.lower)} ({solution.status})"
        shown = display(solution.value)
        return shown + (f" = {brief(solution.value)}" if "/" in shown else "")
    return between(solution.lower, solution.upper)


def describe_solution(page: Page, solution: Solution) -> None:
    rows = [("Status", solution.status), ("Optimum", figure_of(solution))]
    if solution.value is not None and solution.exact is None:
        rows.append(("Value of the solution", brief(solution.value)))
    if solution.probability:
        rows.append(("Probability reached" if solution.x else "Highest probability", str(solution.probability)))
    rows += [("Method", solution.method), ("Evidence", _EVIDENCE[solution.evidence])]
    if solution.certified is not None:
        rows.append(("Bound proved exactly", display(solution.certified)))
    page.table(["Result", ""], rows)
    page.bullets([*filter(None, [_PROBLEM.get(solution.problem)]), *solution.notes])


def list_solution(page: Page, variables: dict[str, Rational], reports: Sequence[RowReport], most: int) -> None:
    shown = [(name, value) for name, value in variables.items() if value or len(variables) <= most]
    page.table(["Variable", "Value"], ([name, display(value)] for name, value in shown[:most]))
    if len(variables) > most:
        rest = f", and {len(shown) - most:,} more are in the JSON output" if len(shown) > most else ""
        page.text(f"{len(variables) - len(shown):,} variables are 0{rest}.")
    listed = [row for row in reports if row.binding or len(reports) <= most][:most]
    cells = (
        [
            r.name,
            "" if r.level is None else display(r.level),
            "" if r.slack is None else brief(r.slack, 6),
            "yes" if r.binding else "no",
            "" if r.price is None else display(r.price),
        ]
        for r in listed
    )
    page.table(["Row", "Level, if random", "Slack", "Binding", "Price"], cells)
    if len(listed) < len(reports):
        page.text(
            f"{len(reports) - len(listed):,} more rows are in the JSON output; "
            f"{sum(r.binding for r in reports):,} bind in all."
        )


def describe_model(page: Page, model: Model) -> None:
    naming = naming_of(model)
    costs = (
        f"{len(model.eta.points):,} cost vector{'s' * (len(model.eta.points) > 1)}"
        if isinstance(model.eta, Points)
        else f"costs from a law of kind {model.eta.spec()['kind']}"
    )
    page.text(
        f"{'Maximise' if naming.maximize else 'Minimise'} over {len(naming.variables):,} variables, with {costs} and "
        f"{len(naming.rows):,} ordinary rows. The {model.xi.dimension} random rows must hold together with probability "
        f"{brief(model.p)}, under a law of kind {model.xi.spec()['kind']}."
    )
    page.bullets(model._notes)


def sample_check(page: Page, model: Model, solution: Solution, seed: int) -> None:
    """Count how often fresh draws of ξ are covered. The solver's cdf plays no part."""
    from scipy import stats

    if solution.x is None or solution.y is None or isinstance(model.xi, Points):
        return
    supply = np.array(model.supply(solution.x, solution.y), dtype=float)
    supply += (
        0 if isinstance(model.xi, ContinuousLaw) else 1e-13 * np.abs(supply)
    )  # a sum of floats can overshoot a tie
    draws = (model.xi.sample(_BATCH, seed * _SAMPLES + batch) for batch in range(_SAMPLES // _BATCH))
    hits = sum(int((draw <= supply).all(axis=1).sum()) for draw in draws)
    low, high = stats.binomtest(hits, _SAMPLES).proportion_ci(0.999)
    page.heading("Out-of-sample check")
    verdict = "That is below p." if high < model.p else "That is above p." if low >= model.p else "That agrees with p."
    page.text(
        f"The solution covers {hits:,} of {_SAMPLES:,} fresh draws of ξ (seed {seed}), a share of "
        f"{hits / _SAMPLES:.5f}. "
        f"The 99.9% Clopper–Pearson interval is [{low:.5f}, {high:.5f}]. {verdict}"
    )
    if solution.probability and not (low <= solution.probability.upper and solution.probability.lower <= high):
        page.text(
            "The interval misses the computed probability. That happens by chance once in 1,000 runs; try another seed."
        )
    if isinstance(model.xi, Scenarios):
        page.text(
            "The draws come from the table itself. They check the computation, not how well the table "
            "foretells new data."
        )


def list_curve(page: Page, curve: Sequence[tuple[Fraction, Solution]]) -> None:
    page.heading("Cost against p")
    page.table(["p", "Status", "Optimum"], ([brief(p), solution.status, figure_of(solution)] for p, solution in curve))


def plot_curve(page: Page, model: Model, curve: Sequence[tuple[Fraction, Solution]]) -> None:
    solved = [(float(p), approximate(solution.value)) for p, solution in curve if solution.value is not None]
    if solved:
        with page.figure("curve", "The optimum at each level p. The dashed line is the model's own level.") as axes:
            axes.plot(*zip(*solved, strict=True), "o-")
            axes.axvline(float(model.p), color="grey", linestyle="--", linewidth=1)
            axes.set(xlabel="p", ylabel="optimum")


def labels_of(model: Model) -> dict[Problem, str]:
    """The paper's number for each of the four problems."""
    labels = dict(EQUATION)
    if isinstance(model.xi, ContinuousLaw) or isinstance(model.eta, ContinuousLaw):
        labels = {
            "primal": "(19)",
            "relaxed_primal": "(19) convexified",
            "relaxed_dual": "(20) convexified",
            "dual": "(20)",
        }
    return labels


def describe_duality(page: Page, model: Model, optima: Optima) -> None:
    labels, maximize = labels_of(model), naming_of(model).maximize
    rows = [
        [
            f"{name.replace('_', ' ')} {labels[name]}",
            figure_of(found),
            found.method,
            found.evidence + ", certified" * bool(found.certificate),
        ]
        for name, found in optima.items()
    ]
    page.table(["Problem", "Optimum", "Method", "Evidence"], rows)
    page.bullets([*explain(model, optima), *["The model maximises, so the dual bounds it from above."] * maximize])
    page.bullets(dict.fromkeys(f"{labels[name]}: {note}" for name, found in optima.items() for note in found.notes))


def _difference(left: Solution, right: Solution) -> tuple[Extended, Extended]:
    """Bounds on the size of the difference between two optima."""
    apart = [a - b for a, b in ((left.lower, right.upper), (right.lower, left.upper)) if a > b]
    widest = [a - b for a, b in ((left.upper, right.lower), (right.upper, left.lower)) if a > b]
    return max(apart, default=0), max(widest, default=0)


def _size(bounds: tuple[Extended, Extended]) -> str:
    return display(bounds[0]) if bounds[0] == bounds[1] else between(*bounds, 4)


def explain(model: Model, optima: Optima) -> list[str]:
    """Whether the optima are equal, and why."""
    labels = labels_of(model)
    if optima.relaxed_primal.status == optima.relaxed_dual.status == "infeasible":
        return [
            "Both sides are infeasible, even convexified. This is the one case in which the convexified values differ."
        ]
    total, pair = _difference(optima.primal, optima.dual), f"{labels['primal']} and {labels['dual']}"
    if total[0]:
        lines = [f"The optima of {pair} differ: the gap is {_size(total)}."]
    elif not total[1]:
        lines = [f"The optima of {pair} are equal."]
    elif "limit" in (optima.primal.status, optima.dual.status):
        lines = [f"It cannot be told whether the optima of {pair} are equal: the gap is at most {brief(total[1], 4)}."]
    else:
        lines = [f"The optima of {pair} agree within their bounds: the gap is at most {brief(total[1], 4)}."]
    sides = (
        ("primal", "ξ", model.xi, optima.primal, optima.relaxed_primal),
        ("dual", "η", model.eta, optima.dual, optima.relaxed_dual),
    )
    for side, letter, law, true, relaxed in sides:
        gap = _difference(true, relaxed)
        if isinstance(law, ContinuousLaw):
            convex = law.logconcave(model.p if side == "primal" else model.p_eta)
            lines.append(
                f"{letter} is continuous and "
                + (f"logconcave, so the {side} is convex as it stands." if convex else "not known to be logconcave.")
            )
        elif gap[0]:
            things = "p-efficient points" if side == "primal" else "cost vectors"
            lines.append(
                f"The {side} gap is {_size(gap)}: a mix of {things}{_mix(relaxed, side)} does better than "
                "any single one."
            )
        elif not gap[1]:
            reason = (
                f"both forms are {true.status}"
                if true.value is None
                else f"a single {'point' if side == 'primal' else 'cost vector'} does as well as any mix"
            )
            lines.append(f"There is no {side} gap: {reason}.")
    return lines


def _mix(relaxed: Solution, side: str) -> str:
    weights, data = getattr(relaxed.certificate, "weights", None), getattr(relaxed.certificate, "data", None)
    if (
        not weights
        or data is None
        or len(weights) > 4
        or len((points := data.S if side == "primal" else data.C)[0]) > 7
    ):
        return ""
    return ", " + " + ".join(f"{display(w)}·({', '.join(map(display, points[i]))})" for i, w in weights.items()) + ","
