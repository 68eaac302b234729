"""The figure of each random constraint's own probability of failing, beside the joint one and what is allowed."""

import numpy as np

from ..problems.model import Model
from ..problems.solution import Solution
from ..solvers.analyses.outcomes import Outcomes, Risks
from .plotting import (
    FONT_SIZE,
    GIVEN_DIGITS,
    SKY,
    VERMILION,
    Picture,
    add_legend,
    new_figure,
    percent,
    shown_name,
    use_percentages,
)

# The most constraints that get a bar. Of more, the riskiest are shown.
_MOST_BARS = 24
# The distance from the bar of the joint probability to the next, in units of the distance between the other bars.
_JOINT_GAP = 1.5
# The digits of a computed probability below about this share of the longest bar may be mere error, and are not shown.
_NEGLIGIBLE = 1e-4


def risk_picture(model: Model, solution: Solution, outcomes: Outcomes, risks: Risks) -> Picture:
    """Return a bar chart of the probabilities that each constraint fails, and that at least one does."""
    count = len(outcomes.constraints)
    shown = np.sort(np.argsort(-risks.chances, kind="stable")[:_MOST_BARS])
    chances = risks.chances[shown]
    if solution.probability:
        joint = float(1 - (solution.probability.lower + solution.probability.upper) / 2)
    else:
        joint = float(outcomes.weights[outcomes.missed].sum())

    title = "How likely each random constraint is to fail"
    if len(shown) < count:
        title = f"How likely the {len(shown)} riskiest of {count:,} random constraints are to fail"
    figure, axes = new_figure(title, height=2.0 + 0.22 * len(shown))
    positions = np.arange(len(shown))
    own_label = "this constraint fails" + (f" (share of {risks.draws:,} draws)" if risks.draws else "")
    axes.barh(positions, chances, 0.7, color=SKY, label=own_label)
    axes.barh(-_JOINT_GAP, joint, 0.7, color=VERMILION, label="at least one fails")
    if model.levels:
        allowed = [float(1 - model.levels[i]) for i in shown]
        axes.vlines(allowed, positions - 0.48, positions + 0.48, color="black", label="allowed: 1 − its own level")
        reading = "Each constraint has a level of its own, and nothing limits the probability that at least one fails."
    else:
        allowed = [float(1 - model.p)]
        label = f"allowed: 1 − p = {percent(allowed[0], GIVEN_DIGITS)}"
        axes.axvline(allowed[0], color="black", linestyle="--", label=label)
        reading = (
            "The chance constraint limits the top bar to 1 − p. That bar is at least the longest of the others, and at "
            "most the sum over all constraints."
        )

    rows = [-_JOINT_GAP, *positions]
    axes.set_yticks(rows, ["any constraint", *(shown_name(outcomes.constraints[i].name, i) for i in shown)])
    longest = max(joint, *chances, *allowed) or 1.0
    negligible = 0 if outcomes.is_table or risks.draws else 10 ** np.ceil(np.log10(_NEGLIGIBLE * longest))
    # The numbers stand in a column to the right of the axes, where no bar or line can run through them.
    for row, chance in zip(rows, [joint, *chances], strict=True):
        text = f"< {percent(negligible)}" if chance < negligible else percent(chance)
        axes.text(1.01, row, text, transform=axes.get_yaxis_transform(), va="center", fontsize=FONT_SIZE)
    axes.set(xlim=(0, 1.04 * longest), ylim=(len(shown) - 0.3, -_JOINT_GAP - 0.7), xlabel="probability of failing")
    axes.locator_params(axis="x", nbins=6)
    use_percentages(axes.xaxis)
    add_legend(figure, columns=3)
    caption = f"The probability that each random constraint fails at the solution. {reading}"
    if risks.draws or not (solution.probability or outcomes.is_table):
        estimated = "The bars of the single constraints are" if solution.probability else "The bars are partly"
        caption += f" {estimated} estimated from {len(outcomes.weights):,} random draws."
    return Picture(figure, caption)
