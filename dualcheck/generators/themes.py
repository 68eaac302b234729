"""The theme of a case: whether it is structured, and its dimension. All the generators in one case share it.

A counterexample often needs several things at once, such as costs and points that are both the identity matrix, or a
level p that equals a value of the cdf. Independent choices would seldom coincide, so each case first draws one `Theme`,
and every generator in the case follows it. A run of `verify` goes through the `STAGES`, with higher dimensions in each.
"""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

from hypothesis import strategies as st

from ..core.context import setting
from ..laws.base import Law
from .basics import among, scaled_by_size, weighted
from .patterns import Rows, Use, complement, draw_classic, draw_pattern, draw_variation


class GrowthStage(NamedTuple):
    """One stage of a run, with the dimensions and styles from which the themes of its cases are drawn."""

    share: float
    """The fraction of a run's cases that are drawn at this stage."""
    dimensions: tuple[int, ...]
    """The dimensions to draw from. A repeated one is more likely; the low ones are there for a case to shrink to."""
    styles: st.SearchStrategy[str]
    """The strategy for `Theme.style`."""


STAGES = (
    GrowthStage(0.25, (2, 3, 3, 3, 3), weighted(small=6, structured=2, classic=3)),
    GrowthStage(0.2, (2, 3, *[4] * 10), weighted(small=1, large=3, structured=5, classic=7)),
    GrowthStage(0.55, (2, 3, 4, *[5] * 8, *[6] * 16), weighted(small=1, large=3, structured=9, classic=10)),
)
_OUTSIDE_A_RUN = GrowthStage(1, (2, 3, 3, 4), weighted(small=4, structured=2, classic=1))
"""The stage that applies under Hypothesis's own `given` and `find`, where cases stay within four dimensions."""
_MAX_DIMENSION = 6
"""The highest dimension of a theme at `--size 1`."""
_stage: ContextVar[GrowthStage] = ContextVar("stage", default=_OUTSIDE_A_RUN)


def at_stage(stage: GrowthStage) -> AbstractContextManager[None]:
    """Return a context in which themes are drawn from this stage."""
    return setting(_stage, stage)


@dataclass
class Theme:
    """The style and the dimension in which all the parts of one case are drawn.

    There are four styles:

    - A "small" case has random entries, and each generator picks its own low dimension.
    - A "large" case has random entries in `common_dimension` dimensions.
    - A "structured" case follows any pattern of `patterns.py`, with variations.
    - A "classic" case takes one of the best-known patterns unchanged. There are few of those, and a run does not count
      a case twice, so drawing them often covers most of them at little cost.
    """

    style: str
    common_dimension: int
    patterns: dict[int, Rows] = field(default_factory=dict)
    """The latest structured matrix of the case, for each number of columns."""
    discrete_law: Law | None = None
    """The latest discrete distribution of the case. A level p that is drawn later may equal a value of its cdf."""

    @property
    def is_structured(self) -> bool:
        return self.style in ("structured", "classic")

    @property
    def is_classic(self) -> bool:
        return self.style == "classic"

    def dimension(self, draw: st.DrawFn, if_small: st.SearchStrategy[int], limit: int = _MAX_DIMENSION) -> int:
        """Return the dimension of one object in the case.

        A "small" case draws it from `if_small`. Any other case takes the common dimension, up to `limit` scaled by the
        size of the run.
        """
        if self.style == "small":
            return draw(if_small)
        return min(self.common_dimension, scaled_by_size(limit))

    def wants_structure(self, draw: st.DrawFn, dimension: int) -> bool:
        """Decide whether one object is structured. That is rarer in one or two dimensions, which have few patterns."""
        if not self.is_structured:
            return False
        if self.is_classic and dimension > 2:
            return True
        # Both lists start with "no", "yes", so that a structured case stays structured when its dimension shrinks to 2.
        answers = weighted(no=1, yes=11) if dimension > 2 else among("no", "yes", "no")
        return draw(answers) == "yes"

    def pattern(self, draw: st.DrawFn, columns: int, use: Use) -> Rows:
        """Draw a structured matrix. It often repeats or complements the previous one of this width in the same case."""
        previous = self.patterns.get(columns)
        relation = "fresh"
        if previous:
            relation = draw(weighted(same=1 if use == "matrix" else 4, fresh=5, complement=1))
        if previous is None or relation == "fresh":
            draw_fresh = draw_classic if self.is_classic else draw_pattern
            self.patterns[columns] = draw_fresh(draw, columns, use)
        elif relation == "complement":
            self.patterns[columns] = complement(previous)
        return [list(row) for row in self.patterns[columns]]

    def points(self, draw: st.DrawFn, columns: int, use: Use) -> Rows:
        """Draw the rows of a structured matrix, possibly with a variation unless the case is classic."""
        rows = self.pattern(draw, columns, use)
        return rows if self.is_classic else draw_variation(draw, rows)


@st.composite
def _themes(draw: st.DrawFn) -> Theme:
    """Draw a theme from the current stage. A `--size` above 1 adds higher dimensions to the last stage."""
    stage = _stage.get()
    style = draw(stage.styles)
    if style == "small":
        return Theme(style, 2)
    dimensions = list(stage.dimensions)
    if _MAX_DIMENSION in stage.dimensions:
        dimensions += range(_MAX_DIMENSION + 1, scaled_by_size(_MAX_DIMENSION) + 1)
    return Theme(style, draw(among(*dimensions)))


THEME = st.shared(_themes(), key="dualcheck.theme")
"""The strategy for the theme of the current case. Every draw from it within one case gives the same object."""
