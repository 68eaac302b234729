"""Pages on a user's model: its solution, and its duality."""

from collections.abc import Sequence
from fractions import Fraction

from ..certificates.pair_certificate import EQUATION, PairCertificate, Problem
from ..certificates.rationals import Rational
from ..core.numbers import Extended, approximate, between, bound, brief, display, plural
from ..laws.continuous.continuous_law import ContinuousLaw
from ..laws.discrete.listed_points import Points
from ..problems.model import Model
from ..problems.named_results import RowReport
from ..problems.solution import Solution
from ..solvers.analyses.four_optima import Optima
from .page import Page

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


def status_of(solution: Solution) -> str:
    return f"{solution.status}, on the MIP solver's word: not proved" if solution.on_solvers_word else solution.status


def describe_solution(page: Page, solution: Solution) -> None:
    rows = [("Status", status_of(solution)), ("Optimum", figure_of(solution))]
    if solution.value is not None and solution.exact is None:
        rows.append(("Value of the solution", brief(solution.value)))
    if solution.probability:
        reached = "Probability that all rows hold" if solution.method == "quantiles" else "Probability reached"
        rows.append((reached if solution.x else "Highest probability", str(solution.probability)))
    rows += [("Method", solution.method), ("Evidence", _EVIDENCE[solution.evidence])]
    if solution.certified is not None:
        shown = display(solution.certified)
        rows.append(
            ("Bound proved exactly", bound(solution.certified, up=solution.certified_above) if "≈" in shown else shown)
        )
    page.table(["Result", ""], rows)
    page.bullets([*filter(None, [_PROBLEM.get(solution.problem)]), *solution.notes])


def list_solution(page: Page, variables: dict[str, Rational], reports: Sequence[RowReport], most: int) -> None:
    shown = [(name, value) for name, value in variables.items() if value or len(variables) <= most]
    page.table(["Variable", "Value"], ([name, display(value)] for name, value in shown[:most]))
    if len(variables) > most:
        rest = f", and {len(shown) - most:,} more are in the JSON output" if len(shown) > most else ""
        page.text(f"{len(variables) - len(shown):,} variables are 0{rest}.")
    listed = [row for row in reports if row.binding or len(reports) <= most][:most]
    continuous = any(row.slack is None for row in reports)
    cells = (
        [
            r.name,
            "" if r.level is None else display(r.level),
            "" if r.slack is None else brief(r.slack, 6),
            "yes" if r.binding else "no",
            _price(r.price, approximate=continuous),
        ]
        for r in listed
    )
    header = ["Row", "Level, if random", "Slack", "Binding", "Price"]
    if any(row.probability for row in listed):
        chances = (row.probability.spelled(6) if row.probability else "" for row in listed)
        page.table([*header, "Probability"], ([*line, chance] for line, chance in zip(cells, chances, strict=True)))
    else:
        page.table(header, cells)
    if any(row.price is not None for row in listed):
        page.text(_about_prices(reports))
    if len(listed) < len(reports):
        page.text(
            f"{len(reports) - len(listed):,} more rows are in the JSON output; "
            f"{sum(r.binding for r in reports):,} bind in all."
        )


def _price(price: Rational | None, *, approximate: bool) -> str:
    if price is None:
        return ""
    return f"≈{brief(price, 3)}" if approximate and price else display(price)


def _about_prices(reports: Sequence[RowReport]) -> str:
    meaning = "A price is the rate at which the value moves as the row's bound, or its component of ξ, rises"
    if any(row.slack is None for row in reports):
        return f"{meaning}. For a continuous law the prices are approximate."
    if any(row.level is not None for row in reports):
        meaning += ", with the same outcomes covered"
    return f"{meaning}. Where a rise and a fall have different rates, it lies between them."


def describe_model(page: Page, model: Model) -> None:
    naming = model.naming
    costs = (
        plural(len(model.eta.points), "cost vector")
        if isinstance(model.eta, Points)
        else f"costs from a law of kind {model.eta.spec()['kind']}"
    )
    count = sum(min(terms) in model.whole for terms in naming.variables.values())
    whole = f" Of the variables, {count:,} must be whole." if count else ""
    page.text(
        f"{'Maximise' if naming.maximize else 'Minimise'} over {len(naming.variables):,} variables, with {costs} and "
        f"{len(naming.rows):,} ordinary rows.{whole} {_constraint(model)}, under a law of kind "
        f"{(model.band or model).xi.spec()['kind']}."
    )
    page.bullets(model.notes)


def _constraint(model: Model) -> str:
    if model.levels:
        span = " to ".join(dict.fromkeys(map(brief, (min(model.levels), max(model.levels)))))
        return f"Each of the {model.xi.dimension} random rows must hold with a probability of its own, {span}"
    count, verb = (model.band.xi.dimension, "stay within their limits") if model.band else (model.xi.dimension, "hold")
    return f"The {count} random rows must {verb} together with probability {brief(model.p)}"


def list_curve(page: Page, curve: Sequence[tuple[Fraction, Solution]]) -> None:
    page.heading("Cost against p")
    rows = ([brief(p), status_of(found), found.evidence, figure_of(found)] for p, found in curve)
    page.table(["p", "Status", "Evidence", "Optimum"], rows)


