"""What all the generators in one case agree on: whether the case is structured, and its dimension.

A counterexample often needs several things at once, such as costs and points that are both the identity matrix, or a
level p that ties with the distribution. Independent choices would seldom meet, so each case first draws one `Theme`,
and every generator in it follows that. A run of `verify` goes through the `STAGES`, with higher dimensions in each.
"""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

from hypothesis import strategies as st

from ..core.context import setting
from ..laws.base import Law
from .basics import among, grown, weighted
from .patterns import Rows, Use, complement, draw_classic, draw_pattern, varied


class GrowthStage(NamedTuple):
    share: float
    """The part of a run's cases that are drawn at this stage."""
    orders: tuple[int, ...]
    """The orders of its themes. A repeated one is more likely; the low ones are there for a case to shrink to."""
    styles: st.SearchStrategy[str]


STAGES = (
    GrowthStage(0.25, (2, 3, 3, 3, 3), weighted(small=6, structured=2, classic=3)),
    GrowthStage(0.2, (2, 3, *[4] * 10), weighted(small=1, large=3, structured=5, classic=7)),
    GrowthStage(0.55, (2, 3, 4, *[5] * 8, *[6] * 16), weighted(small=1, large=3, structured=9, classic=10)),
)
_OUTSIDE_A_RUN = GrowthStage(1, (2, 3, 3, 4), weighted(small=4, structured=2, classic=1))
"""Under Hypothesis's own `given` and `find`, nothing grows, and cases stay within four dimensions."""
_HIGHEST_ORDER = 6
_stage: ContextVar[GrowthStage] = ContextVar("stage", default=_OUTSIDE_A_RUN)


def at_stage(stage: GrowthStage) -> AbstractContextManager[None]:
    return setting(_stage, stage)


@dataclass
class Theme:
    """How all the parts of one case are drawn: in which style, and in which dimension, `order`.

    A "small" case has random entries, and each generator picks its own low dimension. A "large" one has random entries
    in `order` dimensions. A "structured" case follows any pattern, with variations. A "classic" one takes one of the
    best known patterns as it is. There are few of those, and a run does not count a case twice, so drawing them often
    covers most of them at little cost.
    """

    style: str
    order: int
    patterns: dict[int, Rows] = field(default_factory=dict)
    """The latest structured matrix of the case, for each number of columns."""
    discrete_law: Law | None = None
    """The latest discrete distribution of the case, with whose cdf a level may tie."""

    @property
    def is_structured(self) -> bool:
        return self.style in ("structured", "classic")

    @property
    def is_classic(self) -> bool:
        return self.style == "classic"

    def dimension(self, draw: st.DrawFn, own_choice: st.SearchStrategy[int], most: int = _HIGHEST_ORDER) -> int:
        """Return the dimension of one object: the order, but at most `most`; or `own_choice` in a "small" case."""
        return draw(own_choice) if self.style == "small" else min(self.order, grown(most))

    def wants_structure(self, draw: st.DrawFn, dimension: int) -> bool:
        """Decide whether one object is structured. That is rarer in one or two dimensions, which have few patterns."""
        if not self.is_structured or (self.is_classic and dimension > 2):
            return self.is_structured
        # Both lists start with "no", "yes", so that a structured case stays one when its dimension shrinks to 2.
        return draw(weighted(no=1, yes=11) if dimension > 2 else among("no", "yes", "no")) == "yes"

    def pattern(self, draw: st.DrawFn, columns: int, use: Use) -> Rows:
        """Draw a structured matrix. It often repeats or complements the previous one in the same case."""
        earlier = self.patterns.get(columns)
        relation = draw(weighted(same=1 if use == "matrix" else 4, fresh=5, complement=1)) if earlier else "fresh"
        if earlier is None or relation == "fresh":
            self.patterns[columns] = (draw_classic if self.is_classic else draw_pattern)(draw, columns, use)
        elif relation == "complement":
            self.patterns[columns] = complement(earlier)
        return [list(row) for row in self.patterns[columns]]

    def points(self, draw: st.DrawFn, columns: int, use: Use) -> Rows:
        """Draw the rows of a structured matrix, with a variation unless the case is classic."""
        rows = self.pattern(draw, columns, use)
        return rows if self.is_classic else varied(draw, rows)


@st.composite
def _themes(draw: st.DrawFn) -> Theme:
    stage = _stage.get()
    style = draw(stage.styles)
    beyond = range(_HIGHEST_ORDER + 1, grown(_HIGHEST_ORDER) + 1) if _HIGHEST_ORDER in stage.orders else ()
    return Theme(style, 2 if style == "small" else draw(among(*stage.orders, *beyond)))


THEME = st.shared(_themes(), key="dualcheck.theme")
"""Every draw from this within one case gives the same object."""