def plot_curve(page: Page, model: Model, curve: Sequence[tuple[Fraction, Solution]]) -> None:
    solved = [(float(p), approximate(solution.value)) for p, solution in curve if solution.value is not None]
    unfinished = any(solution.status == "limit" for _, solution in curve)
    subject = "The best value found" if unfinished else "The optimum"
    caption = f"{subject} at each level p. The dashed line is the model's own level."
    if solved:
        with page.figure("curve", caption) as axes:
            axes.plot(*zip(*solved, strict=True), "o-")
            axes.axvline(float(model.p), color="grey", linestyle="--", linewidth=1)
            axes.set(xlabel="p", ylabel="best value found" if unfinished else "optimum")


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
    labels, maximize = labels_of(model), model.naming.maximize
    titled = [(f"{name.replace('_', ' ')} {labels[name]}", found) for name, found in optima.items()]
    if optima.continuous_primal:
        titled[:1] = [("primal with whole variables", optima.primal), (titled[0][0], optima.continuous_primal)]
    if unproved := [title for title, found in titled if found.on_solvers_word]:
        page.text(f"Not proved, but on the MIP solver's word: {', '.join(unproved)}.")
    rows = [
        [title, figure_of(found), found.method, f"{found.evidence}, certified" if found.certificate else found.evidence]
        for title, found in titled
    ]
    page.table(["Problem", "Optimum", "Method", "Evidence"], rows)
    lines = explain(model, optima)
    if maximize:
        lines.append("The model maximises, so the dual bounds it from above.")
    page.bullets(lines)
    said = {"relaxed_primal": optima.primal.notes, "relaxed_dual": optima.dual.notes}  # once is enough
    page.bullets(
        f"{labels[name]}: {note}"
        for name, found in optima.items()
        for note in dict.fromkeys(found.notes)
        if note not in said.get(name, ())
    )


def _difference(left: Solution, right: Solution) -> tuple[Extended, Extended]:
    """Bounds on the size of the difference between two optima."""
    apart = [a - b for a, b in ((left.lower, right.upper), (right.lower, left.upper)) if a > b]
    widest = [a - b for a, b in ((left.upper, right.lower), (right.upper, left.lower)) if a > b]
    return max(apart, default=0), max(widest, default=0)


def _size(bounds: tuple[Extended, Extended]) -> str:
    return display(bounds[0]) if bounds[0] == bounds[1] else between(*bounds, 4)


def explain(model: Model, optima: Optima) -> list[str]:
    """Whether the optima are equal, and why."""
    if optima.continuous_primal:
        rest = Optima(optima.continuous_primal, optima.relaxed_primal, optima.relaxed_dual, optima.dual)
        return [*_integrality(optima.primal, optima.continuous_primal, optima.dual), *explain(model, rest)]
    labels = labels_of(model)
    if optima.relaxed_primal.status == optima.relaxed_dual.status == "infeasible":
        return [
            "Both sides are infeasible, even convexified. This is the one case in which the convexified values differ."
        ]
    total, pair = _difference(optima.primal, optima.dual), f"{labels['primal']} and {labels['dual']}"
    most = bound(total[1], 4, up=True)
    if total[0]:
        lines = [f"The optima of {pair} differ: the gap is {_size(total)}."]
    elif not total[1]:
        lines = [f"The optima of {pair} are equal."]
    elif "limit" in (optima.primal.status, optima.dual.status):
        lines = [f"It cannot be told whether the optima of {pair} are equal: the gap is at most {most}."]
    else:
        lines = [f"The optima of {pair} agree within their bounds: the gap is at most {most}."]
    sides = (
        ("primal", "ξ", model.xi, optima.primal, optima.relaxed_primal),
        ("dual", "η", model.eta, optima.dual, optima.relaxed_dual),
    )
    for side, letter, law, true, relaxed in sides:
        gap = _difference(true, relaxed)
        if isinstance(law, ContinuousLaw) and not (side == "primal" and model.row_levels):
            convex = law.logconcave(model.p if side == "primal" else model.p_eta)
            lines.append(
                f"{letter} is continuous and "
                + (f"logconcave, so the {side} is convex as it stands." if convex else "not known to be logconcave.")
            )
        elif gap[0]:
            things = "p-efficient points" if side == "primal" else "cost vectors"
            lines.append(
                f"The {side} gap is {_size(gap)}: a mix of {things}{_mix(model, relaxed, side)} does better than "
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


def _integrality(whole: Solution, continuous: Solution, dual: Solution) -> list[str]:
    gap, total = _difference(whole, continuous), _difference(whole, dual)
    if gap[0]:
        cause = "no whole solution exists" if whole.status == "infeasible" else "fractions do better than whole numbers"
        lines = [
            f"The integrality gap is {_size(gap)}: {cause}. With the other two gaps it makes {_size(total)} in all."
        ]
    elif gap[1]:
        lines = [f"No integrality gap is seen within the bounds: it is at most {bound(gap[1], 4, up=True)}."]
    else:
        lines = ["There is no integrality gap: whole numbers do as well as fractions."]
    return [*lines, "The dual knows nothing of whole variables, so what follows is about the model without them."]


def _mix(model: Model, relaxed: Solution, side: str) -> str:
    """The mix in the user's own signs, if it is short. Costs are left out where the variables are not the user's."""
    proof, naming = relaxed.certificate, model.naming
    if not isinstance(proof, PairCertificate) or not 0 < len(proof.weights) <= 4:
        return ""
    points = [naming.stated(s) for s in proof.data.S] if side == "primal" else proof.data.C
    if len(points[0]) > 7 or (side == "dual" and model.restated):
        return ""
    terms = (f"{display(weight)}·({', '.join(map(display, points[i]))})" for i, weight in proof.weights.items())
    return f", {' + '.join(terms)},"
